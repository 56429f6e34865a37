#include "vm/slg/scheduler.h"

#include <algorithm>

namespace pvm {
namespace {

void UnlinkRemovedAnswers(const Tables& tables, TableId table) {
  AnswerId* link = &tables[table].first_answer;
  while (*link != AnswerId::kNone) {
    Answer& answer = tables[*link];
    if (answer.is_removed) {
      *link = answer.next;
    } else {
      link = &answer.next;
    }
  }
}

}  // namespace

const Cell* Scheduler::StartGenerator(TableSet& set, TableId table, Use use, std::span<const Cell> variables) {
  State& state = state_;
  CompletionStack& stack = stack_;
  stack.MakeRoom();
  CopyFew(variables, state.PushFrame(variables.size())->Slots());
  state.continuation = Stub(Op::kNewAnswer);
  const auto agenda_size = static_cast<uint32_t>(stack.agenda.size());
  const uint32_t index = ++stack.top;
  state.PushChoice(ChoiceKind::kGenerator, Op::kFinishTable, {},
                   Generator{index, stack.current, agenda_size, agenda_size, static_cast<uint32_t>(negations_.size()),
                             answers_.PendingCount(), tables_.EdgeCells(), use});
  auto* const evaluation =
      new (&stack[index]) Evaluation{&set, state.choice, state.choice->factor_height, table, stack.leader};
  evaluation->is_repeated = std::exchange(set[table].evaluation, index) == Table::kNotKept;
  stack.leader = stack.current = index;
  stack.set = &set;
  state.clause_barrier = state.choice;
  state.callee = set.predicate;
  return set.predicate->body;
}

[[gnu::flatten]] const Cell* Scheduler::FinishTable() {
  const auto& generator = state_.choice->DataAs<Generator>();
  if (!StandsAlone(generator)) return FinishComponent();
  const TableId table = stack_[stack_.top].table;
  const Use use = generator.use;
  return delivery_.UseCompleteTable(table, use, LeaveLoneGenerator(0));
}

// Whether its table is a component of its own, and nothing remains to be resumed, solved or tidied.
bool Scheduler::StandsAlone(const Generator& generator) const {
  const Evaluation& newest = stack_[stack_.top];
  return generator.evaluation == stack_.top && stack_.leader == stack_.top && newest.extras == nullptr &&
         answers_.PendingCount() == generator.pending_base &&
         (newest.set->IsWeighted() || newest.set->skipped_columns == 0);
}

// A second call of the same variant is tabled as usual, which bounds the work. A caller whose derivations may repeat
// could not tell that these factors are the same as those of the answer that the second call takes.
bool Scheduler::MayHandOver() const {
  const Evaluation& evaluation = stack_.Current();
  ChoicePoint& choice = *state_.choice;
  if (evaluation.answer_count != 0 || evaluation.is_repeated) return false;
  if (&choice != evaluation.base_choice || choice.kind != ChoiceKind::kGenerator) return false;
  const auto& generator = choice.DataAs<Generator>();
  return generator.evaluation == stack_.current && generator.use == Use::kWeighted && StandsAlone(generator) &&
         !stack_[generator.caller].MayRepeat(choice.previous);
}

const Cell* Scheduler::HandOver() {
  LeaveLoneGenerator(Table::kNotKept);
  return state_.continuation;
}

std::span<const Cell> Scheduler::LeaveLoneGenerator(uint32_t state_of_table) {
  const Evaluation& evaluation = stack_[stack_.top--];
  tables_[evaluation.table].evaluation = state_of_table;
  stack_.leader = evaluation.previous_leader;
  return LeaveGenerator();
}

// Returns to the caller, and gives the variables of its call.
std::span<const Cell> Scheduler::LeaveGenerator() {
  State& state = state_;
  stack_.SetCurrent(state.choice->DataAs<Generator>().caller);
  const std::span<const Cell> variables(state.frame->Slots(), state.frame->size);
  state.PopChoice();
  state.PopFrame();
  state.site = nullptr;  // it lies in the callee, so an error is better placed by the continuation
  return variables;
}

const Cell* Scheduler::FinishComponent() {
  auto& generator = state_.choice->DataAs<Generator>();
  const TableId table = stack_[generator.evaluation].table;
  const Use use = generator.use;
  if (stack_.leader != generator.evaluation) return Suspend(table, use, LeaveGenerator());
  if (const Cell* const resumed = ResumeNext(generator)) return resumed;
  stack_.SetCurrent(generator.evaluation);
  CompleteComponent(generator);
  return delivery_.UseCompleteTable(table, use, LeaveGenerator());
}

void Scheduler::CompleteComponent(const Generator& generator) {
  const bool has_edges = answers_.PendingCount() != generator.pending_base;
  if (has_edges) answers_.SolvePending(generator.pending_base);
  for (uint32_t index = generator.evaluation; index <= stack_.top; ++index) {
    const Evaluation& evaluation = stack_[index];
    tables_[evaluation.table].evaluation = 0;
    if (!evaluation.set->IsWeighted() && (has_edges || evaluation.set->skipped_columns != 0)) {
      UnlinkRemovedAnswers(tables_, evaluation.table);
    }
  }
  PopEvaluations(generator);
}

void Scheduler::PopEvaluations(const Generator& generator) {
  stack_.PopFrom(generator.evaluation);
  tables_.ReleaseHeld(generator.edges_base);
  stack_.agenda.resize(generator.agenda_base);
}

void Scheduler::Abandon(ChoicePoint& generator_choice) {
  const auto& generator = generator_choice.DataAs<Generator>();
  for (uint32_t index = generator.evaluation; index <= stack_.top; ++index)
    stack_[index].set->Remove(stack_[index].table);
  // The tables that stay may have consumers that belong to the deleted ones.
  const auto is_orphan = [&](const auto& consumer) { return consumer->owner >= generator.evaluation; };
  for (uint32_t index = stack_.leader; index < generator.evaluation; ++index) {
    if (EvaluationExtras* const extras = stack_[index].extras) {
      std::erase_if(extras->idle_consumers, is_orphan);
      std::erase_if(extras->consumers, is_orphan);
      if (extras->held) extras->held->DropFrom(generator.evaluation);
    }
  }
  negations_.resize(generator.negations_base);
  answers_.DropPending(generator.pending_base);
  PopEvaluations(generator);
  stack_.SetCurrent(generator.caller);
}

}  // namespace pvm
