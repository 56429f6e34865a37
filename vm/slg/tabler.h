// SLG resolution with local scheduling.
//
// The first call of a variant is its generator: it pushes a choice point and a frame with the call's variables, and
// runs the clauses, each of which ends in NewAnswer and fails. A call of an incomplete table is saved as a consumer.
// When a generator has run out of clauses and leads its component, it resumes consumers until none has anything new,
// completes the component, and only then returns answers. All of this runs on the machine's stacks.
//
// The functions that return code are instructions; they give the address to go on at.
#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "vm/exec/resolver.h"
#include "vm/exec/state.h"
#include "vm/slg/evaluation.h"
#include "vm/slg/families.h"
#include "vm/terms/freezer.h"

namespace pvm {

class Choices;
class Executor;
class Machine;
struct Optimisations;

class Tabler {
 public:
  Tabler(Machine& machine, Executor& executor, State& state);

  const Cell* Call(Predicate& predicate);
  const Cell* CallModed(Predicate& predicate);
  const Cell* BindModes();
  const Cell* Negate(Predicate& wrapper);
  const Cell* TabledNot();
  const Cell* Complete();
  const Cell* BindTable();
  const Cell* ExitUnfolded();
  const Cell* NewAnswer();
  const Cell* FinishTable();
  const Cell* NextAnswer();
  const Cell* NextPendingAnswer();
  // True if they have done the work of the rest of the clause, so that the machine must backtrack.
  bool SumOutcomes(Predicate& callee, size_t column);
  bool SumSplits(const Cell* code);
  void MarkSplit(const Cell* code);

  // Deletes the tables of the generator whose choice point an exception is about to pop.
  void Abandon(ChoicePoint& generator);

  // The family whose clause is running, or one of the two that stand for callers outside any table.
  Family& Caller() const { return world_evaluation_ == Cell::Int(current_) ? families_.InWorld() : *family_; }
  bool IsEvaluating() const { return top_ != 0; }
  uint64_t WorldSeed() const { return world_seed_.bits >> 3; }
  void SetWorld(std::optional<uint64_t> seed);

  void NoteRead(Readers& readers) {
    if (current_ != 0) families_.NoteRead(readers, *family_);
  }
  void NoteChange(Readers& readers, const std::function<std::string()>& what);
  void AbolishTables();
  void ForgetRoutes() { families_.ForgetRoutes(); }
  // Adds the code addresses that consumers will resume at.
  void ListSuspendedCode(std::vector<const Cell*>& addresses) const;

  Resolver& GetResolver() { return resolver_; }

 private:
  struct GeneratorData {
    uint32_t evaluation;
    uint32_t caller;
    uint32_t agenda_base;
    uint32_t agenda_next;
    uint32_t negations_base;
    Use use;
    size_t edges_base;
  };
  struct AnswerData {
    AnswerId next;
    Use use;
  };

  Evaluation& At(uint32_t index) const { return reinterpret_cast<Evaluation*>(evaluations_.Begin())[index]; }
  void SetCurrent(uint32_t index) {
    current_ = index;
    family_ = At(index).family;
  }
  EvaluationExtras& ExtrasOf(Evaluation& evaluation) {
    return evaluation.extras != nullptr ? *evaluation.extras : NewExtras(evaluation);
  }

  // call.cpp
  template <uint32_t kArity>
  [[gnu::noinline]] const Cell* CallIfGround(Family& family, Use use);
  [[gnu::noinline]] const Cell* CallRarely(const Route& route, Predicate& predicate);
  [[gnu::noinline]] const Cell* Evaluate(Family& family, Use use);
  [[gnu::noinline]] const Cell* UseTable(Family& family, TableId table, const Cell* key, Use use,
                                         std::span<const Cell> variables);
  std::span<const Cell> FreezeCall(const Family& family);
  [[gnu::noinline]] void FreezeWithSkippedColumns(const Family& family);
  [[gnu::noinline]] void RequireGroundIfNamed(const Family& callee) const;
  const Cell* StartGenerator(Family& family, TableId table, Use use, std::span<const Cell> variables);
  [[gnu::noinline]] const Cell* UseWholeTable(TableId table, Use use);
  const Cell* UseCompleteTable(TableId table, Use use, std::span<const Cell> variables);
  const Cell* Deliver(AnswerId id, Use use, std::span<const Cell> variables, uint64_t pending_bit);
  [[gnu::noinline]] const Cell* DeliverOpen(AnswerId id, Use use, std::span<const Cell> variables,
                                            uint64_t pending_bit);
  void PushAnswer(AnswerId id, Use use, uint64_t pending_bit);
  bool HasTrueAnswer(TableId table) const;

  // answers.cpp
  std::span<const Cell> FreezeAnswer();
  AnswerId FindAnswer(Evaluation& evaluation, std::span<const Cell> bindings);
  bool HasAnswer(Evaluation& evaluation, std::span<const Cell> bindings);
  [[gnu::noinline]] AnswerId AppendAnswer(Evaluation& evaluation, std::span<const Cell> bindings, uint32_t real_count);
  [[gnu::noinline]] void WakeConsumers(EvaluationExtras& extras);
  [[noreturn, gnu::noinline]] void ThrowAbout(TableId table, const ModelError& error, const Cell* site) const;

