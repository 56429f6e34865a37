// A success function (Islam et al., 2012) is a sum of terms. A term is a scale times a product of rows, and a row is a
// function of one linear form u = constant + Σ coefficient·variable.
//
// This is the square-root information form: a product is a stack of rows, and an integral is an elimination. Variables
// are those of an answer, from left to right, and then the term's hidden ones (see strain.h). Terms lie in a TermStore,
// each followed by its rows, and each row by its entries, none of which is zero. They are packed, as touching fresh
// memory costs as much as the arithmetic: a normal density of one variable takes 48 bytes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <utility>

#include "semirings/gauss/faults.h"
#include "semirings/gauss/strain.h"
#include "vm/base/probability.h"
#include "vm/terms/cell.h"
#include "vm/terms/region.h"

namespace pvm::gauss {

enum class RowKind : uint8_t {
  kNormal,    // the standard normal density of u
  kEquality,  // δ(u). It is never rescaled, so that it weighs 1 if it ends as a test
  kGamma,     // the Gamma density of u, at scale 1
};

struct [[gnu::packed, gnu::aligned(4)]] Entry {
  double coefficient;
  uint32_t variable;
};

struct [[gnu::packed, gnu::aligned(4)]] Row {
  // It lies between the row and its entries. A normal row of a function needs none.
  struct [[gnu::packed, gnu::aligned(4)]] Note {
    double parameter;
    uint32_t pivot;
  };
  static constexpr uint32_t kNoPivot = UINT32_MAX;

  double constant;
  uint32_t layout;  // the number of entries, then the kind (2 bits), then whether there is a note (1 bit)

  static uint32_t Layout(uint32_t size, RowKind kind, bool has_note) {
    return size << 3 | static_cast<uint32_t>(kind) << 1 | static_cast<uint32_t>(has_note);
  }
  RowKind Kind() const { return static_cast<RowKind>(layout >> 1 & 3U); }
  bool HasNote() const { return (layout & 1U) != 0; }
  // A Gamma's shape, or the largest number that went into an equality's constant.
  double Parameter() const { return HasNote() ? reinterpret_cast<const Note*>(this + 1)->parameter : 0; }
  // Of a conditional: the variable that it gives in terms of the others.
  uint32_t Pivot() const { return reinterpret_cast<const Note*>(this + 1)->pivot; }
  std::span<const Entry> Entries() const { return {reinterpret_cast<const Entry*>(this + 1) + HasNote(), layout >> 3}; }
  const Row* Next() const { return reinterpret_cast<const Row*>(Entries().data() + Entries().size()); }
};
static_assert(sizeof(Row::Note) == sizeof(Entry));

// Rows that lie one after another. It is its own iterator.
struct Rows {
  Rows begin() const { return *this; }
  static Rows end() { return {nullptr, 0}; }
  const Row& operator*() const { return *first; }
  Rows& operator++() { return *this = {first->Next(), count - 1}; }
  bool operator==(const Rows& other) const { return count == other.count; }

  const Row* first;
  uint32_t count;
};

// What a term comes to once it has no rows. `order` counts the densities drawn, less those integrated out.
struct Scalar {
  Probability scale;
  int32_t order = 0;

  Scalar& operator*=(Scalar other) {
    scale *= other.scale;
    order += other.order;
    return *this;
  }
  // The lower order wins, since a point mass outweighs any density.
  Scalar& operator+=(Scalar other) {
    if (order == other.order) {
      scale += other.scale;
    } else if (scale.IsZero() || (other.order < order && !other.scale.IsZero())) {
      *this = other;
    }
    return *this;
  }
};

struct Term {
  // It lies before each term of a function but the oldest.
  struct Link {
    uint32_t older;  // the place of the term before
    uint32_t index;
  };

  static constexpr uint32_t kMostRows = (1U << 25) - 1;

  Probability scale;
  int32_t order = 0;
  uint32_t row_count : 25 = 0;
  Strain strain : 4 = Strain::kNone;
  bool has_gamma : 1 = false;
  bool has_link : 1 = false;

  const Link& GetLink() const { return reinterpret_cast<const Link*>(this)[-1]; }
  // How many terms of its function are older.
  uint32_t Index() const { return has_link ? GetLink().index : 0; }
  const Row* FirstRow() const { return reinterpret_cast<const Row*>(this + 1); }
  Rows AllRows() const { return {FirstRow(), row_count}; }
  bool Hides() const { return strain == Strain::kHides || strain == Strain::kFaded; }
  // `named` is the number of its function's variables.
  uint32_t HiddenCount(size_t named) const {
    if (!Hides()) return 0;
    size_t end = named;
    for (const Row& row : AllRows()) end = std::max<size_t>(end, row.Entries().back().variable + 1);
    return static_cast<uint32_t>(end - named);
  }
};
static_assert(sizeof(Term) == 3 * sizeof(Cell));

// Holds terms, which never move. Only the newest can grow or be taken back.
class TermStore {
 public:
  // `older` is the newest term of the function that the new one is meant for, if it has any.
  Term& NewTerm(Probability scale, int32_t order, const Term* older = nullptr) {
    top_ += reinterpret_cast<uintptr_t>(top_) % sizeof(Cell);  // rows end on a multiple of half a cell
    if (older != nullptr) new (Allocate(sizeof(Term::Link))) Term::Link{PlaceOf(*older), older->Index() + 1};
    return *new (Allocate(sizeof(Term))) Term{.scale = scale, .order = order, .has_link = older != nullptr};
  }

