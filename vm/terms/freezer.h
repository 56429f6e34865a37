// Freezing gives a term one canonical cell: it is interned, with its variables numbered by first occurrence. Two
// terms are variants only if they freeze to the same cell. A frozen ground term is an ordinary term that never moves.
#pragma once

#include <span>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/terms.h"
#include "vm/terms/variable_counts.h"

namespace pvm {

class OpenTerms;

// Numbers variables across several terms. Until Reset, each variable that it has met is bound to its mark.
// What it gives lasts only as long as the tables: see Interner::Keep.
class Freezer {
 public:
  explicit Freezer(Terms& terms, OpenTerms* open_terms = nullptr) : terms_(terms), open_terms_(open_terms) {}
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
    return *variable.Address() = variable.IsRealVariable() ? Cell::MetaCell(Meta::kRealMark, counts_.reals++)
                                                           : Cell::MetaCell(Meta::kVariableMark, counts_.plain++);
  }

  // Plain and real, in the order met.
  std::span<const Cell> Variables() const { return variables_; }
  uint32_t RealCount() const { return counts_.reals; }

  void Reset() {
    for (const Cell variable : variables_) *variable.Address() = variable;
    variables_.clear();
    counts_ = {};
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
  Cell Recall(Cell compound, size_t parts_before);

  Terms& terms_;
  OpenTerms* open_terms_;
  std::vector<Cell> variables_;
  VariableCounts counts_;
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

// This one lasts for good.
inline Cell Freeze(Terms& terms, Cell term) { return terms.Interned().Keep(Freezer(terms).Freeze(term)); }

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

  // The variables, by number; none for a mark that was not met.
  std::span<const Cell> Plain() const { return plain_; }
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
