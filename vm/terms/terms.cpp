#include "vm/terms/terms.h"

#include <algorithm>
#include <exception>

#include "vm/terms/exceptions.h"
#include "vm/terms/operators.h"

namespace pvm {

Terms::Terms()
    : heap_(interner_.UpperRegion(), 32, "terms on the heap"),
      trail_(32, "bindings on the trail"),
      heap_end_(heap_.End() - heap_margin_),
      operators_(std::make_unique<Operators>(atoms_)) {
  heap_top = trail_boundary = heap_.Begin();
  trail_top = trail_.Begin();
}

Terms::~Terms() = default;

void Terms::GrowHeap(size_t count) {
  heap_.MakeRoom(heap_top, count + heap_margin_);
  heap_end_ = heap_.End() - heap_margin_;
}

void Terms::GrowTrail() { trail_.MakeRoom(trail_top, 1); }

void Terms::WidenHeapMargin(size_t cells) {
  if (cells <= heap_margin_) return;
  heap_.MakeRoom(heap_end_, cells);
  heap_margin_ = cells;
}

void Terms::Shrink(const Cell* kept) {
  if (kept < heap_end_) heap_.ShrinkTo(kept + heap_margin_);
  heap_end_ = heap_.End() - heap_margin_;
  trail_.ShrinkTo(trail_top);
}

Cell Terms::Integer(int64_t value) {
  if (Cell::FitsInt(value)) return Cell::Int(value);
  const uint64_t magnitude = value < 0 ? 0 - static_cast<uint64_t>(value) : static_cast<uint64_t>(value);
  return BigInteger(value < 0, {&magnitude, 1});
}

Cell Terms::BigInteger(bool negative, std::span<const uint64_t> limbs) {
  while (!limbs.empty() && limbs.back() == 0) limbs = limbs.first(limbs.size() - 1);
  if (limbs.empty()) return Cell::Int(0);
  if (limbs.size() == 1 && limbs[0] <= static_cast<uint64_t>(Cell::kMaxInt) + (negative ? 1 : 0)) {
    const auto magnitude = static_cast<int64_t>(limbs[0]);
    return Cell::Int(negative ? -magnitude : magnitude);
  }
  Cell* const box = Allocate(limbs.size() + 1);
  box[0] = Cell::MetaCell(Meta::kBigHeader, static_cast<uint32_t>(limbs.size()), negative ? 1 : 0);
  std::ranges::transform(limbs, box + 1, [](uint64_t limb) { return Cell{limb}; });
  return Cell::Pointer(Tag::kBox, box);
}

Cell Terms::List(std::span<const Cell> items, Cell tail) {
  if (items.empty()) return tail;
  Cell* const cells = Allocate(2 * items.size());
  for (size_t i = 0; i < items.size(); ++i) {
    cells[2 * i] = items[i];
    cells[2 * i + 1] = Cell::Pointer(Tag::kList, cells + 2 * i + 2);
  }
  cells[2 * items.size() - 1] = tail;
  return Cell::Pointer(Tag::kList, cells);
}

Cell Terms::Struct(Cell name, std::span<const Cell> arguments) {
  if (arguments.empty()) return name;
  if (name == atoms::kDot && arguments.size() == 2) return Cons(arguments[0], arguments[1]);
  if (arguments.size() > Cell::kMaxArity) {
    throw PrologError(Struct(atoms::kError, {Struct("representation_error", {Atom("max_arity")}), NewVariable()}));
  }
  Cell* const cells = Allocate(arguments.size() + 1);
  cells[0] = Cell::Functor(name, arguments.size());
  for (size_t i = 0; i < arguments.size(); ++i) cells[i + 1] = arguments[i];
  return Cell::Pointer(Tag::kStruct, cells);
}

Cell Terms::FreshStruct(Cell functor) {
  const size_t arity = functor.FunctorArity();
  if (arity == 0) return functor.FunctorName();
  const bool is_list = functor == kListFunctor;
  Cell* const cells = Allocate(is_list ? 2 : arity + 1);
  cells[0] = functor;
  const Cell term = Cell::Pointer(is_list ? Tag::kList : Tag::kStruct, cells);
  for (Cell& argument : ArgumentsOf(term)) argument = Cell::Pointer(Tag::kRef, &argument);
  return term;
}

Cell Terms::Indicator(Cell functor) {
  return Struct(atoms::kSlash, {functor.FunctorName(), Cell::Int(functor.FunctorArity())});
}

void Terms::Assign(Cell* address, Cell value) {
  if (address < trail_boundary || address >= heap_.End()) {
    trail_.MakeRoom(trail_top, 2);
    *trail_top++ = *address;
    *trail_top++ = Cell::Pointer(Tag::kStruct, address);
  }
  *address = value;
}

bool Terms::Unifiable(Cell left, Cell right) {
  const Trial trial(*this);
  return Unify(left, right);
}

Trial::Trial(Terms& terms)
    : terms_(terms),
      heap_top_(terms.heap_top),
      trail_top_(terms.trail_top),
      trail_boundary_(terms.trail_boundary),
      exceptions_(std::uncaught_exceptions()) {
  terms.trail_boundary = terms.heap_top;
}

Trial::~Trial() {
  if (!keep_ && std::uncaught_exceptions() == exceptions_) {
    terms_.UndoTo(trail_top_);
    terms_.heap_top = heap_top_;
  }
  terms_.trail_boundary = trail_boundary_;
}

}  // namespace pvm
