#include "compiler/clause_code.h"

#include <optional>
#include <utility>

#include "compiler/ground_rules.h"
#include "compiler/summed_loops.h"
#include "compiler/term_code.h"
#include "vm/base/optimisations.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

using Kind = Goal::Kind;
using Commit = Goal::Commit;
using Label = CodeBuffer::Label;

Op CommitOp(Commit commit) {
  if (commit == Commit::kSoft) return Op::kSoftCommit;
  return commit == Commit::kIfSampling ? Op::kCommitIfSampling : Op::kCommit;
}

class ClauseCode {
 public:
  ClauseCode(Machine& machine, const ClauseLayout& layout, bool interns)
      : store_(machine.GetTerms()),
        sums_loops_(machine.GetOptimisations().summed_loops.is_on),
        layout_(layout),
        terms_(machine.GetTerms(), machine.GetArithmetic(), layout, interns, code_) {}

  std::vector<Cell> Generate(const PreparedClause& clause) {
    if (layout_.has_frame) code_.Emit(Encode(Op::kAllocate, layout_.slot_count));
    if (!layout_.cut_barrier.IsNone()) code_.Emit(Encode(Op::kSaveLevel, DefineSlot(layout_.cut_barrier)));
    terms_.MatchHead(clause.head);
    EmitGoal(clause.body, true);
    code_.Place(fail_);
    code_.Emit(Encode(Op::kFail));
    std::vector<Cell> code = code_.Finish(terms_.registers.definitions.WideFrameTable());
    // A word of code writes at most two cells, and at most two clauses run between two checks of the heap.
    store_.WidenHeapMargin(4 * code.size());
    return code;
  }

 private:
  size_t SlotOf(Cell variable) const { return layout_.variables[Deref(variable).High()].slot.value(); }
  size_t DefineSlot(Cell variable) {
    terms_.registers.Define(Deref(variable).High());
    return SlotOf(variable);
  }

  void Return() { code_.Emit(Encode(layout_.has_frame ? Op::kDeallocateProceed : Op::kProceed)); }

  // The code of a last goal leaves the clause.
  void EmitGoal(const Goal& goal, bool is_last) {
    terms_.registers.DropDeadAt(goal.begin);
    if (goal.kind == Kind::kOr || goal.kind == Kind::kIf) return EmitBranches(goal, is_last);
    if (goal.kind == Kind::kCall) return EmitCall(goal, is_last);
    if (goal.kind == Kind::kFail) return code_.Emit(Encode(Op::kFail));
    if (goal.kind == Kind::kAnd) {
      EmitConjunction(goal.parts, is_last);
    } else {
      EmitStep(goal, fail_);
    }
    if (is_last && goal.parts.empty()) Return();
  }

  void EmitConjunction(std::span<const Goal> goals, bool is_last) {
    if (is_last && sums_loops_) {
      summed_outcome_ = FindSummedOutcome(goals, layout_);
      summed_split_ = FindSummedSplit(store_, goals, layout_);
    }
    for (; !goals.empty(); goals = goals.subspan(1)) {
      EmitGoal(goals.front(), is_last && goals.size() == 1);
      if (summed_split_ && summed_split_->between == &goals.front()) code_.Place(after_between_ = code_.NewLabel());
      if (const std::optional<ChosenArgument> use = FindUseOfSplit(goals); use && sums_loops_) {
        code_.Emit(Encode(Op::kMarkSplit, use->column), {EncodePointer(use->call->predicate)});
      }
    }
  }

  void EmitCall(const Goal& goal, bool is_last) {
    if (summed_split_ && summed_split_->first_call == &goal) {
      EmitSumOfSplits(*summed_split_);
    } else {
      terms_.PutArguments(goal.arguments);
    }
    terms_.registers.Clear();
    if (is_last && !goal.keeps_frame) {
      if (summed_outcome_ && summed_outcome_->call == &goal) {
        code_.Emit(Encode(Op::kSumOutcomes, summed_outcome_->column), {EncodePointer(goal.predicate)});
      }
      return code_.Emit(Encode(layout_.has_frame ? Op::kDeallocateExecute : Op::kExecute),
                        {EncodePointer(goal.predicate)});
    }
    code_.Emit(Encode(Op::kCall), {EncodePointer(goal.predicate)});
    code_.EmitLiveSlots(terms_.registers.definitions.LiveSlotsAt(goal.end));
    if (is_last) Return();
  }

  // It leaves the arguments of the first call in place.
  void EmitSumOfSplits(const SummedSplit& split) {
    std::vector<Cell> arguments = split.first_call->arguments;
    arguments.insert(arguments.end(), split.second_call->arguments.begin(), split.second_call->arguments.end());
    terms_.PutArguments(arguments);
    code_.Emit(Encode(Op::kSumSplits, split.rising, split.falling), after_between_,
               {EncodePointer(split.first_call->predicate), EncodePointer(split.second_call->predicate)});
  }

  // A goal that runs inline. A test among them jumps to `on_failure`.
  void EmitStep(const Goal& goal, Label on_failure) {
    const std::vector<Cell>& arguments = goal.arguments;
    switch (goal.kind) {
      case Kind::kBuiltin:
        return code_.Emit(Encode(Op::kBuiltin, terms_.PutBlock(arguments)), on_failure,
                          {EncodePointer(goal.predicate)});
      case Kind::kUnify:
        return terms_.Unify(arguments[0], arguments[1]);
      case Kind::kIs:
        return terms_.Is(arguments[0], arguments[1], goal.end);
      case Kind::kCompare:
        return EmitComparison(goal, on_failure);
      case Kind::kTestTag:
        return code_.Emit(Encode(Op::kTestTag, terms_.PutBlock(arguments), 0, 0, goal.flag_bits), on_failure);
      case Kind::kCut:
        return code_.Emit(Encode(Op::kNeckCut));
      case Kind::kSaveLevel:
        return code_.Emit(Encode(Op::kSaveLevel, DefineSlot(arguments[0])));
      case Kind::kMarkLevel:
        return code_.Emit(Encode(Op::kMarkLevel, DefineSlot(arguments[0])));
      case Kind::kCutTo:
        return code_.Emit(Encode(Op::kCut, terms_.PutBlock(arguments)));
      default:
        for (const Goal& part : goal.parts) EmitStep(part, on_failure);
    }
  }

