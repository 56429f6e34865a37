// The pattern of a hindsight query, which answers and outcomes may match it.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "vm/db/choices.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/walk.h"

namespace pvm {

class SubgoalPattern {
 public:
  // The variables of `pattern` that are not in the term `kept` are summed out.
  SubgoalPattern(Machine& machine, Cell pattern, Cell kept) : machine_(machine), pattern_(Deref(pattern)) {
    const std::vector<Cell> shown = VariablesOf(machine.GetTerms(), kept);
    std::ranges::copy_if(VariablesOf(machine.GetTerms(), pattern), std::back_inserter(variables_),
                         [&](Cell variable) { return std::ranges::count(shown, variable) != 0; });
    wants_switches_ = pattern_.IsStruct() && NameOf(pattern_) == atoms::kMsw;
  }

  // A bit for each argument that is just `_`.
  uint64_t UnreadColumns() const {
    const std::span<const Cell> arguments = ArgumentsOf(pattern_);
    uint64_t columns = 0;
    for (size_t i = 0; i < std::min<size_t>(arguments.size(), 64); ++i) {
      const Cell argument = Deref(arguments[i]);
      if (!argument.IsUnbound() || std::ranges::count(variables_, argument) != 0) continue;
      if (!OccursTwice(machine_.GetTerms(), argument, pattern_)) columns |= uint64_t{1} << i;
    }
    return columns;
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

  // Binds the pattern to the goal.
  bool Match(Cell goal) const { return machine_.GetTerms().Unify(pattern_, goal); }
  Cell Pattern() const { return pattern_; }
  // Those that are kept, from left to right.
  std::span<const Cell> Variables() const { return variables_; }

 private:
  bool MayMatch(Cell functor) const { return !pattern_.IsCallable() || FunctorOf(pattern_) == functor; }

  Machine& machine_;
  Cell pattern_;
  std::vector<Cell> variables_;
  bool wants_switches_ = false;
};

}  // namespace pvm