  [[gnu::always_inline]] void AddRow(Term& term, RowKind kind, double constant, Row::Note note,
                                     std::span<const Entry> entries) {
    const bool has_note = kind != RowKind::kNormal || note.pivot != Row::kNoPivot;
    std::byte* const start = Allocate(sizeof(Row) + (has_note ? sizeof(note) : 0) + entries.size_bytes());
    new (start) Row{constant, Row::Layout(static_cast<uint32_t>(entries.size()), kind, has_note)};
    if (has_note) new (start + sizeof(Row)) Row::Note(note);
    auto* place = reinterpret_cast<Entry*>(top_ - entries.size_bytes());
    for (const Entry& entry : entries) new (place++) Entry{entry.coefficient, entry.variable};
    ++term.row_count;
    if (kind == RowKind::kGamma) term.has_gamma = true;
  }

  void TakeBack(Term& newest) { top_ = reinterpret_cast<std::byte*>(&newest) - newest.has_link * sizeof(Term::Link); }
  size_t UsedBytes() const { return static_cast<size_t>(top_ - reinterpret_cast<std::byte*>(region_.Begin())); }
  void Clear() { top_ = reinterpret_cast<std::byte*>(region_.Begin()); }
  std::span<const std::byte> BytesOf(const Term& newest) const {
    return {reinterpret_cast<const std::byte*>(&newest), top_};
  }

  Term& At(uint32_t place) const { return *reinterpret_cast<Term*>(region_.Begin() + place); }
  uint32_t PlaceOf(const Term& term) const {
    return static_cast<uint32_t>(reinterpret_cast<const Cell*>(&term) - region_.Begin());
  }
  // Null after the oldest term of a function.
  Term* Older(const Term& term) const { return term.has_link ? &At(term.GetLink().older) : nullptr; }

 private:
  std::byte* Allocate(size_t bytes) {
    region_.MakeRoom(region_.Begin(),
                     (top_ + bytes - reinterpret_cast<std::byte*>(region_.Begin())) / sizeof(Cell) + 1);
    return std::exchange(top_, top_ + bytes);
  }

  Region region_{32, "success functions"};  // as much as a 32-bit place can reach
  std::byte* top_ = reinterpret_cast<std::byte*>(region_.Begin());
};

// A success function in the 16 bytes of an answer; zero if they are all zero. One with no variables is held inline,
// unless its exponent is too large. Any other is the places of its newest and oldest terms.
class Function {
 public:
  Function() = default;
  static Function Of(Scalar scalar, TermStore& store) {
    if (std::abs(scalar.scale.Exponent()) <= INT32_MAX) [[likely]]
      return {scalar.scale.Mantissa(), static_cast<int32_t>(scalar.scale.Exponent()), scalar.order};
    const uint32_t place = store.PlaceOf(store.NewTerm(scalar.scale, scalar.order));
    return OfTerms(place, place);
  }
  static Function OfTerms(uint32_t newest, uint32_t oldest) {
    return {-1, static_cast<int32_t>(newest), static_cast<int32_t>(oldest)};
  }
  static Function One() { return {1, 0, 0}; }

  bool IsZero() const { return mantissa_ == 0; }
  bool IsInline() const { return mantissa_ >= 0; }
  Scalar Inline() const { return {Probability(mantissa_, exponent_or_newest_), order_or_oldest_}; }
  // Null if it is inline.
  Term* Newest(const TermStore& store) const {
    return IsInline() ? nullptr : &store.At(static_cast<uint32_t>(exponent_or_newest_));
  }
  uint32_t OldestPlace() const { return static_cast<uint32_t>(order_or_oldest_); }
  // Of a function with no variables.
  Scalar AsScalar(const TermStore& store) const {
    const Term* const term = Newest(store);
    return term == nullptr ? Inline() : Scalar{term->scale, term->order};
  }

 private:
  Function(double mantissa, int32_t exponent_or_newest, int32_t order_or_oldest)
      : mantissa_(mantissa), exponent_or_newest_(exponent_or_newest), order_or_oldest_(order_or_oldest) {}

  double mantissa_ = 0;
  int32_t exponent_or_newest_ = 0;
  int32_t order_or_oldest_ = 0;
};

}  // namespace pvm::gauss