  void EmitComparison(const Goal& goal, Label on_failure) {
    const auto flag_bits = static_cast<uint8_t>(goal.flag_bits | (on_failure == fail_ ? 0 : flags::kInCondition));
    const size_t left = terms_.PutValue(goal.arguments[0]);
    if (const Cell bound = Deref(goal.arguments[1]); bound.IsSmallInt()) {
      code_.Emit(Encode(Op::kCompareConstant, left, 0, 0, flag_bits), on_failure, {bound});
    } else {
      const size_t right = terms_.PutValue(bound);
      code_.Emit(Encode(Op::kCompare, left, right, 0, flag_bits), on_failure);
      terms_.Done(right);
    }
    terms_.Done(left);
  }

  // Whichever branch runs, the variables that later goals use must have a value.
  void InitialiseSharedVariables(const Goal& goal) {
    for (const size_t variable : layout_.MentionsIn(goal.begin, goal.end)) {
      const VariableUse& use = layout_.variables[variable];
      if (use.slot && use.last_step >= goal.end && !terms_.registers.IsDefined(variable)) {
        terms_.Initialise(variable);
      }
    }
  }

  void EmitBranches(const Goal& goal, bool is_last) {
    if (!is_last) InitialiseSharedVariables(goal);
    const Registers::Saved at_entry = terms_.registers.Save();
    const Label end = code_.NewLabel();
    const auto branch = [&](const Goal& part) {
      EmitGoal(part, is_last);
      if (!is_last && &part != &goal.parts.back()) code_.Emit(Encode(Op::kJump), end);
    };
    Label next = code_.NewLabel();
    if (goal.kind == Kind::kOr) {
      code_.Emit(Encode(Op::kTryElse), next);
      for (const Goal& part : goal.parts) {
        if (&part != &goal.parts.front()) EmitAlternative(at_entry, part, next, &part == &goal.parts.back());
        branch(part);
      }
    } else if (goal.commit == Commit::kTest) {
      EmitStep(goal.parts[0], next);
      Registers::Saved after_failure = at_entry;
      terms_.registers.Intersect(after_failure);
      branch(goal.parts[1]);
      terms_.registers.Restore(after_failure);
      code_.Place(next);
      branch(goal.parts[2]);
    } else {
      code_.Emit(Encode(Op::kTryCondition, DefineSlot(goal.arguments[0])), next);
      EmitGoal(goal.parts[0], false);
      code_.Emit(Encode(CommitOp(goal.commit), SlotOf(goal.arguments[0])));
      branch(goal.parts[1]);
      EmitAlternative(at_entry, goal.parts[2], next, true);
      branch(goal.parts[2]);
    }
    code_.Place(end);
    terms_.registers.Restore(at_entry);
    terms_.registers.Clear();
  }

  // Where backtracking enters a branch. `label` becomes that of the next one.
  void EmitAlternative(const Registers::Saved& at_entry, const Goal& branch, Label& label, bool is_final) {
    terms_.registers.Restore(at_entry);
    terms_.registers.Clear();
    code_.Emit(Encode(Op::kLive));
    code_.EmitLiveSlots(terms_.registers.definitions.LiveSlotsAt(branch.begin));
    code_.Place(std::exchange(label, code_.NewLabel()));
    if (is_final) {
      code_.Emit(Encode(Op::kTrustElse));
    } else {
      code_.Emit(Encode(Op::kRetryElse), label);
    }
  }

  Terms& store_;
  bool sums_loops_;
  const ClauseLayout& layout_;
  CodeBuffer code_;
  Label fail_ = code_.NewLabel();
  TermCode terms_;
  std::optional<ChosenArgument> summed_outcome_;
  std::optional<SummedSplit> summed_split_;
  Label after_between_{};
};

}  // namespace

std::vector<Cell> CompileRule(Machine& machine, Names& names, const Analysis& analysis, const Predicate& predicate,
                              const Rule& rule) {
  Terms& terms = machine.GetTerms();
  // Facts that come and go are seldom run often enough to repay compiling.
  if (rule.is_fact && !rule.is_annotated && predicate.is_dynamic)
    return {Encode(Op::kMatchSource), EncodePointer(&rule.source)};
  const Trial trial(terms);
  const Cell* const source = rule.source.Load(terms);
  if (Optimisation& ground_rules = machine.GetOptimisations().ground_rules;
      ground_rules.is_on && rule.is_annotated && !predicate.clauses.IsChurning()) {
    if (auto code = CodeOfGroundRule(terms, machine.GetDatabase(), Deref(source[0]), Deref(source[1]))) {
      ++ground_rules.uses;
      return std::move(*code);
    }
  }
  try {
    PreparedClause clause = PrepareClause(machine, names, analysis, predicate, Deref(source[0]), source[1]);
    const ClauseLayout layout = LayOut(terms, clause);
    return ClauseCode(machine, layout, clause.interns).Generate(clause);
  } catch (const LimitError& error) {
    throw LimitError(std::string(error.what()) + ", in " + ShowIndicator(terms, predicate.functor));
  }
}

}  // namespace pvm
