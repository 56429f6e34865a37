// The pattern of a hindsight query, which answers and outcomes may match it, and what is found.
#pragma once

#include <vector>

#include "semirings/gauss/components.h"
#include "vm/base/probability.h"
#include "vm/db/choices.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"

namespace pvm {

struct Hindsight {
  struct Subgoal {
    Cell goal;                // a frozen instance of the pattern
    double uses = 0;          // expected, given the query
    gauss::Components reals;  // of the goal's real variables, from left to right; the weights sum to `uses`
  };

  Probability value;              // of the query
  std::vector<Subgoal> subgoals;  // in standard order
};

class SubgoalPattern {
 public:
  // The variables of `pattern` that are not in the term `kept` are summed out.
  SubgoalPattern(Machine& machine, Cell pattern, Cell kept) : machine_(machine), pattern_(Deref(pattern)) {
    Terms& terms = machine.GetTerms();
    const Cell copy = Thaw(terms, Freeze(terms, terms.Cons(pattern, kept)));
    terms.Unify(Arg(copy, 1), kept);
    shown_ = Arg(copy, 0);
    wants_switches_ = pattern_.IsStruct() && NameOf(pattern_) == atoms::kMsw;
  }

  bool WantsSwitches() const { return wants_switches_; }

  bool Wants(AnswerId answer) const {
    const Tables& tables = machine_.GetTables();
    const Predicate& predicate = tables.PredicateOf(tables[answer].table);
    return !predicate.is_wrapper && MayMatch(predicate.functor);
  }

  // The head of an annotated clause whose predicate is tabled is counted as an answer instead.
  bool Wants(OutcomeId id) const {
    const Choices& choices = machine_.GetChoices();
    const Outcome& outcome = choices[id];
    if (choices[outcome.choice].kind == Choice::Kind::kSwitch) return wants_switches_;
    if (!MayMatch(FunctorOf(outcome.value))) return false;
    const Predicate* const predicate = machine_.GetDatabase().Find(FunctorOf(outcome.value));
    return predicate == nullptr || !predicate->is_tabled;
  }

  // Binds the pattern to the goal, and with it the kept variables of Shown.
  bool Match(Cell goal) const { return machine_.GetTerms().Unify(pattern_, goal); }
  // The pattern, with variables of its own for those that are summed out.
  Cell Shown() const { return shown_; }

 private:
  bool MayMatch(Cell functor) const { return !pattern_.IsCallable() || FunctorOf(pattern_) == functor; }

  Machine& machine_;
  Cell pattern_;
  Cell shown_{};
  bool wants_switches_ = false;
};

}  // namespace pvm
