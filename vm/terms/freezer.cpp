#include "vm/terms/freezer.h"

#include <algorithm>
#include <array>

#include "vm/terms/cycles.h"
#include "vm/terms/open_terms.h"
#include "vm/terms/revisits.h"

namespace pvm {

void Freezer::Enter(Cell compound) {
  levels_.push_back({compound, words_.size(), 0});
  if (compound.IsStruct()) words_.push_back(FunctorOf(compound));
}

// Most are one new cell over frozen parts, as when a clause puts a list together again that its head took apart.
Cell Freezer::FreezeHeapTerm(Cell term) {
  Interner& interner = terms_.Interned();
  if (term.IsBox()) return interner.Intern(Tag::kBox, BoxWords(term));
  std::array<Cell, 8> words;
  if (ArgumentsOf(term).size() >= words.size()) return FreezeNested(term);
  size_t size = 0;
  if (term.IsStruct()) words[size++] = FunctorOf(term);
  for (const Cell cell : ArgumentsOf(term)) {
    const Cell argument = Deref(cell);
    if (!interner.IsFrozen(argument)) return FreezeNested(term);
    words[size++] = argument;
  }
  return interner.Intern(term.GetTag(), {words.data(), size});
}

Cell Freezer::FreezeNested(Cell compound) {
  if (const Cell known = Recall(compound, 0); !known.IsNone()) return known;
  Interner& interner = terms_.Interned();
  const VariableCounts before = counts_;
  CycleGuard guard(terms_, compound);
  Revisits revisits(terms_, {&compound, 1});
  levels_.clear();
  words_.clear();
  Enter(compound);
  for (size_t parts = 1;;) {
    Level& level = levels_.back();
    const std::span<Cell> arguments = ArgumentsOf(level.term);
    if (level.next_argument < arguments.size()) {
      const Cell argument = Deref(arguments[level.next_argument++]);
      if (!argument.IsCompound() || interner.IsGround(argument)) {
        words_.push_back(Freeze(argument));
      } else if (const Cell repeated = revisits.Find(argument); !repeated.IsNone()) {
        words_.push_back(repeated);
      } else if (const Cell known = Recall(argument, parts++); !known.IsNone()) {
        words_.push_back(known);
      } else {
        guard.Step();
        Enter(argument);
      }
      continue;
    }
    const Cell frozen = interner.Intern(level.term.GetTag(), std::span(words_).subspan(level.first_word));
    revisits.Note(level.term, frozen);
    words_.resize(level.first_word);
    levels_.pop_back();
    if (levels_.empty()) {
      if (open_terms_ != nullptr && parts >= open_terms_->LeastParts() && !interner.IsGround(frozen)) {
        open_terms_->Learn(compound, frozen, parts, before, variables_);
      }
      return frozen;
    }
    words_.push_back(frozen);
    // The parent now points at the interned copy, so that a list built at run time is walked once only.
    const Level& parent = levels_.back();
    if (interner.IsGround(frozen)) terms_.Assign(&ArgumentsOf(parent.term)[parent.next_argument - 1], frozen);
  }
}

// None unless it is remembered.
Cell Freezer::Recall(Cell compound, size_t parts_before) {
  if (open_terms_ == nullptr || open_terms_->IsEmpty() || parts_before >= open_terms_->LeastParts()) return {};
  const auto [skeleton, variables] = open_terms_->Find(compound, counts_);
  for (const Cell variable : variables) Number(variable);
  return skeleton;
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
  Revisits revisits(terms_, {});
  const Cell term = ThawTop(frozen);
  while (!waiting_.empty()) {
    Cell* const argument = waiting_.back();
    waiting_.pop_back();
    const Cell part = *argument;
    *argument = part.IsCompound() ? revisits.Find(part) : Cell{};
    if (argument->IsNone()) revisits.Note(part, *argument = ThawTop(part));
  }
  return term;
}

}  // namespace pvm
