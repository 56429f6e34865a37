// Runs the clauses of the calls of a shape, with holes in their terms, and leaves an edge for each derivation. It is an
// interpreter in continuation-passing style: each function runs one goal and then, for each solution, all that follows.
//
// unfolder.cpp has control and the user's predicates, plain_goals.cpp the built-ins and the data, random_goals.cpp the
// choices and the end of a derivation, grammar_goals.cpp the rules of a grammar on difference lists.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <absl/container/node_hash_map.h>

#include <optional>
#include <span>
#include <vector>

#include "semirings/slices/trace/calls.h"
#include "semirings/slices/trace/goal_kinds.h"
#include "semirings/slices/trace/grammar.h"
#include "semirings/slices/trace/options.h"
#include "semirings/slices/trace/real_factors.h"
#include "semirings/slices/trace/step_builder.h"

namespace pvm::slices {

class Unfolder {
 public:
  Unfolder(Machine& machine, ProgramView& program, const TraceOptions& options, Rules& rules, HoleMachine& holes,
           Recorder& recorder, Calls& calls);

  // The recorder has been started on the values of the call's holes.
  void Trace(Call& call, StepBuilder& builder);
  // The number of goals and clauses that it has tried in all.
  uint64_t Work() const { return work_; }

 private:
  // Where a cut leads.
  struct Barrier {
    uint64_t id;
    size_t weights;        // as it was then
    const Clause* clause;  // that is running
    bool is_reached = false;
  };
  // What is left to do.
  struct Frame {
    enum class Kind : uint8_t { kGoal, kCommit, kSoftCommit, kExit };

    Kind kind;
    Cell goal;  // at an exit, only if hindsight may want it
    Barrier* barrier;
    const Frame* next;
  };

  Barrier NewBarrier(const Clause* clause) { return {++barrier_count_, weights_, clause}; }
  bool IsInRecursion() const { return call_->predicate != nullptr && rules_.IsHeader(*call_->predicate); }
  bool IsCut() const { return cut_to_ != 0; }
  void Leave(const Barrier& barrier) { cut_to_ = cut_to_ == barrier.id ? 0 : cut_to_; }
  void Spend();

  void Run(const Frame* frame);
  void RunGoal(Cell goal, Barrier& barrier, const Frame* next);
  void Dispatch(const GoalKind& kind, Cell goal, Barrier& barrier, const Frame* next);
  void Cut(Barrier& barrier, const Frame* next);
  void RunIf(Cell guarded, Cell otherwise, Barrier& barrier, const Frame* next);
  void RunCalled(Cell goal, const Barrier& barrier, const Frame* next);
  void RunClauses(const Predicate& predicate, Cell goal, const Frame* next);
  void RequireNoDeclaration(const Predicate& predicate) const;
  void Unfold(const Predicate& predicate, Cell goal, const Frame* next);
  void CallHeader(const Predicate& predicate, Cell goal, const Frame* next);
  uint32_t LastSlot() const;
  void TakeAnswers(Call& call, uint32_t slot, Cell goal, const Frame* next);

  // Empty if only the machine can tell.
  std::optional<bool> Test(const GoalKind& kind, Cell goal);
  std::optional<bool> Successor(Cell goal);
  std::optional<bool> Argument(Cell goal);
  void Between(Cell goal, const Barrier& barrier, const Frame* next);
  void Loop(Cell low, Cell high, Cell variable, const Barrier& barrier, const Frame* next);
  std::optional<Cell> FindRow(const Predicate& predicate, Cell goal, std::vector<uint32_t>& key_columns);
  void LookUp(const Predicate& predicate, Cell goal, const Frame* next);
  void RunOnMachine(Cell goal, const Frame* next);
  void TakeSolutions(Cell solutions, Cell variables, const Frame* next);

  bool IsRandomCall(Cell symbol) const;
  Cell Shifted(Cell position, int64_t offset);
  bool ParseSentence(const Predicate& predicate, Cell goal, const Frame* next);
  void CallSpan(Cell symbols, Cell start, Cell end, bool is_empty, const Frame* next);
  void TraceSpan();
  void Expand(Cell symbol, Cell more, Cell start, Cell end, const Frame* next);
  void Derive(Cell symbols, Cell start, Cell end, Barrier& barrier, const Frame* next);
  void Split(Cell symbol, Cell more, Cell start, Cell end, Barrier& barrier, const Frame* next);

  void Switch(Cell goal, Barrier& barrier, const Frame* next);
  bool HoistData(Cell goal, bool leaves_helpers, Barrier& barrier, const Frame* next);
  bool IsUnread(Cell variable, const Frame* next) const;
  void Enumerate(ChoiceId id, Cell value, Cell name, const Frame* next);
  void Observe(ChoiceId id, Cell value, Cell name, const Frame* next);
  const Gather& GatherOf(ChoiceId id, Cell pattern);
  void DrawReal(ChoiceId id, Cell value, Cell name, const Frame* next);
  void Annotation(Cell goal, const Frame* next);
  void TakeOutcome(OutcomeId id, Cell name, const Frame* next);
  bool IsEquality(const GoalKind& kind, Cell goal);
  std::vector<Cell> Expanded(Cell equality);
  void Equate(std::span<const Cell> equalities, bool is_in_braces, const Frame* next);
  bool IsWatched(Cell goal) const;
  void Mark(Cell goal, const Frame* next);
  void Push(const Item& item, const Frame* next);
  bool HasReals() const { return !draws_.empty() || !equalities_.empty() || options_.keeps_reals; }
  Cell RealsTerm(std::span<const Draw> real_draws, std::span<const Cell> equalities);
  [[noreturn]] void RefuseOpenRest();
  void EndDerivation();

  Machine& machine_;
  Terms& terms_;
  Choices& choices_;
  ProgramView& program_;
  const TraceOptions& options_;
  Rules& rules_;
  HoleMachine& holes_;
  Recorder& recorder_;
  Calls& calls_;
  Grammar grammar_;
  bool parses_spans_ = false;                  // once a call has left the rest of its list open
  absl::flat_hash_map<Word, Cell> solutions_;  // of the frozen goals that have no holes
  absl::node_hash_map<std::pair<ChoiceId, Word>, Gather> gathers_;
  absl::flat_hash_set<const Clause*> unrolled_;  // those whose loops are traced turn by turn
  uint64_t work_ = 0;
  uint64_t barrier_count_ = 0;

  // The call that is being traced.
  Call* call_ = nullptr;
  StepBuilder* builder_ = nullptr;
  Cell head_{};
  Cell head_variables_{};
  uint64_t first_work_ = 0;
  size_t most_answers_ = 0;  // of any call that it has made

  // The derivation so far.
  std::vector<Item> items_;
  std::vector<Cell> children_;
  std::vector<Draw> draws_;
  std::vector<Cell> equalities_;
  std::vector<Cell> marks_;  // those that show real variables
  Cell turns_{};             // of the loop that it is in
  size_t weights_ = 0;       // counts all that a cut may not drop
  size_t depth_ = 0;
  uint64_t cut_to_ = 0;  // the barrier up to which alternatives are being discarded
  std::vector<Cell> call_holes_;
};

}  // namespace pvm::slices
