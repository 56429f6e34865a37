// Freezing gives a term one canonical cell: it is interned, with its variables numbered by first occurrence. Two
// terms are variants only if they freeze to the same cell. A frozen ground term is an ordinary term that never moves.
#pragma once

#include <span>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/terms.h"

namespace pvm {

// Numbers variables across several terms. Until Reset, each variable that it has met is bound to its mark.
class Freezer {
 public:
  explicit Freezer(Terms& terms) : terms_(terms) {}
  ~Freezer() { Reset(); }
  Freezer(const Freezer&) = delete;
  Freezer& operator=(const Freezer&) = delete;

  Cell Freeze(Cell term) {
    term = Deref(term);
    if (term.IsUnbound()) return Number(term);
    return term.IsPointer() && !terms_.Interned().IsGround(term) ? FreezeHeapTerm(term) : term;
  }
  // Of a dereferenced, unbound variable.
  Cell Number(Cell variable) {
    variables_.push_back(variable);
    return *variable.Address() = variable.IsRealVariable() ? Cell::MetaCell(Meta::kRealMark, real_count_++)
                                                           : Cell::MetaCell(Meta::kVariableMark, plain_count_++);
  }

  // Plain and real, in the order met.
  std::span<const Cell> Variables() const { return variables_; }
  uint32_t RealCount() const { return real_count_; }

  void Reset() {
    for (const Cell variable : variables_) *variable.Address() = variable;
    variables_.clear();
    plain_count_ = real_count_ = 0;
  }

 private:
  struct Level {
    Cell term;
    size_t first_word;
    size_t next_argument;
  };

  Cell FreezeHeapTerm(Cell term);
  [[gnu::noinline]] Cell FreezeNested(Cell compound);
  void Enter(Cell compound);

  Terms& terms_;
  std::vector<Cell> variables_;
  uint32_t plain_count_ = 0;
  uint32_t real_count_ = 0;
  std::vector<Level> levels_;
  std::vector<Cell> words_;
};

// Restores the variables that a long-lived freezer has numbered, also when an exception passes.
class FreezerScope {
 public:
  explicit FreezerScope(Freezer& freezer) : freezer_(freezer) {}
  ~FreezerScope() { freezer_.Reset(); }
  FreezerScope(const FreezerScope&) = delete;
  FreezerScope& operator=(const FreezerScope&) = delete;

 private:
  Freezer& freezer_;
};

inline Cell Freeze(Terms& terms, Cell term) { return Freezer(terms).Freeze(term); }

// Builds frozen terms on the heap, with one variable for each mark across all of them.
class Thawer {
 public:
  explicit Thawer(Terms& terms) : terms_(terms) {}

  Cell Thaw(Cell frozen) {
    if (!terms_.Interned().HasVariables(frozen)) return frozen;
    return frozen.IsCompound() ? ThawSkeleton(frozen) : VariableOf(frozen);
  }
  // Makes a mark that has no variable yet stand for `term`. False if it has one.
  bool Supply(Cell mark, Cell term) {
    Cell& slot = SlotOf(mark);
    if (!slot.IsNone()) return false;
    slot = term;
    return true;
  }

  // The real variables, by number.
  std::span<const Cell> Reals() const { return reals_; }

  void Reset() {
    plain_.clear();
    reals_.clear();
  }

 private:
  Cell ThawSkeleton(Cell frozen);
  Cell ThawTop(Cell frozen);
  Cell& SlotOf(Cell mark) {
    std::vector<Cell>& slots = mark.Is(Meta::kRealMark) ? reals_ : plain_;
    while (mark.High() >= slots.size()) slots.emplace_back();
    return slots[mark.High()];
  }
  Cell VariableOf(Cell mark) {
    Cell& slot = SlotOf(mark);
    if (slot.IsNone()) slot = mark.Is(Meta::kRealMark) ? terms_.NewRealVariable() : terms_.NewVariable();
    return slot;
  }

  Terms& terms_;
  std::vector<Cell> plain_;
  std::vector<Cell> reals_;
  std::vector<Cell*> waiting_;
};

inline Cell Thaw(Terms& terms, Cell frozen) { return Thawer(terms).Thaw(frozen); }

}  // namespace pvm
