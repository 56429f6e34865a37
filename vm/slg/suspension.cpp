// Saving a call of an incomplete table, and resuming it. Each consumer takes each answer exactly once.
#include <algorithm>
#include <utility>

#include "vm/slg/scheduler.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// One goal for each predicate among the tables, in the order of the calls.
std::string ShowLoop(Terms& terms, Tables& tables, std::span<const TableId> loop) {
  constexpr size_t kMaxShown = 24;
  std::vector<const Predicate*> shown;
  std::string text;
  for (const TableId table : loop) {
    const Predicate& predicate = tables.PredicateOf(table);
    if (shown.size() == kMaxShown || (loop.size() > kMaxShown && std::ranges::count(shown, &predicate) != 0)) continue;
    shown.push_back(&predicate);
    text += (predicate.is_wrapper ? "\\+ " : "") + Show(terms, tables.GoalOf(table)) + " -> ";
  }
  return text + (shown.size() < loop.size() ? "... -> " : "") + Show(terms, tables.GoalOf(loop.front()));
}

}  // namespace

const Cell* Scheduler::Suspend(TableId table, Use use, std::span<const Cell> variables) {
  for (const auto& accelerator : stack_.set->accelerators) {
    if (const Cell* const code = accelerator->OfferSuspension()) return code;
  }
  const uint32_t index = tables_[table].evaluation;
  for (; stack_.leader > index; stack_.leader = stack_[stack_.leader].previous_leader) {
    answers_.ReleaseAll(stack_[stack_.leader]);
  }
  if (use == Use::kForeign || use == Use::kNegation || use == Use::kHandle) RefuseSuspension(table, use);
  if (use == Use::kTabledNot && tables_.HasTrueAnswer(table)) return state_.Backtrack();
  EvaluationExtras& extras = stack_.ExtrasOf(stack_[index]);
  Consumer* const consumer = extras.consumers.emplace_back(Capture(table, use, variables)).get();
  if (use == Use::kTabledNot) {
    negations_.push_back(consumer);
  } else {
    (tables_[table].first_answer != AnswerId::kNone ? stack_.agenda : extras.idle_consumers).push_back(consumer);
  }
  Evaluation& owner = stack_.Current();
  owner.records_derivations = owner.records_derivations || use == Use::kPlain || owner.HasPlainChoice(state_.choice);
  return state_.Backtrack();
}

void Scheduler::RefuseSuspension(TableId table, Use use) const {
  const std::string goal = Show(terms_, tables_.GoalOf(table));
  std::vector<TableId> loop;
  for (uint32_t index = stack_.leader; index <= stack_.top; ++index) loop.push_back(stack_[index].table);
  if (use == Use::kNegation || (use == Use::kWeighted && stack_.set->IsWeighted())) {
    throw ModelError("a loop through negation, a condition or findall has no meaning for random goals: " +
                     ShowLoop(terms_, tables_, loop));
  }
  if (use == Use::kForeign) {
    const TableSet& callee = tables_.SetOf(table);
    throw ModelError(
        ShowIndicator(terms_, stack_.set->predicate->functor) + " under " + std::string(stack_.set->semiring->Name()) +
        " and " + ShowIndicator(terms_, callee.predicate->functor) + " under " + std::string(callee.semiring->Name()) +
        " call each other, but one recursion must run under one semiring");
  }
  if (use == Use::kHandle) {
    throw ModelError(
        "the value of " + goal + " depends on the table of " +
        Show(terms_, tables_.GoalOf(stack_[stack_.leader].table)) +
        ", which an enclosing call has not completed: a goal cannot depend on its own prob/2, value/3 or findall/3");
  }
  throw ModelError("the table of " + goal +
                   " is not complete, so it cannot be called inside \\+, a condition, findall or the like: that is a "
                   "recursion through negation or aggregation (tnot/1 gives negation the well-founded semantics)");
}

