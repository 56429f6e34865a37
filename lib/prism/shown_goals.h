// Which goals get a node in PRISM's explanations. Every random predicate is tabled whatever p_table/1 and
// p_not_table/1 say, so that they change no value: they only hide its goals.
#pragma once

#include <unordered_set>

#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"

namespace pvm {

class ShownGoals {
 public:
  explicit ShownGoals(Machine& machine) : tables_(machine.GetTables()) {}

  // Once one predicate is named by Show, all that are not named are hidden.
  void Show(Cell functor) { shown_.insert(functor); }
  void Hide(Cell functor) { hidden_.insert(functor); }

  bool IsShown(Cell functor) const {
    return !hidden_.contains(functor) && (shown_.empty() || shown_.contains(functor));
  }
  bool IsShown(AnswerId answer) const {
    const Predicate& predicate = tables_.PredicateOf(tables_[answer].table);
    return !predicate.is_wrapper && IsShown(predicate.functor);
  }

 private:
  const Tables& tables_;
  std::unordered_set<Cell, CellHash> shown_;
  std::unordered_set<Cell, CellHash> hidden_;
};

}  // namespace pvm
