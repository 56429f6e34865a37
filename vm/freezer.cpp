#include "vm/freezer.h"

#include <algorithm>

#include "vm/walk.h"

namespace pvm {

void Freezer::Enter(Cell compound) {
  levels_.push_back({compound, words_.size(), 0});
  if (compound.IsStruct()) words_.push_back(FunctorOf(compound));
}

Cell Freezer::FreezeHeapTerm(Cell term) {
  Interner& interner = terms_.Interned();
  if (term.IsBox()) return interner.Node(Tag::kBox, BoxWords(term));
  CycleGuard guard(terms_, term);
  levels_.clear();
  words_.clear();
  Enter(term);
  for (;;) {
    Level& level = levels_.back();
    const std::span<Cell> arguments = ArgumentsOf(level.term);
    if (level.next_argument < arguments.size()) {
      const Cell argument = Deref(arguments[level.next_argument++]);
      if (argument.IsCompound() && !interner.IsGround(argument)) {
        guard.Step();
        Enter(argument);
      } else {
        words_.push_back(Freeze(argument));
      }
      continue;
    }
    const Cell frozen = interner.Node(level.term.GetTag(), std::span(words_).subspan(level.first_word));
    words_.resize(level.first_word);
    levels_.pop_back();
    if (levels_.empty()) return frozen;
    words_.push_back(frozen);
    // The parent now points at the interned copy, so that a list built at run time is walked once only.
    const Level& parent = levels_.back();
    if (interner.IsGround(frozen)) terms_.Assign(&ArgumentsOf(parent.term)[parent.next_argument - 1], frozen);
  }
}

Cell& Thawer::SlotOf(Cell mark) {
  std::vector<Cell>& slots = mark.Is(Meta::kRealMark) ? reals_ : plain_;
  while (mark.High() >= slots.size()) slots.push_back(Cell{});
  return slots[mark.High()];
}

bool Thawer::Supply(Cell mark, Cell term) {
  Cell& slot = SlotOf(mark);
  if (!slot.IsNone()) return false;
  slot = term;
  return true;
}

// Copies one level, and leaves the arguments that hold variables waiting.
Cell Thawer::ThawTop(Cell frozen) {
  if (!frozen.IsCompound()) {
    Cell& slot = SlotOf(frozen);
    if (slot.IsNone()) slot = frozen.Is(Meta::kRealMark) ? terms_.NewRealVariable() : terms_.NewVariable();
    return slot;
  }
  const size_t size = ArgumentsOf(frozen).size() + (frozen.IsStruct() ? 1 : 0);
  Cell* const cells = terms_.Allocate(size);
  std::copy_n(frozen.Address(), size, cells);
  const Cell copy = Cell::Pointer(frozen.GetTag(), cells);
  for (Cell& argument : ArgumentsOf(copy)) {
    if (terms_.Interned().HasVariables(argument)) waiting_.push_back(&argument);
  }
  return copy;
}

Cell Thawer::ThawSkeleton(Cell frozen) {
  waiting_.clear();
  const Cell term = ThawTop(frozen);
  while (!waiting_.empty()) {
    Cell* const argument = waiting_.back();
    waiting_.pop_back();
    *argument = ThawTop(*argument);
  }
  return term;
}

}  // namespace pvm