std::unique_ptr<Consumer> Scheduler::Capture(TableId table, Use use, std::span<const Cell> variables) {
  const std::span<const Cell> factors = state_.FactorsAbove(stack_.Current().factor_base);
  auto consumer = std::make_unique<Consumer>(Consumer{stack_.current,
                                                      table,
                                                      use,
                                                      AnswerId::kNone,
                                                      static_cast<uint32_t>(variables.size()),
                                                      static_cast<uint32_t>(factors.size()),
                                                      {},
                                                      {}});
  std::vector<Cell> roots(variables.begin(), variables.end());
  roots.insert(roots.end(), factors.begin(), factors.end());
  Frame* frame = state_.frame;
  for (const Cell* resume_at = state_.continuation;; resume_at = frame->continuation, frame = frame->previous) {
    if (resume_at == Stub(Op::kSucceed)) RefuseSuspension(table, use);
    consumer->frames.push_back({resume_at, frame->size});
    for (size_t i = 0; i < frame->size; ++i) {
      const Cell slot = IsSlotLive(resume_at, i) ? frame->Slots()[i] : Cell::Int(0);
      if (slot.Is(Meta::kConditionBarrier)) RefuseSuspension(table, use);
      roots.push_back(slot.Is(Meta::kCutBarrier) ? Cell::MetaCell(Meta::kStaleBarrier, 0) : slot);
    }
    if (resume_at == Stub(Op::kNewAnswer)) break;
  }
  consumer->saved = Record(terms_, roots, RealVariables::kCopy);
  return consumer;
}

// Rebuilds the consumer on top of the leader's choice point, and returns the variables of its call.
std::span<const Cell> Scheduler::Reinstate(const Consumer& consumer) {
  Evaluation& owner = stack_[consumer.owner];
  owner.base_choice = state_.choice;
  owner.factor_base = state_.FactorHeight();
  stack_.SetCurrent(consumer.owner);
  const Cell* const roots = consumer.saved.Load(terms_);
  const Cell* slots_end = roots + consumer.variable_count + consumer.factor_count;
  for (const Consumer::SavedFrame& saved : consumer.frames) slots_end += saved.size;
  state_.PopFrame();
  for (auto saved = consumer.frames.rbegin(); saved != consumer.frames.rend(); ++saved) {
    slots_end -= saved->size;
    std::copy_n(slots_end, saved->size, state_.PushFrame(saved->size)->Slots());
    state_.continuation = saved->resume_at;
    if (saved->resume_at == Stub(Op::kExitCatch)) runtime_.ArmCatchFrame();
  }
  for (const Cell factor : std::span(roots + consumer.variable_count, consumer.factor_count)) state_.PushFactor(factor);
  return {roots, consumer.variable_count};
}

// Null if no consumer of the component has anything left to do.
const Cell* Scheduler::ResumeNext(Generator& generator) {
  // Whether it works for a plain ground call that is true already.
  const auto is_settled = [&](const Consumer& consumer) {
    const Evaluation& owner = stack_[consumer.owner];
    return consumer.frames.back().size == 0 && !owner.set->IsWeighted() && tables_.HasTrueAnswer(owner.table);
  };
  const auto has_work = [&] {
    while (generator.agenda_next == stack_.agenda.size()) {
      if (!answers_.ReleaseBest(stack_[generator.evaluation])) return false;
    }
    return true;
  };
  while (has_work()) {
    Consumer* const consumer = std::exchange(stack_.agenda[generator.agenda_next++], nullptr);
    if (consumer == nullptr || is_settled(*consumer)) continue;
    const std::span<const Cell> variables = Reinstate(*consumer);
    state_.PushChoice(ChoiceKind::kRandom, Op::kNextPendingAnswer, variables, consumer);
    return NextPendingAnswer();
  }
  while (negations_.size() > generator.negations_base) {
    const Consumer& consumer = *negations_.back();
    negations_.pop_back();
    if (tables_.HasTrueAnswer(consumer.table) || is_settled(consumer)) continue;
    Reinstate(consumer);
    state_.PushFactor(Factor::Header(FactorKind::kDelayedNegation, consumer.table));
    return state_.continuation;
  }
  return nullptr;
}

[[gnu::flatten]] const Cell* Scheduler::NextPendingAnswer() {
  Consumer& consumer = *state_.choice->DataAs<Consumer*>();
  for (;;) {
    const AnswerId last = consumer.last_taken;
    const AnswerId id = last == AnswerId::kNone ? tables_[consumer.table].first_answer : tables_[last].next;
    if (id == AnswerId::kNone) break;
    consumer.last_taken = id;
    if (!tables_[id].is_removed)
      return delivery_.Deliver(id, consumer.use, state_.choice->Saved(), Factor::kPendingBit);
  }
  stack_[tables_[consumer.table].evaluation].extras->idle_consumers.push_back(&consumer);
  state_.PopChoice();
  return state_.Backtrack();
}

void Scheduler::ListSuspendedCode(std::vector<const Cell*>& addresses) const {
  for (uint32_t index = 1; index <= stack_.top; ++index) {
    if (stack_[index].extras == nullptr) continue;
    for (const auto& consumer : stack_[index].extras->consumers) {
      for (const Consumer::SavedFrame& saved : consumer->frames) addresses.push_back(saved.resume_at);
    }
  }
}

}  // namespace pvm
