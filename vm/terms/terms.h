// The store of terms: atoms, the heap, the trail and the interned terms.
//
// Every variable lives on the heap. Interned terms lie below it and never move, so "older than the last choice
// point" and "interned" are both comparisons of addresses. The collector runs only between two goals, and only over
// what the innermost Machine::Solve has allocated, so a Cell held by C++ code stays valid until the heap is reset.
#pragma once

#include <initializer_list>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "vm/terms/atoms.h"
#include "vm/terms/cell.h"
#include "vm/terms/interner.h"
#include "vm/terms/region.h"

namespace pvm {

class Operators;

class Terms {
 public:
  Terms();
  ~Terms();
  Terms(const Terms&) = delete;
  Terms& operator=(const Terms&) = delete;

  Cell Atom(std::string_view text) { return atoms_.Intern(text); }
  std::string_view Text(Cell atom) const { return atoms_.Text(atom); }
  Cell Functor(std::string_view name, size_t arity) { return Cell::Functor(Atom(name), arity); }
  const AtomTable& Atoms() const { return atoms_; }
  Operators& Ops() { return *operators_; }
  const Operators& Ops() const { return *operators_; }
  Interner& Interned() { return interner_; }
  const Interner& Interned() const { return interner_; }

  // Uninitialised heap cells, which the caller must fill.
  Cell* Allocate(size_t count) {
    if (static_cast<ptrdiff_t>(count) > heap_end_ - heap_top) [[unlikely]]
      GrowHeap(count);
    Cell* const start = heap_top;
    heap_top += count;
    return start;
  }
  // Compiled code writes to the heap unchecked, into a margin beyond HeapEnd(). A call or a return restores that.
  void RestoreHeapMargin() { Allocate(0); }
  void WidenHeapMargin(size_t cells);
  Cell NewVariable() { return SelfReference(Tag::kRef); }
  Cell NewRealVariable() { return SelfReference(Tag::kReal); }
  Cell Integer(int64_t value);
  Cell Float(double value) {
    Cell* const box = Allocate(2);
    box[0] = Cell::MetaCell(Meta::kFloatHeader, 1);
    box[1] = {std::bit_cast<uint64_t>(value)};
    return Cell::Pointer(Tag::kBox, box);
  }
  // From the limbs of the magnitude, lowest first. The result is a small integer whenever one can hold the value.
  Cell BigInteger(bool negative, std::span<const uint64_t> limbs);
  Cell Cons(Cell head, Cell tail) {
    Cell* const pair = Allocate(2);
    pair[0] = head;
    pair[1] = tail;
    return Cell::Pointer(Tag::kList, pair);
  }
  Cell List(std::span<const Cell> items, Cell tail = atoms::kNil);
  // See Interner::ListOfLetters.
  Cell ListOfLetters(std::string_view letters, const std::shared_ptr<const void>& owner) {
    return interner_.ListOfLetters(atoms_, letters, owner);
  }
  // The atom itself if there are no arguments, and a list cell for '.'/2.
  Cell Struct(Cell name, std::span<const Cell> arguments);
  Cell Struct(Cell name, std::initializer_list<Cell> arguments) {
    return Struct(name, std::span(arguments.begin(), arguments.size()));
  }
  Cell Struct(std::string_view name, std::initializer_list<Cell> arguments) { return Struct(Atom(name), arguments); }
  // Like Struct, with a fresh variable for each argument.
  Cell FreshStruct(Cell functor);
  // Name/Arity.
  Cell Indicator(Cell functor);

  // `variable` is dereferenced and unbound; a real one may only be bound to a number or another real variable.
  void Bind(Cell variable, Cell value) {
    Cell* const address = variable.Address();
    if (address < trail_boundary) {
      if (trail_top == trail_.End()) [[unlikely]]
        GrowTrail();
      *trail_top++ = variable;
    }
    *address = value;
  }
  // Overwrites a cell until backtracking. It may lie outside the heap if `value` is immediate.
  void Assign(Cell* address, Cell value);
  // A failure may leave bindings behind, as the machine backtracks next. Elsewhere use a Trial.
  [[gnu::always_inline]] bool Unify(Cell left, Cell right) {
    left = Deref(left);
    right = Deref(right);
    if (left == right) return true;
    if (left.IsPlainVariable() && !right.IsUnbound()) return Bind(left, right), true;
    if (right.IsPlainVariable() && !left.IsUnbound()) return Bind(right, left), true;
    return !(left.IsImmediate() && right.IsImmediate()) && UnifyInFull(left, right);
  }
  // Binds nothing.
  bool Unifiable(Cell left, Cell right);
  void UndoTo(const Cell* mark) {
    Cell* top = trail_top;
    while (top != mark) {
      const Cell entry = *--top;
      entry.Address()->bits = entry.IsUnbound() ? entry.bits : (--top)->bits;
    }
    trail_top = top;
  }

  Cell* HeapBegin() const { return heap_.Begin(); }
  Cell* HeapEnd() const { return heap_end_; }
  Cell* TrailBegin() const { return trail_.Begin(); }
  // Gives back to the system the unused part of the trail, and the heap above `kept`.
  void Shrink(const Cell* kept);

  // Whether an atom whose name is in double quotes is ProbLog's "text", which is written with no other quotes.
  bool has_text_constants = false;

  // The machine's registers. A trail entry is the variable itself, or an old value followed by its address.
  Cell* heap_top = nullptr;
  Cell* trail_top = nullptr;
  Cell* trail_boundary = nullptr;  // changes to cells below it are trailed

 private:
  Cell SelfReference(Tag tag) {
    Cell* const cell = Allocate(1);
    return *cell = Cell::Pointer(tag, cell);
  }
  bool UnifyInFull(Cell left, Cell right);
  bool BindEither(Cell left, Cell right);
  [[gnu::cold]] void GrowHeap(size_t count);
  [[gnu::cold]] void GrowTrail();

  AtomTable atoms_;
  Interner interner_;
  Region heap_;
  Region trail_;
  size_t heap_margin_ = 4096;
  Cell* heap_end_;
  std::unique_ptr<Operators> operators_;
  struct ArgumentRun {
    const Cell* left;
    const Cell* right;
    size_t count;
  };
  std::vector<ArgumentRun> unify_stack_;
};

// Whether a dereferenced term is an atom or a compound term of this name and arity.
inline bool IsNamed(const Terms& terms, Cell term, std::string_view name, size_t arity) {
  return term.IsCallable() && ArgumentsOf(term).size() == arity && terms.Text(NameOf(term)) == name;
}

// Undoes the bindings made during its life, and frees what was put on the heap. While an exception passes, it keeps
// both, as the ball needs them; whoever catches the exception resets the heap.
class Trial {
 public:
  explicit Trial(Terms& terms);
  ~Trial();
  Trial(const Trial&) = delete;
  Trial& operator=(const Trial&) = delete;

  // Leaves the bindings and the heap as they are.
  void Keep() { keep_ = true; }

 private:
  Terms& terms_;
  Cell* heap_top_;
  Cell* trail_top_;
  Cell* trail_boundary_;
  int exceptions_;
  bool keep_ = false;
};

}  // namespace pvm
