#include "compiler/analysis/clause_flow.h"

#include <algorithm>
#include <unordered_map>

#include "compiler/analysis/analysis.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

constexpr size_t kMaxBranchDepth = 200;
constexpr size_t kMaxClosureArguments = 7;

class FlowReader {
 public:
  FlowReader(Machine& machine, const Analysis& analysis)
      : machine_(machine), terms_(machine.GetTerms()), database_(machine.GetDatabase()), analysis_(analysis) {}

  ClauseFlow Read(Cell head, Cell body) {
    flow_.head = Arguments(head);
    // How many solutions a cut discards may depend on any argument.
    if (std::ranges::count(SubgoalsOf(terms_, database_, body), atoms::kCut, &Subgoal::goal) != 0) {
      AddInspecting(body);
    } else {
      AddBody(Deref(body));
    }
    flow_.is_inspected.resize(numbers_.size());
    for (const uint32_t variable : inspected_) flow_.is_inspected[variable] = true;
    return std::move(flow_);
  }

 private:
  void AddVariables(Cell term, std::vector<uint32_t>& variables) {
    ForEachVariable(terms_, term, [&](Cell variable) {
      variables.push_back(numbers_.try_emplace(variable.bits, numbers_.size()).first->second);
      return true;
    });
  }

  std::vector<ClauseFlow::Argument> Arguments(Cell goal) {
    std::vector<ClauseFlow::Argument> arguments;
    for (const Cell term : ArgumentsOf(goal)) {
      ClauseFlow::Argument& argument = arguments.emplace_back();
      AddVariables(term, argument.variables);
      if (Deref(term).IsUnbound()) argument.whole = argument.variables.front();
    }
    return arguments;
  }

  void AddBody(Cell body) {
    for (const Cell goal : Operands(terms_, body, functors::kComma)) {
      if (branches_.size() == kMaxBranchDepth || !goal.IsCallable()) {
        AddInspecting(goal);
      } else if (goal.Has(functors::kSemicolon)) {
        const uint32_t disjunction = disjunction_count_++;
        for (const uint32_t side : {0, 1}) {
          branches_.emplace_back(disjunction, side);
          AddBody(Arg(goal, side));
          branches_.pop_back();
        }
      } else if (goal.Has(functors::kArrow)) {
        AddInspecting(Arg(goal, 0));
        branches_.emplace_back(disjunction_count_++, 0);
        AddBody(Arg(goal, 1));
        branches_.pop_back();
      } else {
        AddGoal(goal);
      }
    }
  }

  void AddGoal(Cell goal) {
    const Predicate* const callee = database_.FindDefined(FunctorOf(goal));
    if (callee != nullptr || (goal.Has(functors::kEquals) && !MayBeEquality(goal))) {
      flow_.steps.push_back({callee, Arguments(goal), branches_});
      return;
    }
    const bool is_trial = goal.Has(Cell::Functor(atoms::kMsw, 3));
    if (!is_trial && !goal.Has(terms_.Functor("$choose", 3))) return AddInspecting(goal);
    for (size_t i = 0; i < 3; ++i)
      AddVariables(Arg(goal, i), i == (is_trial ? 1 : 2) ? flow_.choice_names : inspected_);
  }

  bool MayBeEquality(Cell goal) const {
    return analysis_.Traits().has_real_variables && std::ranges::any_of(ArgumentsOf(goal), [&](Cell side) {
             return IsWrittenAsArithmetic(terms_, machine_.GetArithmetic(), Deref(side));
           });
  }

  // A goal that may look at all its variables. The predicates that it calls still have their modes checked.
  void AddInspecting(Cell goal) {
    AddVariables(goal, inspected_);
    for (const Subgoal& subgoal : SubgoalsOf(terms_, database_, goal)) {
      if (subgoal.is_user_defined) {
        flow_.steps.push_back({database_.FindDefined(FunctorOf(subgoal.goal)), Arguments(subgoal.goal), branches_});
      } else if (!subgoal.has_subgoals) {
        flow_.is_opaque = flow_.is_opaque || MayCallRandomGoal(subgoal.goal);
      }
    }
  }

  bool MayCallRandomGoal(Cell goal) const {
    if (!goal.IsCallable()) return true;
    const Predicate* const library = database_.Find(FunctorOf(goal), Space::kLibrary);
    if (IsComparison(goal) || (library != nullptr && (library->builtin != nullptr || library->is_instruction)))
      return false;
    return std::ranges::any_of(ArgumentsOf(goal), [&](Cell argument) {
      const Cell closure = Deref(argument);
      for (size_t extra = 0; closure.IsCallable() && extra <= kMaxClosureArguments; ++extra) {
        const Predicate* const named =
            database_.FindDefined(Cell::Functor(NameOf(closure), ArgumentsOf(closure).size() + extra));
        if (named != nullptr && named->is_random) return true;
      }
      return false;
    });
  }

  Machine& machine_;
  Terms& terms_;
  Database& database_;
  const Analysis& analysis_;
  ClauseFlow flow_;
  std::unordered_map<uint64_t, uint32_t> numbers_;
  std::vector<uint32_t> inspected_;
  std::vector<std::pair<uint32_t, uint32_t>> branches_;
  uint32_t disjunction_count_ = 0;
};

}  // namespace

bool ClauseFlow::Step::Excludes(const Step& other) const {
  const auto [own, others] = std::ranges::mismatch(branches, other.branches);
  return own != branches.end() && others != other.branches.end() && own->first == others->first;
}

ClauseFlow FlowOf(Machine& machine, const Analysis& analysis, Cell head, Cell body) {
  return FlowReader(machine, analysis).Read(head, body);
}

}  // namespace pvm