  // plain_answers.cpp
  [[gnu::noinline]] const Cell* NewPlainAnswer(Evaluation& evaluation);
  [[gnu::noinline]] void AddAnswerWithDelays(Evaluation& evaluation);
  [[gnu::noinline]] void AddModedAnswer(Evaluation& evaluation);

  // weighted_answers.cpp
  [[gnu::noinline]] const Cell* NewWeightedAnswer(Evaluation& evaluation, std::span<const Cell> factors);
  AnswerId GroundAnswerOf(Evaluation& evaluation);
  AnswerId WeightedAnswerOf(Evaluation& evaluation, std::span<const Cell> bindings, uint32_t real_count);
  std::optional<Derivation> ResolveFactors(const Evaluation& evaluation, std::span<const Cell> factors);
  [[noreturn, gnu::noinline]] void RefuseRealVariables(Derivation derivation) const;
  void AddDerivation(Evaluation& evaluation, AnswerId head, Derivation derivation, bool is_pending);
  [[gnu::noinline]] void AddPendingEdge(AnswerId head, Derivation derivation);
  static bool MayRepeat(const Evaluation& evaluation, const ChoicePoint* newest);
  [[gnu::noinline]] bool RecordDerivation(Evaluation& evaluation, AnswerId head, Derivation derivation);
  static bool HasPlainChoice(const Evaluation& evaluation, const ChoicePoint* newest);

  // shortcuts.cpp
  const Cell* UnfoldAtOnce(Family& family);
  const Cell* UnfoldIfWide(Family& family);
  bool IsJustUnfolded() const;
  [[gnu::noinline]] const Cell* CallUnfolded(Family& family, bool is_wide);
  Frame* FrameOfUnfoldedCall() const;
  [[gnu::noinline]] const Cell* TableAfterAll(Frame& frame);
  bool IsSmallAndNormal(std::span<const Cell> factors) const;
  bool HandOverWideAnswer(Evaluation& evaluation);

  // sums.cpp
  bool IsSplitAt(const Cell* code) const;
  const Route* WeightedRouteOf(const Predicate& callee) const;
  bool EndsGroundTable() const;
  bool FreezeGroundKey(const Family& family);
  void AddEndings(const ChoicePoint& choice, std::span<Ending> endings);

  // suspension.cpp
  [[gnu::noinline]] const Cell* Suspend(TableId table, Use use, std::span<const Cell> variables);
  std::unique_ptr<Consumer> Capture(TableId table, Use use, std::span<const Cell> variables);
  [[noreturn]] void RefuseSuspension(TableId table, Use use) const;
  std::span<const Cell> Reinstate(const Consumer& consumer);
  const Cell* ResumeNext(GeneratorData& generator);

  // completion.cpp
  bool StandsAlone(const GeneratorData& generator) const;
  [[gnu::noinline]] const Cell* FinishComponent();
  void PopLoneEvaluation();
  std::span<const Cell> LeaveGenerator();
  void CompleteComponent(const GeneratorData& generator);
  void SolveEdges(Semiring& semiring, std::span<const Edge> edges);
  void UnlinkRemovedAnswers(TableId table);
  void PopEvaluations(const GeneratorData& generator);
  [[gnu::noinline]] EvaluationExtras& NewExtras(Evaluation& evaluation);

  // invalidation.cpp
  void FreeDiscardedTables(size_t least_garbage);

  Machine& machine_;
  Executor& executor_;
  State& state_;
  Terms& terms_;
  Tables& tables_;
  const Choices& choices_;
  Optimisations& optimisations_;
  Families families_;
  Freezer freezer_;
  Thawer thawer_;
  Resolver resolver_;

  Region evaluations_;    // the completion stack; entry 0 stands for the top level
  uint32_t top_ = 0;      // its newest entry
  uint32_t leader_ = 0;   // of the newest component
  uint32_t current_ = 0;  // whose clause is running
  Family* family_;        // of `current_`
  // Both are trailed. The world holds in the evaluation that entered it, and in the sampled tables called from there.
  Cell world_evaluation_ = Cell::Int(-1);
  Cell world_seed_ = Cell::Int(0);

  std::vector<Consumer*> agenda_;     // consumers with answers to take, served in order
  std::vector<Consumer*> negations_;  // calls of tnot/1, which go on only when the agenda is empty
  EdgeList pending_edges_;            // derivations that use an incomplete answer, or a delay
  std::deque<EvaluationExtras> all_extras_;
  std::vector<EvaluationExtras*> free_extras_;
  uint64_t tables_at_last_clear_ = 0;
  uint64_t tables_at_last_world_sweep_ = 0;

  std::vector<Cell> key_;
  std::vector<Cell> variables_;
  std::vector<Cell> bindings_;
  std::pair<TableId, AnswerId> last_derived_{};
};

// Whether these factors are a derivation as they stand: bare headers, none of them pending or a delay.
inline bool AreResolved(std::span<const Cell> factors) {
  uint64_t unresolved = 0;
  for (const Cell factor : factors) unresolved |= factor.bits ^ 7U;
  return (unresolved & (7U | Factor::kPendingBit | Factor::kDelayBit)) == 0;
}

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

}  // namespace pvm
