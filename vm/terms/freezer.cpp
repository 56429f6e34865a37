#include "vm/terms/freezer.h"

#include <algorithm>
#include <array>

#include "vm/terms/walk.h"

namespace pvm {

void Freezer::Enter(Cell compound) {
  levels_.push_back({compound, words_.size(), 0});
  if (compound.IsStruct()) words_.push_back(FunctorOf(compound));
}

// Most are one new cell over frozen parts, as when a clause puts a list together again that its head took apart.
Cell Freezer::FreezeHeapTerm(Cell term) {
  Interner& interner = terms_.Interned();
  if (term.IsBox()) return interner.Node(Tag::kBox, BoxWords(term));
  std::array<Cell, 8> words;
  if (ArgumentsOf(term).size() >= words.size()) return FreezeNested(term);
  size_t size = 0;
  if (term.IsStruct()) words[size++] = FunctorOf(term);
  for (const Cell cell : ArgumentsOf(term)) {
    const Cell argument = Deref(cell);
    if (!interner.IsFrozen(argument)) return FreezeNested(term);
    words[size++] = argument;
  }
  return interner.Node(term.GetTag(), {words.data(), size});
}

Cell Freezer::FreezeNested(Cell compound) {
  Interner& interner = terms_.Interned();
  CycleGuard guard(terms_, compound);
  levels_.clear();
  words_.clear();
  Enter(compound);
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

// Copies one level, and leaves the arguments that hold variables waiting.
Cell Thawer::ThawTop(Cell frozen) {
  if (!frozen.IsCompound()) return VariableOf(frozen);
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
