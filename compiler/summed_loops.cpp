#include "compiler/summed_loops.h"

#include <algorithm>
#include <vector>

#include "vm/db/code.h"
#include "vm/db/database.h"
#include "vm/terms/terms.h"

namespace pvm {
namespace {

bool IsPureStep(const Goal& goal) {
  return goal.kind == Goal::Kind::kIs || goal.kind == Goal::Kind::kCompare || goal.kind == Goal::Kind::kUnify ||
         goal.kind == Goal::Kind::kTestTag;
}

bool Runs(const Goal& goal, Op instruction) {
  return goal.kind == Goal::Kind::kCall && goal.predicate->entry == Stub(instruction);
}

bool IsRandomCall(const Goal& goal) {
  return goal.kind == Goal::Kind::kCall && goal.predicate->is_random && !goal.predicate->is_instruction;
}

// The nearest goal before `end` that is not a pure step, or else the first.
size_t LastRealGoal(std::span<const Goal> goals, size_t end) {
  size_t at = end - 1;
  while (at > 0 && IsPureStep(goals[at])) --at;
  return at;
}

std::optional<ChosenArgument> ArgumentThatIs(const Goal& call, Cell variable) {
  const auto found = std::ranges::find(call.arguments, variable, Deref);
  if (!IsRandomCall(call) || !variable.Is(Meta::kVariableMark) || found == call.arguments.end()) return std::nullopt;
  return ChosenArgument{&call, static_cast<size_t>(found - call.arguments.begin())};
}

// By how much each variable of a clause changes when one integer grows by one: 1, -1 or 0.
class Slopes {
 public:
  Slopes(const Terms& terms, const ClauseLayout& layout)
      : terms_(terms), layout_(layout), slopes_(layout.variables.size()) {}

  // False if the term is not a variable that `goal` is the first to mention, and so might share with another.
  bool Define(Cell term, const Goal& goal, int slope) {
    if (!term.Is(Meta::kVariableMark) || layout_.variables[term.High()].first_step != goal.begin) return false;
    slopes_[term.High()] = slope;
    return true;
  }

  // False if the step depends on the integer, other than by adding it to something or subtracting it.
  bool Follow(const Goal& step) {
    if (std::ranges::none_of(step.arguments, [this](Cell argument) { return Moves(argument); })) return true;
    if (step.kind != Goal::Kind::kIs) return false;
    const int slope = Of(Deref(step.arguments[1]));
    return slope != 0 && Define(Deref(step.arguments[0]), step, slope);
  }

  // Also 0 for an expression that moves in any other way.
  int Of(Cell term) const {
    if (term.Is(Meta::kVariableMark)) return slopes_[term.High()];
    if (!term.Has(functors::kPlus) && !term.Has(functors::kMinus)) return 0;
    if (!Moves(Arg(term, 1))) return Of(Arg(term, 0));
    return Moves(Arg(term, 0)) ? 0 : Of(Arg(term, 1)) * (term.Has(functors::kPlus) ? 1 : -1);
  }

 private:
  bool Moves(Cell term) const {
    term = Deref(term);
    if (term.Is(Meta::kVariableMark)) return slopes_[term.High()] != 0;
    if (!term.IsCompound() || terms_.Interned().IsGround(term)) return false;
    return std::ranges::any_of(ArgumentsOf(term), [this](Cell argument) { return Moves(argument); });
  }

  const Terms& terms_;
  const ClauseLayout& layout_;
  std::vector<int> slopes_;
};

}  // namespace

std::optional<ChosenArgument> FindSummedOutcome(std::span<const Goal> goals, const ClauseLayout& layout) {
  if (goals.size() < 2) return std::nullopt;
  const Goal& choice = goals[LastRealGoal(goals, goals.size() - 1)];
  if (!Runs(choice, Op::kMsw) || choice.arguments.size() != 2) return std::nullopt;
  const Cell value = Deref(choice.arguments[1]);
  if (!value.Is(Meta::kVariableMark) || layout.variables[value.High()].occurrences != 2) return std::nullopt;
  return ArgumentThatIs(goals.back(), value);
}

std::optional<ChosenArgument> FindUseOfSplit(std::span<const Goal> goals) {
  if (!Runs(goals.front(), Op::kBetween)) return std::nullopt;
  const auto call = std::ranges::find_if_not(goals.subspan(1),
                                             [](const Goal& goal) { return IsPureStep(goal) || Runs(goal, Op::kMsw); });
  return call == goals.end() ? std::nullopt : ArgumentThatIs(*call, Deref(goals.front().arguments[2]));
}

std::optional<SummedSplit> FindSummedSplit(const Terms& terms, std::span<const Goal> goals,
                                           const ClauseLayout& layout) {
  if (goals.size() < 3 || !std::ranges::all_of(goals.last(2), IsRandomCall)) return std::nullopt;
  const size_t first_call = goals.size() - 2;
  const size_t between = LastRealGoal(goals, first_call);
  Slopes slopes(terms, layout);
  if (!Runs(goals[between], Op::kBetween) || !slopes.Define(Deref(goals[between].arguments[2]), goals[between], 1)) {
    return std::nullopt;
  }
  for (size_t step = between + 1; step < first_call; ++step) {
    if (!slopes.Follow(goals[step])) return std::nullopt;
  }
  SummedSplit split{&goals[between], &goals[first_call], &goals.back()};
  size_t column = 0;
  for (const Goal& call : goals.last(2)) {
    for (const Cell written : call.arguments) {
      const Cell argument = Deref(written);
      const bool is_known = argument.Is(Meta::kVariableMark)
                                ? layout.variables[argument.High()].first_step < split.first_call->begin
                                : argument.IsImmediate();
      if (!is_known || column == kMaxSplitArguments) return std::nullopt;
      const int slope = slopes.Of(argument);
      if (slope != 0) (slope > 0 ? split.rising : split.falling) |= static_cast<uint16_t>(1U << column);
      ++column;
    }
  }
  return split;
}

}  // namespace pvm
