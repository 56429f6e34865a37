// Calling a table, and returning its answers.
#include <utility>

#include "vm/exec/executor.h"
#include "vm/host.h"
#include "vm/slg/tabler.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

[[noreturn, gnu::noinline]] void ThrowTooManyOpenTables() {
  throw LimitError("memory limit reached: too many open tables");
}

Cell HeaderOfAnswer(AnswerId id, Use use, uint64_t pending_bit) {
  return {Factor::Header(use == Use::kWeighted ? FactorKind::kAnswer : FactorKind::kForeignAnswer, id).bits |
          pending_bit};
}

}  // namespace

Tabler::Tabler(Machine& machine, Executor& executor, State& state)
    : machine_(machine),
      executor_(executor),
      state_(state),
      terms_(state.terms),
      tables_(machine.GetTables()),
      choices_(machine.GetChoices()),
      optimisations_(machine.GetOptimisations()),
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

const Cell* Tabler::Call(Predicate& predicate) {
  const Route& route = families_.RouteOf(executor_.GetHost(), Caller(), predicate);
  if (route.plain_key_size == 3) return CallIfGround<3>(*route.family, route.use);
  if (route.plain_key_size == 2) return CallIfGround<2>(*route.family, route.use);
  if (route.plain_key_size == 4) return CallIfGround<4>(*route.family, route.use);
  if (route.plain_key_size == 1) return CallIfGround<1>(*route.family, route.use);
  if (route.plain_key_size == 5) return CallIfGround<5>(*route.family, route.use);
  return CallRarely(route, predicate);
}

const Cell* Tabler::CallRarely(const Route& route, Predicate& predicate) {
  if (route.family != nullptr) return Evaluate(*route.family, route.use);
  return route.use == Use::kUntabled ? predicate.body : executor_.CallInNewWorld(predicate);
}

// Most calls of a dynamic program have only atoms, integers and parts of the caller's key as arguments, and find a
// complete table.
template <uint32_t kArity>
[[gnu::flatten]] const Cell* Tabler::CallIfGround(Family& family, Use use) {
  State& state = state_;
  Cell* const key = state.x;
#pragma GCC unroll 5
  for (uint32_t i = 0; i < kArity; ++i) {
    if (key[i].IsImmediate()) continue;
    const Cell argument = key[i] = Deref(key[i]);
    if (!argument.IsImmediate() && !terms_.Interned().IsGround(argument)) return Evaluate(family, use);
  }
  const TableId table = family.Find<kArity>(key);
  if (table == TableId::kNone || family[table].frame != 0 || use != Use::kWeighted) [[unlikely]] {
    return UseTable(family, table, key, use, {});
  }
  families_.NoteCompleteTableRead(family);
  const AnswerId answer = family[table].first_answer;
  if (answer == AnswerId::kNone) return Stub(Op::kFail);
  state.PushFactor(Factor::Header(FactorKind::kAnswer, answer));
  return state.continuation;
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
  return Caller().IsWeighted() ? Call(wrapper) : executor_.CallLibrary("\\+", 1);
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

[[gnu::flatten]] const Cell* Tabler::Evaluate(Family& family, Use use) {
  const bool may_unfold = family.may_unfold && family.predicate->is_unfoldable && use == Use::kWeighted;
  if (const Cell* const body = may_unfold ? UnfoldAtOnce(family) : nullptr) return body;
  const std::span<const Cell> variables = FreezeCall(family);
  if (use == Use::kForeign && !variables.empty()) RequireGroundIfNamed(family);
  const TableId table = family.Find(key_.data());
  if (may_unfold && table == TableId::kNone && !variables.empty()) {
    if (const Cell* const body = UnfoldIfWide(family)) return body;
  }
  return UseTable(family, table, key_.data(), use, variables);
}

[[gnu::flatten]] const Cell* Tabler::UseTable(Family& family, TableId table, const Cell* key, Use use,
                                              std::span<const Cell> variables) {
  if (table == TableId::kNone || family[table].frame == Table::kNotKept) {
    return StartGenerator(family, table == TableId::kNone ? family.Add(key) : table, use, variables);
  }
  if (family[table].frame != 0) return Suspend(table, use, variables);
  families_.NoteCompleteTableRead(family);
  return UseCompleteTable(table, use, variables);
}

// Fills `key_`, gives the clauses the interned arguments, and returns the call's variables, the moded ones last.
std::span<const Cell> Tabler::FreezeCall(const Family& family) {
  const FreezerScope scope(freezer_);
  const size_t arity = family.predicate->Arity();
  Cell* const key = key_.data();
  Cell* const x = state_.x;
  if (family.skipped_columns != 0) {
    FreezeWithSkippedColumns(family);
  } else {
    for (size_t i = 0; i < arity; ++i) {
      key[i] = freezer_.Freeze(x[i]);
      if (!terms_.Interned().HasVariables(key[i])) x[i] = key[i];
    }
  }
  key[arity] = world_seed_;
  const size_t count = freezer_.Variables().size();
  if (variables_.size() < count) variables_.resize(count);
  CopyFew(freezer_.Variables(), variables_.data());
  return {variables_.data(), count};
}

void Tabler::FreezeWithSkippedColumns(const Family& family) {
  const Predicate& predicate = *family.predicate;
  for (uint32_t i = 0; i < predicate.Arity(); ++i) {
    if (family.Skips(i)) {
      key_[i] = atoms::kDead;
      if (predicate.modes.empty()) state_.x[i] = terms_.NewVariable();
    } else {
      key_[i] = freezer_.Freeze(state_.x[i]);
      if (!terms_.Interned().HasVariables(key_[i])) state_.x[i] = key_[i];
    }
  }
  for (const TableMode& mode : predicate.modes) freezer_.Number(state_.x[mode.argument]);
}

void Tabler::RequireGroundIfNamed(const Family& callee) const {
  if (!family_->context->traits.needs_named_choices) return;
  throw ModelError(ShowIndicator(terms_, callee.predicate->functor) + " runs under " +
                   std::string(callee.semiring->Name()) + ", so a call from " +
                   ShowIndicator(terms_, family_->predicate->functor) + " under " +
                   std::string(family_->semiring->Name()) + " must be ground, to stand for one independent fact");
}

const Cell* Tabler::StartGenerator(Family& family, TableId table, Use use, std::span<const Cell> variables) {
  State& state = state_;
  if (top_ == 0) families_.BeginOutermostEvaluation();
  if (&At(top_ + 2) > static_cast<void*>(evaluations_.End())) ThrowTooManyOpenTables();
  CopyFew(variables, state.PushFrame(variables.size())->Slots());
  state.continuation = Stub(Op::kNewAnswer);
  const auto agenda_size = static_cast<uint32_t>(agenda_.size());
  const uint32_t index = ++top_;
  state.PushChoice(ChoiceKind::kGenerator, Op::kFinishTable, {},
                   GeneratorData{index, current_, agenda_size, agenda_size, static_cast<uint32_t>(negations_.size()),
                                 use, pending_edges_.Size()});
  auto* const evaluation =
      new (&At(index)) Evaluation{&family, state.choice, state.choice->factor_height, table, leader_};
  evaluation->must_keep_answer = std::exchange(family[table].frame, index) == Table::kNotKept;
  leader_ = current_ = index;
  family_ = &family;
  state.clause_barrier = state.choice;
  state.callee = family.predicate;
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
    if (use == Use::kTabledNot ? HasTrueAnswer(table) : family_->semiring->Refutes(table)) return state_.Backtrack();
    state_.PushFactor(
        Factor::Header(use == Use::kTabledNot ? FactorKind::kDelayedNegation : FactorKind::kNegation, table));
  }
  return state_.continuation;
}

