// A term is a tagged 64-bit cell: three low tag bits, and a pointer or an immediate value above them.
//
//   kRef, kReal  point at a heap cell, which holds the same bits while the variable is unbound
//   kStruct      points at a functor cell, followed by the arguments
//   kList        points at a head and a tail
//   kBox         points at a header, followed by the raw words of a float or a big integer
//   kMeta        is no term: a functor, a box header, a numbered variable of a frozen term, or a cut barrier
//
// The predicates and accessors of Cell expect a dereferenced cell: call Deref first.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

namespace pvm {

enum class Tag : uint8_t { kRef = 0, kStruct = 1, kList = 2, kAtom = 3, kReal = 4, kMeta = 5, kBox = 6, kInt = 7 };

enum class Meta : uint8_t {
  kFunctor,
  kFloatHeader,
  kBigHeader,     // the low field is 1 for a negative number, the high field counts the limbs
  kVariableMark,  // variable number `High()` of a frozen term
  kRealMark,      // real variable number `High()`; the two kinds are numbered apart
  kCutBarrier,
  kConditionBarrier,
  kStaleBarrier,
  kPackedMark,  // see vm/terms/packed_list.h
};

struct Cell {
  uint64_t bits;

  static constexpr int64_t kMaxInt = (int64_t{1} << 60) - 1;
  static constexpr int64_t kMinInt = -(int64_t{1} << 60);
  static constexpr uint32_t kMaxArity = (1U << 24) - 1;

  static constexpr bool FitsInt(int64_t value) { return value >= kMinInt && value <= kMaxInt; }
  // The value must fit; Terms::Integer takes any.
  static constexpr Cell Int(int64_t value) { return {static_cast<uint64_t>(value) << 3 | 7U}; }
  static constexpr Cell AtomAt(uint32_t index) { return {uint64_t{index} << 3 | static_cast<uint64_t>(Tag::kAtom)}; }
  static constexpr Cell MetaCell(Meta kind, uint32_t high, uint32_t low = 0) {
    return {uint64_t{high} << 32 | uint64_t{low} << 8 | static_cast<uint64_t>(kind) << 3 |
            static_cast<uint64_t>(Tag::kMeta)};
  }
  static constexpr Cell Functor(Cell name, size_t arity) {
    return MetaCell(Meta::kFunctor, name.AtomIndex(), static_cast<uint32_t>(arity));
  }
  static Cell Pointer(Tag tag, const Cell* address) {
    return {reinterpret_cast<uint64_t>(address) + static_cast<uint64_t>(tag)};
  }

  constexpr bool operator==(const Cell&) const = default;
  // `Cell{}` is no term, and stands for "none".
  constexpr bool IsNone() const { return bits == 0; }

  constexpr Tag GetTag() const { return static_cast<Tag>(bits & 7U); }
  constexpr bool IsUnbound() const { return (bits & 3U) == 0; }  // a plain or a real variable
  constexpr bool IsPlainVariable() const { return GetTag() == Tag::kRef; }
  constexpr bool IsRealVariable() const { return GetTag() == Tag::kReal; }
  constexpr bool IsAtom() const { return GetTag() == Tag::kAtom; }
  constexpr bool IsSmallInt() const { return GetTag() == Tag::kInt; }
  constexpr bool IsBox() const { return GetTag() == Tag::kBox; }
  constexpr bool IsList() const { return GetTag() == Tag::kList; }  // a list cell, so not []
  constexpr bool IsStruct() const { return GetTag() == Tag::kStruct; }
  constexpr bool IsCompound() const { return (bits & 7U) - 1 < 2; }
  constexpr bool IsCallable() const { return (bits & 7U) - 1 < 3; }
  constexpr bool IsNumber() const { return (bits & 6U) == 6; }
  constexpr bool IsAtomic() const { return IsAtom() || IsNumber(); }
  constexpr bool IsImmediate() const { return (bits & 3U) == 3; }  // an atom or a small integer
  constexpr bool IsPointer() const { return (0b01010111U >> (bits & 7U) & 1U) != 0; }
  constexpr bool Is(Meta kind) const { return (bits & 0xFFU) == MetaCell(kind, 0).bits; }
  bool IsFloat() const { return IsBox() && Address()->Is(Meta::kFloatHeader); }
  bool IsBigInt() const { return IsBox() && Address()->Is(Meta::kBigHeader); }
  bool IsInteger() const { return IsSmallInt() || IsBigInt(); }
  // Whether this is a structure with that functor cell. Never true of a list cell.
  bool Has(Cell functor) const { return IsStruct() && *As<Tag::kStruct>() == functor; }

