// Puts what a clause has derived into its table, and gives the derivation to the semiring: at once, or if it uses an
// incomplete answer or a delay, when the component is completed. Until then it is pending.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "vm/db/missing_outcomes.h"
#include "vm/exec/runtime.h"
#include "vm/slg/completion_stack.h"
#include "vm/terms/freezer.h"

namespace pvm {

class Answers {
 public:
  Answers(Runtime& runtime, Tables& tables, CompletionStack& stack)
      : runtime_(runtime),
        state_(runtime.GetState()),
        terms_(state_.terms),
        tables_(tables),
        stack_(stack),
        freezer_(terms_) {}

  const Cell* NewAnswer();
  // Derivations of the running ground table: the factors that were there before the choice, and then each ending.
  void AddEndings(const ChoicePoint& choice, std::span<Ending> endings);

  // For a call whose answer is not kept, though the graph must show it: pushes the factor of an answer that has just
  // the arguments which are read, and the value one.
  void PushStandIn(TableSet& set, std::span<const Cell> arguments);

  // Adds the best answer that this leader holds back, and that still improves its table. False if there is none.
  bool ReleaseBest(const Evaluation& leader);
  // Before a component becomes part of an older one.
  void ReleaseAll(const Evaluation& leader);

  uint32_t PendingCount() const { return static_cast<uint32_t>(pending_.size()); }
  // Gives their final values, or truth values, to the heads of the pending derivations from `first` on.
  void SolvePending(uint32_t first);
  void DropPending(uint32_t first) { pending_.resize(first); }

 private:
  // answers.cpp
  std::span<const Cell> FreezeAnswer();
  AnswerId FindAnswer(Evaluation& evaluation, std::span<const Cell> bindings);
  bool HasAnswer(Evaluation& evaluation, std::span<const Cell> bindings);
  [[gnu::noinline]] AnswerId AppendAnswer(Evaluation& evaluation, std::span<const Cell> bindings, uint32_t real_count);
  [[gnu::noinline]] void WakeConsumers(EvaluationExtras& extras);
  [[noreturn, gnu::noinline]] void ThrowAbout(TableId table, const ModelError& error, const Cell* site) const;
  void SolveEdges(Semiring& semiring, std::span<const Edge> edges);

  // plain_answers.cpp
  [[gnu::noinline]] const Cell* NewPlainAnswer(Evaluation& evaluation);
  [[gnu::noinline]] void AddAnswerWithDelays(Evaluation& evaluation);
  [[gnu::noinline]] void AddModedAnswer(Evaluation& evaluation);
  bool JoinModedAnswer(Evaluation& evaluation, std::span<Cell> bindings, bool may_hold);
  bool HoldsBack(const Evaluation& evaluation, std::span<const Cell> bindings, bool is_revision);

  // weighted_answers.cpp
  [[gnu::noinline]] const Cell* NewWeightedAnswer(Evaluation& evaluation, std::span<const Cell> factors);
  AnswerId GroundAnswerOf(Evaluation& evaluation);
  bool SolveEqualities(const Evaluation& evaluation, std::span<const Cell> factors);
  AnswerId WeightedAnswerOf(Evaluation& evaluation, std::span<const Cell> bindings, uint32_t real_count);
  std::optional<Derivation> ResolveFactors(const Evaluation& evaluation, std::span<const Cell> factors);
  [[gnu::noinline]] void RequireOnlyMissingOutcomes(Derivation derivation);
  void AddDerivation(Evaluation& evaluation, AnswerId head, Derivation derivation, bool is_pending);
  [[gnu::noinline]] void AddPending(AnswerId head, Derivation derivation, bool is_stored);
  [[gnu::noinline]] bool RecordIfNew(Evaluation& evaluation, AnswerId head, Derivation derivation);

  Runtime& runtime_;
  State& state_;
  Terms& terms_;
  Tables& tables_;
  CompletionStack& stack_;
  Freezer freezer_;
  std::vector<Edge> pending_;  // their words lie among the tables' derivations
  std::vector<Cell> bindings_;
  std::pair<TableId, AnswerId> last_derived_{};
  MissingOutcomes missing_outcomes_;
};

}  // namespace pvm