[[gnu::flatten]] const Cell* Tabler::NextAnswer() {
  ChoicePoint& choice = *state_.choice;
  auto& data = choice.DataAs<AnswerData>();
  const AnswerId id = std::exchange(data.next, tables_[data.next].next);
  if (data.next == AnswerId::kNone) state_.PopChoice();
  return Deliver(id, data.use, choice.Saved(), 0);
}

// The variables are distinct and unbound, so an answer cannot fail to match.
const Cell* Tabler::Deliver(AnswerId id, Use use, std::span<const Cell> variables, uint64_t pending_bit) {
  const Answer& answer = tables_[id];
  if (answer.has_variables) return DeliverOpen(id, use, variables, pending_bit);
  Terms& terms = terms_;
  const Cell* binding = answer.Bindings();
  for (const Cell variable : variables) terms.Bind(variable, *binding++);
  PushAnswer(id, use, pending_bit);
  return state_.continuation;
}

[[gnu::flatten]] const Cell* Tabler::DeliverOpen(AnswerId id, Use use, std::span<const Cell> variables,
                                                 uint64_t pending_bit) {
  const Answer& answer = tables_[id];
  thawer_.Reset();
  for (size_t i = 0; i < variables.size(); ++i) {
    const Cell binding = answer.Bindings()[i];
    const bool stays = binding.Is(variables[i].IsRealVariable() ? Meta::kRealMark : Meta::kVariableMark);
    if (!stays || !thawer_.Supply(binding, variables[i])) terms_.Bind(variables[i], thawer_.Thaw(binding));
  }
  if (use == Use::kPlain || answer.real_count == 0) {
    PushAnswer(id, use, pending_bit);
  } else {
    state_.PushFactor(HeaderOfAnswer(id, use, pending_bit), thawer_.Reals());
  }
  return state_.continuation;
}

void Tabler::PushAnswer(AnswerId id, Use use, uint64_t pending_bit) {
  if (use != Use::kPlain) {
    state_.PushFactor(HeaderOfAnswer(id, use, pending_bit));
  } else if (tables_[id].is_conditional) {
    state_.PushFactor(Factor::Header(FactorKind::kDelayedAnswer, id));
  }
}

}  // namespace pvm