  constexpr int64_t IntValue() const { return static_cast<int64_t>(bits) >> 3; }
  double FloatValue() const { return std::bit_cast<double>(Address()[1].bits); }
  constexpr uint32_t AtomIndex() const { return static_cast<uint32_t>(bits >> 3); }
  constexpr uint32_t High() const { return static_cast<uint32_t>(bits >> 32); }
  constexpr uint32_t Low() const { return static_cast<uint32_t>(bits) >> 8; }
  Cell* Address() const { return reinterpret_cast<Cell*>(bits & ~uint64_t{7}); }
  template <Tag kKnown>
  Cell* As() const {
    return reinterpret_cast<Cell*>(bits - static_cast<uint64_t>(kKnown));
  }

  // Of a functor cell.
  constexpr Cell FunctorName() const { return AtomAt(High()); }
  constexpr uint32_t FunctorArity() const { return Low(); }
};

// Makes the next cells of a packed list. That changes no term, so to its callers it is pure.
[[gnu::cold, gnu::pure]] Cell FollowPackedLink(Cell* link) noexcept;

// The cell that a chain of bound variables ends in.
inline Cell Deref(Cell cell) {
  while (cell.IsUnbound()) {
    const Cell next = *cell.Address();
    if (next == cell) break;
    if (next.IsNone()) [[unlikely]]
      return FollowPackedLink(cell.Address());
    cell = next;
  }
  return cell;
}

inline constexpr Cell kListFunctor = Cell::Functor(Cell::AtomAt(0), 2);  // atom 0 is '.'

// The functor cell of an atom (arity 0) or of a compound term.
inline Cell FunctorOf(Cell callable) {
  if (callable.IsStruct()) return *callable.As<Tag::kStruct>();
  return callable.IsList() ? kListFunctor : Cell::Functor(callable, 0);
}
inline Cell NameOf(Cell callable) { return FunctorOf(callable).FunctorName(); }

// The arguments, not dereferenced; none unless the term is compound.
inline std::span<Cell> ArgumentsOf(Cell term) {
  if (term.IsStruct()) return {term.As<Tag::kStruct>() + 1, term.As<Tag::kStruct>()->FunctorArity()};
  if (term.IsList()) return {term.As<Tag::kList>(), 2};
  return {};
}

// Argument `index` (from 0) of a compound term, dereferenced.
inline Cell Arg(Cell compound, size_t index) {
  return Deref(compound.Address()[index + (compound.IsStruct() ? 1 : 0)]);
}

// The header and the raw words of a float or a big integer.
inline std::span<const Cell> BoxWords(Cell box) { return {box.Address(), size_t{box.Address()->High()} + 1}; }

// For a handful of cells this beats a call of memmove, which the compiler would make of a plain loop.
[[gnu::always_inline]] inline void CopyFew(std::span<const Cell> from, Cell* to) {
  for (const Cell cell : from) {
    *to++ = cell;
    asm("" : "+r"(to));
  }
}

// Folds a word into a running hash. The high half of the result is the well-mixed one.
constexpr uint64_t MixHash(uint64_t hash, uint64_t word) { return (std::rotl(hash, 26) ^ word) * 0x9E3779B97F4A7C15U; }

struct CellHash {
  size_t operator()(Cell cell) const { return std::rotl(MixHash(0, cell.bits), 32); }
};

}  // namespace pvm
