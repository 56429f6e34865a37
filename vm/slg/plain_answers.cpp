// A clause of a plain table has succeeded: its answer is new, known, better than a known one, or rests on delays.
#include <absl/container/inlined_vector.h>

#include "vm/base/optimisations.h"
#include "vm/slg/answers.h"
#include "vm/slg/subsumption.h"

namespace pvm {

[[gnu::flatten]] const Cell* Answers::NewPlainAnswer(Evaluation& evaluation) {
  if (state_.FactorHeight() != evaluation.factor_base || evaluation.has_conditional_answers) {
    AddAnswerWithDelays(evaluation);
  } else if (evaluation.set->skipped_columns != 0) {
    AddModedAnswer(evaluation);
  } else {
    const FreezerScope scope(freezer_);
    const std::span<const Cell> bindings = FreezeAnswer();
    if (!HasAnswer(evaluation, bindings)) AppendAnswer(evaluation, bindings, freezer_.RealCount());
  }
  // A ground call with a true answer can gain nothing from its other clauses, which may not even end.
  if (state_.frame->size == 0 && tables_.HasTrueAnswer(evaluation.table)) runtime_.Prune(evaluation.base_choice);
  return state_.Backtrack();
}

void Answers::AddAnswerWithDelays(Evaluation& evaluation) {
  const std::span<const Cell> delays = state_.FactorsAbove(evaluation.factor_base);
  if (!std::ranges::all_of(delays, IsDelay)) {
    ThrowAbout(evaluation.table, ModelError("a plain table would drop the weight of a real constraint"), nullptr);
  }
  const bool is_conditional = std::ranges::any_of(delays, IsOpenDelay);
  if (!evaluation.set->predicate->modes.empty()) {
    if (is_conditional) {
      ThrowAbout(evaluation.table, ModelError("answer subsumption over undefined answers is not supported"), nullptr);
    }
    return AddModedAnswer(evaluation);
  }
  const FreezerScope scope(freezer_);
  const std::span<const Cell> bindings = FreezeAnswer();
  AnswerId id = FindAnswer(evaluation, bindings);
  if (id == AnswerId::kNone) {
    id = AppendAnswer(evaluation, bindings, freezer_.RealCount());
  } else if (!tables_[id].is_conditional) {
    return;
  }
  tables_[id].is_conditional = is_conditional;
  if (!is_conditional) return;
  evaluation.has_conditional_answers = true;
  AddPending(id, *runtime_.GetResolver().Resolve(delays, freezer_), false);
}

[[gnu::flatten]] void Answers::AddModedAnswer(Evaluation& evaluation) {
  // A join that is a predicate runs other goals, which use `bindings_` too.
  absl::InlinedVector<Cell, 8> bindings(state_.frame->size);
  {
    const FreezerScope scope(freezer_);
    CopyFew(FreezeAnswer(), bindings.data());
  }
  JoinModedAnswer(evaluation, bindings, true);
}

// Clauses read the joined value, so a better one is a new answer, which consumers take again. True if it was added.
bool Answers::JoinModedAnswer(Evaluation& evaluation, std::span<Cell> bindings, bool may_hold) {
  const std::vector<TableMode>& modes = evaluation.set->predicate->modes;
  const std::span<const Cell> key = bindings.first(bindings.size() - modes.size());
  const AnswerId old = FindAnswer(evaluation, key);
  if (old != AnswerId::kNone) {
    for (size_t i = key.size(); i < bindings.size(); ++i) {
      bindings[i] = JoinModed(runtime_, modes[i - key.size()], key, tables_[old].Bindings()[i], bindings[i]);
    }
    if (SameCells(bindings, tables_[old].Bindings())) return false;
  }
  if (may_hold && HoldsBack(evaluation, bindings, old != AnswerId::kNone)) return false;
  if (old != AnswerId::kNone) tables_[old].is_removed = true;
  AppendAnswer(evaluation, bindings, 0);
  return true;
}

// A revision costs something only where a consumer may have taken the old answer.
bool Answers::HoldsBack(const Evaluation& evaluation, std::span<const Cell> bindings, bool is_revision) {
  const std::vector<TableMode>& modes = evaluation.set->predicate->modes;
  const bool takes_least = modes[0].kind == TableMode::Kind::kMin;
  if (modes.size() != 1 || (!takes_least && modes[0].kind != TableMode::Kind::kMax)) return false;
  if (evaluation.extras == nullptr || evaluation.extras->consumers.empty()) return false;
  Optimisations& optimisations = runtime_.stores.optimisations;
  EvaluationExtras& leader = stack_.ExtrasOf(stack_[stack_.leader]);
  if (!leader.held) {
    leader.excess_revisions += is_revision ? 1 : -1;
    if (std::cmp_less(leader.excess_revisions, optimisations.best_first_revisions) || !optimisations.best_first.is_on) {
      return false;
    }
    leader.held = std::make_unique<BestFirst>(terms_, takes_least);
    ++optimisations.best_first.uses;
  }
  if (leader.held->takes_least != takes_least) return false;
  leader.held->Hold({tables_[evaluation.table].evaluation, {bindings.begin(), bindings.end()}});
  return true;
}

bool Answers::ReleaseBest(const Evaluation& leader) {
  if (leader.extras == nullptr || !leader.extras->held) return false;
  while (std::optional<BestFirst::Held> best = leader.extras->held->TakeBest()) {
    if (JoinModedAnswer(stack_[best->evaluation], best->bindings, false)) return true;
  }
  return false;
}

void Answers::ReleaseAll(const Evaluation& leader) {
  while (ReleaseBest(leader)) continue;
}

}  // namespace pvm
