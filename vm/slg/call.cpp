// Calling a table, and returning its answers.
#include <utility>

#include "vm/exec/executor.h"
#include "vm/host.h"
#include "vm/slg/tabler.h"
#include "vm/writer.h"

namespace pvm {
namespace {

bool IsSkipped(const Family& family, uint32_t column) {
  return column < 64 && (family.skipped_columns >> column & 1U) != 0;
}

}  // namespace

Tabler::Tabler(Machine& machine, Executor& executor, State& state)
    : machine_(machine),
      executor_(executor),
      state_(state),
      terms_(state.terms),
      tables_(machine.GetTables()),
      families_(terms_, tables_),
      freezer_(terms_),
      thawer_(terms_),
      resolver_(terms_, machine.GetArithmetic()),
      evaluations_(16),
      family_(&families_.TopLevel()),
      key_(kMaxPredicateArity + 1) {
  Region::PreferHugePages(evaluations_.Begin(), evaluations_.End());
  new (&At(0)) Evaluation{family_, state.choice, 0, TableId::kNone, 0};
}

[[gnu::flatten]] const Cell* Tabler::Call(Predicate& predicate) {
  const Route& route = families_.RouteOf(executor_.GetHost(), Caller(), predicate);
  switch (route.plain_key_size) {
    case 1:
      return CallIfGround<1>(route);
    case 2:
      return CallIfGround<2>(route);
    case 3:
      return CallIfGround<3>(route);
    case 4:
      return CallIfGround<4>(route);
    case 5:
      return CallIfGround<5>(route);
    default:
      if (route.family != nullptr) return Evaluate(*route.family, route.use);
      return route.use == Use::kUntabled ? predicate.body : executor_.CallInNewWorld(predicate);
  }
}

// Most calls of a dynamic program have only atoms, integers and parts of the caller's key as arguments, and find a
// complete table.
template <uint32_t kArity>
const Cell* Tabler::CallIfGround(const Route& route) {
  Family& family = *route.family;
  Cell* const key = state_.x;
  for (uint32_t i = 0; i < kArity; ++i) {
    const Cell argument = key[i] = Deref(key[i]);
    if (!argument.IsImmediate() && !terms_.Interned().IsGround(argument)) return Evaluate(family, route.use);
  }
  const TableId table = family.Find<kArity>(key);
  if (table == TableId::kNone || tables_[table].frame != 0 || route.use != Use::kWeighted) [[unlikely]] {
    return UseTable(family, table, key, route.use, {});
  }
  families_.NoteCompleteTableRead(family);
  const AnswerId answer = tables_[table].first_answer;
  if (answer == AnswerId::kNone) return state_.Backtrack();
  state_.PushFactor(Factor::Header(FactorKind::kAnswer, answer));
  return state_.continuation;
}

// The table is called with fresh variables for its moded arguments, which are unified with the caller's afterwards.
const Cell* Tabler::CallModed(Predicate& predicate) {
  Cell* slot = state_.PushFrame(2 * predicate.modes.size())->Slots();
  for (const TableMode& mode : predicate.modes) {
    *slot++ = state_.x[mode.argument];
    *slot++ = state_.x[mode.argument] = terms_.NewVariable();
  }
  state_.continuation = Stub(Op::kBindModes);
  return Call(predicate);
}

const Cell* Tabler::BindModes() {
  Frame& frame = *state_.frame;
  state_.PopFrame();
  for (size_t i = 0; i < frame.size; i += 2) {
    if (!terms_.Unify(frame.Slots()[i], frame.Slots()[i + 1])) return state_.Backtrack();
  }
  return state_.continuation;
}

const Cell* Tabler::Negate(Predicate& wrapper) {
  Family& caller = Caller();
  if (!caller.IsWeighted()) return executor_.CallLibrary("\\+", 1);
  return Evaluate(families_.Called(caller, wrapper, caller.context), Use::kNegation);
}

const Cell* Tabler::TabledNot() {
  Predicate& predicate = executor_.LoadGoal(state_.x[0], {});
  if (predicate.entry == Stub(Op::kLink)) executor_.GetHost().Link(predicate);
  if (predicate.entry != Stub(Op::kCallTable) || (predicate.is_random && !Caller().IsSampled())) {
    ThrowPermissionError(terms_, "tnot", "non_tabled_procedure", terms_.Indicator(predicate.functor));
  }
  return Evaluate(families_.Called(Caller(), predicate, predicate.is_random ? Caller().context : nullptr),
                  Use::kTabledNot);
}

const Cell* Tabler::Complete() {
  Host& host = executor_.GetHost();
  Context& context = host.ContextAt(Deref(state_.x[1]));
  Predicate& wrapper = host.WrapperOf(ExpectCallable(terms_, state_.x[0]));
  state_.PushFrame(1)->Slots()[0] = state_.x[2];
  state_.continuation = Stub(Op::kBindTable);
  return Evaluate(families_.Called(*family_, wrapper, &context), Use::kHandle);
}

const Cell* Tabler::BindTable() {
  const Cell result = state_.frame->Slots()[0];
  state_.PopFrame();
  return state_.ProceedIf(terms_.Unify(result, state_.x[0]));
}

const Cell* Tabler::Evaluate(Family& family, Use use) {
  const std::span<const Cell> variables = FreezeCall(family, use);
  return UseTable(family, family.Find(key_.data()), key_.data(), use, variables);
}

const Cell* Tabler::UseTable(Family& family, TableId table, const Cell* key, Use use, std::span<const Cell> variables) {
  if (table == TableId::kNone) return StartGenerator(family, family.Add(key), use, variables);
  if (tables_[table].frame != 0) return Suspend(table, use, variables);
  families_.NoteCompleteTableRead(family);
  return UseCompleteTable(table, use, variables);
}

// Fills `key_`, gives the clauses the interned arguments, and returns the call's variables, the moded ones last.
std::span<const Cell> Tabler::FreezeCall(const Family& family, Use use) {
  const Predicate& predicate = *family.predicate;
  const FreezerScope scope(freezer_);
  for (uint32_t i = 0; i < predicate.Arity(); ++i) {
    if (IsSkipped(family, i)) {
      key_[i] = atoms::kDead;
      if (predicate.modes.empty()) state_.x[i] = terms_.NewVariable();
      continue;
    }
    key_[i] = freezer_.Freeze(state_.x[i]);
    if (!terms_.Interned().HasVariables(key_[i])) state_.x[i] = key_[i];
  }
  key_[predicate.Arity()] = world_seed_;
  variables_.clear();
  for (const Cell variable : freezer_.Variables()) variables_.push_back(variable);
  for (const TableMode& mode : predicate.modes) variables_.push_back(state_.x[mode.argument]);
  if (use == Use::kForeign && !variables_.empty() && family_->context->traits.needs_named_choices) {
    throw ModelError(ShowIndicator(terms_, predicate.functor) + " runs under " + std::string(family.semiring->Name()) +
                     ", so a call from " + ShowIndicator(terms_, family_->predicate->functor) + " under " +
                     std::string(family_->semiring->Name()) + " must be ground, to stand for one independent fact");
  }
  return variables_;
}

const Cell* Tabler::StartGenerator(Family& family, TableId table, Use use, std::span<const Cell> variables) {
  if (top_ == 0) families_.BeginOutermostEvaluation();
  if (&At(top_ + 2) > static_cast<void*>(evaluations_.End()))
    throw LimitError("memory limit reached: too many open tables");
  Cell* const slots = state_.PushFrame(variables.size())->Slots();
  for (size_t i = 0; i < variables.size(); ++i) slots[i] = variables[i];
  state_.continuation = Stub(Op::kNewAnswer);
  const auto agenda_size = static_cast<uint32_t>(agenda_.size());
  state_.PushChoice(ChoiceKind::kGenerator, Op::kFinishTable, {},
                    GeneratorData{top_ + 1, current_, agenda_size, agenda_size,
                                  static_cast<uint32_t>(negations_.size()), use, pending_edges_.Size()});
  new (&At(++top_)) Evaluation{&family, state_.choice, state_.FactorHeight(), table, leader_};
  tables_[table].frame = leader_ = top_;
  SetCurrent(top_);
  state_.clause_barrier = state_.choice;
  state_.callee = family.predicate;
  return family.predicate->body;
}

bool Tabler::HasTrueAnswer(TableId table) const {
  AnswerId id = tables_[table].first_answer;
  while (id != AnswerId::kNone && tables_[id].is_conditional) id = tables_[id].next;
  return id != AnswerId::kNone;
}

const Cell* Tabler::UseCompleteTable(TableId table, Use use, std::span<const Cell> variables) {
  const AnswerId first = tables_[table].first_answer;
  if (use > Use::kForeign) return UseWholeTable(table, use);
  if (first == AnswerId::kNone) return state_.Backtrack();
  if (const AnswerId second = tables_[first].next; second != AnswerId::kNone) {
    state_.PushChoice(use == Use::kPlain ? ChoiceKind::kPlain : ChoiceKind::kRandom, Op::kNextAnswer, variables,
                      AnswerData{second, use});
  }
  return Deliver(first, use, variables, 0);
}

const Cell* Tabler::UseWholeTable(TableId table, Use use) {
  if (use == Use::kHandle) {
    state_.x[0] = Cell::Int(static_cast<uint32_t>(table));
  } else if (tables_[table].first_answer != AnswerId::kNone) {
    try {
      if (use == Use::kTabledNot ? HasTrueAnswer(table) : family_->semiring->Refutes(table)) return state_.Backtrack();
    } catch (const ModelError& error) {
      // The last call that was made may be one within the negated goal.
      ThrowAbout(At(current_).table, error, state_.continuation);
    }
    state_.PushFactor(
        Factor::Header(use == Use::kTabledNot ? FactorKind::kDelayedNegation : FactorKind::kNegation, table));
  }
  return state_.continuation;
}

const Cell* Tabler::NextAnswer() {
  ChoicePoint& choice = *state_.choice;
  auto& data = choice.DataAs<AnswerData>();
  const AnswerId id = std::exchange(data.next, tables_[data.next].next);
  if (data.next == AnswerId::kNone) state_.PopChoice();
  return Deliver(id, data.use, choice.Saved(), 0);
}

// The variables are distinct and unbound, so an answer cannot fail to match.
const Cell* Tabler::Deliver(AnswerId id, Use use, std::span<const Cell> variables, uint64_t pending_bit) {
  const Answer& answer = tables_[id];
  if (answer.has_variables) {
    BindOpenAnswer(answer, variables);
  } else {
    for (size_t i = 0; i < variables.size(); ++i) terms_.Bind(variables[i], answer.Bindings()[i]);
  }
  if (use == Use::kPlain) {
    if (answer.is_conditional) state_.PushFactor(Factor::Header(FactorKind::kDelayedAnswer, id));
    return state_.continuation;
  }
  const FactorKind kind = use == Use::kWeighted ? FactorKind::kAnswer : FactorKind::kForeignAnswer;
  const Cell header{Factor::Header(kind, id).bits | pending_bit};
  if (answer.real_count == 0) {
    state_.PushFactor(header);
  } else {
    state_.PushFactor(header, thawer_.Reals());
  }
  return state_.continuation;
}

void Tabler::BindOpenAnswer(const Answer& answer, std::span<const Cell> variables) {
  thawer_.Reset();
  for (size_t i = 0; i < variables.size(); ++i) {
    const Cell binding = answer.Bindings()[i];
    const bool stays = binding.Is(variables[i].IsRealVariable() ? Meta::kRealMark : Meta::kVariableMark);
    if (!stays || !thawer_.Supply(binding, variables[i])) terms_.Bind(variables[i], thawer_.Thaw(binding));
  }
}

}  // namespace pvm
