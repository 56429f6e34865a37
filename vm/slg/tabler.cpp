#include "vm/slg/tabler.h"

#include "vm/terms/writer.h"

namespace pvm {

Tabler::Tabler(Runtime& runtime, Tables& store)
    : tables(store),
      graph(runtime.stores.terms, tables),
      stack(graph.TopLevel(), runtime.GetState().choice),
      lifetimes(runtime.GetState(), tables, graph, stack),
      answers(runtime, tables, stack),
      delivery(runtime.GetState(), tables),
      scheduler(runtime, tables, stack, answers, delivery),
      open_terms(runtime.stores.terms, runtime.stores.optimisations),
      runtime_(runtime),
      state_(runtime.GetState()),
      terms_(state_.terms),
      freezer_(terms_, &open_terms),
      key_(kMaxPredicateArity + 1) {}

void Tabler::SetWorld(std::optional<uint64_t> seed) {
  terms_.Assign(&world_evaluation_, Cell::Int(seed ? int64_t{stack.current} : -1));
  if (!seed) return;
  terms_.Assign(&world_seed_, Cell::Int(static_cast<int64_t>(*seed)));
  lifetimes.NoteNewWorld();
}

const Cell* Tabler::Call(Predicate& predicate) {
  const Route& route = graph.RouteOf(runtime_.GetHost(), Caller(), predicate);
  if (route.plain_key_size == 3) return CallIfGround<3>(*route.set, route.use);
  if (route.plain_key_size == 2) return CallIfGround<2>(*route.set, route.use);
  if (route.plain_key_size == 4) return CallIfGround<4>(*route.set, route.use);
  if (route.plain_key_size == 1) return CallIfGround<1>(*route.set, route.use);
  if (route.plain_key_size == 5) return CallIfGround<5>(*route.set, route.use);
  return CallRarely(route, predicate);
}

const Cell* Tabler::CallRarely(const Route& route, Predicate& predicate) {
  if (route.set != nullptr) return Evaluate(*route.set, route.use);
  return route.use == Use::kUntabled ? predicate.body : runtime_.CallInNewWorld(predicate);
}

// Most calls of a dynamic program have only atoms, integers and parts of the caller's key as arguments, and find a
// complete table.
template <uint32_t kArity>
[[gnu::flatten]] const Cell* Tabler::CallIfGround(TableSet& set, Use use) {
  State& state = state_;
  Cell* const key = state.x;
#pragma GCC unroll 5
  for (uint32_t i = 0; i < kArity; ++i) {
    if (key[i].IsImmediate()) continue;
    const Cell argument = key[i] = Deref(key[i]);
    if (!argument.IsImmediate() && !terms_.Interned().IsGround(argument)) return Evaluate(set, use);
  }
  const TableId table = set.Find<kArity>(key);
  if (table == TableId::kNone || !set[table].IsComplete() || use != Use::kWeighted) [[unlikely]] {
    return UseTable(set, table, key, use, {});
  }
  graph.NoteCompleteTableRead(set);
  const AnswerId answer = set[table].first_answer;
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
  return Caller().IsWeighted() ? Call(wrapper) : runtime_.CallLibrary("\\+", 1);
}

const Cell* Tabler::TabledNot() {
  Predicate& predicate = runtime_.LoadGoal(state_.x[0], {});
  if (predicate.entry == Stub(Op::kLink)) runtime_.GetHost().Link(predicate);
  if (predicate.entry != Stub(Op::kCallTable) || (predicate.is_random && !Caller().IsSampled())) {
    ThrowPermissionError(terms_, "tnot", "non_tabled_procedure", terms_.Indicator(predicate.functor));
  }
  return Evaluate(graph.Called(Caller(), predicate, predicate.is_random ? Caller().context : nullptr), Use::kTabledNot);
}

const Cell* Tabler::Complete() {
  Host& host = runtime_.GetHost();
  Context& context = host.ContextAt(Deref(state_.x[1]));
  Predicate& wrapper = host.WrapperOf(ExpectCallable(terms_, state_.x[0]));
  state_.PushFrame(1)->Slots()[0] = state_.x[2];
  state_.continuation = Stub(Op::kBindTable);
  return Evaluate(graph.Called(*stack.set, wrapper, &context), Use::kHandle);
}

const Cell* Tabler::BindTable() {
  const Cell result = state_.frame->Slots()[0];
  state_.PopFrame();
  return state_.ProceedIf(terms_.Unify(result, state_.x[0]));
}

[[gnu::flatten]] const Cell* Tabler::Evaluate(TableSet& set, Use use) {
  for (const auto& accelerator : set.accelerators) {
    if (const Cell* const code = accelerator->OfferUnfrozenCall(use)) return code;
  }
  const std::span<const Cell> variables = FreezeCall(set);
  if (use == Use::kForeign && !variables.empty()) RequireGroundIfNamed(set);
  return UseTable(set, set.Find(key_.data()), key_.data(), use, variables);
}

[[gnu::flatten]] const Cell* Tabler::UseTable(TableSet& set, TableId table, const Cell* key, Use use,
                                              std::span<const Cell> variables) {
  if (table == TableId::kNone) {
    for (const auto& accelerator : set.accelerators) {
      if (const Cell* const code = accelerator->OfferCall(use, key, variables)) return code;
    }
    table = set.Add(key);
  } else if (set[table].IsComplete()) {
    graph.NoteCompleteTableRead(set);
    return delivery.UseCompleteTable(table, use, variables);
  } else if (set[table].evaluation != Table::kNotKept) {
    return scheduler.Suspend(table, use, variables);
  }
  if (stack.top == 0) graph.BeginOutermostEvaluation();
  return scheduler.StartGenerator(set, table, use, variables);
}

Cell* Tabler::GroundKey(const TableSet& set) {
  const auto frozen = [&] { return FreezeCall(set).empty() ? key_.data() : nullptr; };
  if (set.skipped_columns != 0) return frozen();
  for (uint32_t i = 0; i < set.key_size; ++i) {
    key_[i] = Deref(state_.x[i]);
    if (key_[i].IsUnbound()) return nullptr;
    if (!terms_.Interned().IsFrozen(key_[i])) return frozen();
  }
  return key_.data();
}

// Fills `key_`, gives the clauses the interned arguments, and returns the call's variables, the moded ones last.
std::span<const Cell> Tabler::FreezeCall(const TableSet& set) {
  const FreezerScope scope(freezer_);
  const size_t arity = set.predicate->Arity();
  Cell* const key = key_.data();
  Cell* const x = state_.x;
  if (set.skipped_columns != 0) {
    FreezeWithSkippedColumns(set);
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

void Tabler::FreezeWithSkippedColumns(const TableSet& set) {
  const Predicate& predicate = *set.predicate;
  for (uint32_t i = 0; i < predicate.Arity(); ++i) {
    if (set.Skips(i)) {
      key_[i] = atoms::kDead;
      if (predicate.modes.empty()) state_.x[i] = terms_.NewVariable();
    } else {
      key_[i] = freezer_.Freeze(state_.x[i]);
      if (!terms_.Interned().HasVariables(key_[i])) state_.x[i] = key_[i];
    }
  }
  for (const TableMode& mode : predicate.modes) freezer_.Number(state_.x[mode.argument]);
}

void Tabler::RequireGroundIfNamed(const TableSet& callee) const {
  if (!stack.set->context->traits.needs_named_choices) return;
  throw ModelError(ShowIndicator(terms_, callee.predicate->functor) + " runs under " +
                   std::string(callee.semiring->Name()) + ", so a call from " +
                   ShowIndicator(terms_, stack.set->predicate->functor) + " under " +
                   std::string(stack.set->semiring->Name()) + " must be ground, to stand for one independent fact");
}

}  // namespace pvm
