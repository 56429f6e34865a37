#include "vm/interpreter/chooser.h"

#include <utility>

#include "vm/base/random.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// With a dimension for each item, if the outcome is a list.
Distribution StandardNormal(Terms& terms, Cell outcome) {
  const size_t size = outcome.IsList() ? ListItems(terms, outcome).size() : 1;
  std::vector<double> parameters(size + size * size);
  for (size_t axis = 0; axis < size; ++axis) parameters[size + axis * size + axis] = 1;
  return {outcome.IsList() ? Distribution::Family::kMultivariate : Distribution::Family::kNormal,
          static_cast<uint32_t>(size), std::move(parameters)};
}

// The functor tells those with more arguments from any that is remembered.
[[gnu::always_inline]] inline std::array<Cell, 4> ShortNameOf(Cell name) {
  if (!name.IsStruct()) return {name};
  const Cell* const cells = name.As<Tag::kStruct>();
  const uint32_t arity = cells[0].FunctorArity();
  if (arity == 1) return {cells[0], Deref(cells[1])};
  return {cells[0], Deref(cells[1]), Deref(cells[2]), arity == 2 ? Cell{} : Deref(cells[3])};
}

[[noreturn, gnu::noinline]] void RefuseChoice(const Terms& terms, const TableSet& caller, Cell functor) {
  if (caller.predicate != nullptr) ThrowChoiceInPlainTable(terms, *caller.predicate, functor);
  throw ModelError("the random " + ShowIndicator(terms, functor) +
                   " was reached outside inference and outside a sample");
}

[[noreturn, gnu::noinline]] void RefuseOpenClause(const Terms& terms, const Choice& choice) {
  throw ModelError("this clause of " + ShowIndicator(terms, choice.name) +
                       (choice.openness == Openness::kDecision
                            ? " is a decision, which has no probability: run pvm decide, or replace its ? by a number"
                            : " has no probability yet: fit its t(_) with pvm learn --evidence FILE -o FITTED.pl, and "
                              "ask the fitted program"),
                   choice.location);
}

// The finaliser of SplitMix64.
uint64_t Scramble(uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
  return bits ^ bits >> 31;
}

}  // namespace

Chooser::Chooser(Runtime& runtime, Tabler& tabler)
    : runtime_(runtime),
      state_(runtime.GetState()),
      terms_(state_.terms),
      tabler_(tabler),
      choices_(runtime.stores.choices),
      recent_switches_(1) {}

const Context& Chooser::ContextOfChoice(Cell functor) const {
  const TableSet& caller = tabler_.Caller();
  if (caller.context == nullptr) RefuseChoice(terms_, caller, functor);
  return *caller.context;
}

Chooser::RecentSwitch& Chooser::SlotOf(const ShortName& name) {
  const uint64_t others = name[0].bits + name[2].bits * 0x6A09E667F3BCC909U + name[3].bits * 0xBB67AE8584CAA73BU;
  return recent_switches_[((MixHash(0, others) >> 40) + (name[1].bits >> 3)) & recent_mask_];
}

// Null if the name is not ground, else valid until the next call.
const ChoiceId* Chooser::FindSwitch(Cell name) {
  const ShortName parts = ShortNameOf(name);
  const RecentSwitch& recent = SlotOf(parts);
  const bool is_recent = recent.name[0] == parts[0] && recent.name[1] == parts[1] && recent.name[2] == parts[2] &&
                         recent.name[3] == parts[3];
  return is_recent ? &recent.choice : FindRareSwitch(name);
}

const ChoiceId* Chooser::FindRareSwitch(Cell name) {
  constexpr size_t kMostRecentSwitches = size_t{1} << 16;
  const Cell frozen = Freeze(terms_, name);
  if (terms_.Interned().HasVariables(frozen)) return nullptr;
  const ChoiceId* const known = choices_.Find(frozen);
  const ChoiceId id = known != nullptr ? *known : runtime_.GetHost().SwitchInstance(frozen);
  const size_t size = std::min(std::bit_ceil(8 * choices_.ChoiceCount()), kMostRecentSwitches);
  if (size > recent_switches_.size()) {
    recent_switches_.assign(size, {});
    recent_mask_ = size - 1;
  }
  const ShortName parts = ShortNameOf(frozen);
  RecentSwitch& recent = SlotOf(parts) = {ArgumentsOf(frozen).size() < parts.size() ? parts : ShortName(), id};
  return &recent.choice;
}

[[gnu::flatten]] const Cell* Chooser::Msw(Predicate& predicate) {
  const TableSet& caller = tabler_.Caller();
  if (caller.context == nullptr && caller.predicate == nullptr) return runtime_.CallInNewWorld(predicate);
  const Context& context = ContextOfChoice(predicate.functor);
  const ChoiceId* const found = FindSwitch(Deref(state_.x[0]));
  if (found == nullptr) return runtime_.CallLibrary("$msw_of_named", predicate.Arity());
  const ChoiceId id = *found;
  tabler_.NoteRead(choices_.switch_readers);
  const Cell trial = predicate.Arity() == 3 ? state_.x[1] : Cell{};
  const Cell value = Deref(state_.x[predicate.Arity() - 1]);
  const Choice& choice = choices_[id];
  if (context.traits.needs_named_choices) RequireName(choice, trial, context);
  if (choice.kind == Choice::Kind::kRealSwitch) return PushDensity(id, value, trial, context);
  if (context.semiring == nullptr) return Sample(id, value, trial);
  const bool takes_zero = context.options.takes_zero_outcomes;
  if (value.IsUnbound()) return Enumerate(choice, value, trial, takes_zero);
  if (!value.IsImmediate()) return Observe(id, value, trial, takes_zero);
  return TakeIfPossible(choices_.MatchOutcome(terms_, id, value), trial, takes_zero);
}

void Chooser::RequireName(const Choice& choice, Cell trial, const Context& context) const {
  if (!trial.IsNone() && IsGround(terms_, trial)) return;
  throw ModelError("under " + std::string(context.semiring->Name()) +
                   " each choice needs a name, and this use of the switch " + Show(terms_, choice.name) +
                   " has none: name the trial with msw/3, by a ground term");
}

const Cell* Chooser::Sample(ChoiceId id, Cell value, Cell trial) {
  const uint32_t drawn = choices_.Draw(id, trial.IsNone() ? runtime_.stores.random.Uniform() : NamedUniform(id, trial));
  return state_.ProceedIf(terms_.Unify(value, choices_[choices_[id].OutcomeAt(drawn)].value));
}

// Of a compound term or a boxed number.
const Cell* Chooser::Observe(ChoiceId id, Cell pattern, Cell trial, bool takes_zero) {
  const Cell frozen = Freezer(terms_).Freeze(pattern);
  if (terms_.Interned().HasVariables(frozen)) return Enumerate(choices_[id], pattern, trial, takes_zero);
  return TakeIfPossible(choices_.MatchOutcome(terms_, id, frozen), trial, takes_zero);
}

const Cell* Chooser::TakeIfPossible(std::optional<OutcomeId> id, Cell trial, bool takes_zero) {
  if (!id || (choices_[*id].probability == 0 && !takes_zero)) return state_.Backtrack();
  return TakeOutcome(*id, trial);
}

const Cell* Chooser::TakeOutcome(OutcomeId id, Cell trial) {
  const Cell header = Factor::Header(FactorKind::kOutcome, id);
  if (trial.IsNone()) {
    state_.PushFactor(header);
  } else {
    state_.PushFactor(header, {&trial, 1});
  }
  return state_.continuation;
}

const Cell* Chooser::Enumerate(const Choice& choice, Cell value, Cell trial, bool takes_zero) {
  const auto first = static_cast<uint32_t>(choice.first_outcome);
  uint32_t end = first + choice.outcome_count;
  while (!takes_zero && choices_[OutcomeId{end - 1}].probability == 0) --end;
  const Cell saved[] = {value, trial};
  state_.PushChoice(ChoiceKind::kRandom, Op::kNextOutcome, std::span(saved, trial.IsNone() ? 1 : 2),
                    OutcomeRange{first, end, takes_zero});
  return NextOutcome();
}

[[gnu::flatten]] const Cell* Chooser::NextOutcome() {
  ChoicePoint& choice = *state_.choice;
  auto& range = choice.DataAs<OutcomeRange>();
  const Cell value = choice.Cells()[0];
  if (const OutcomeId id{range.next}; value.IsPlainVariable() && choices_[id].probability != 0) {
    if (++range.next == range.end) state_.PopChoice();
    terms_.Bind(value, choices_[id].value);
    return TakeOutcome(id, choice.cell_count == 2 ? choice.Cells()[1] : Cell{});
  }
  return NextMatchingOutcome();
}

const Cell* Chooser::NextMatchingOutcome() {
  ChoicePoint& choice = *state_.choice;
  auto& range = choice.DataAs<OutcomeRange>();
  const Cell value = choice.Cells()[0];
  for (;;) {
    const OutcomeId id{range.next++};
    const Outcome& outcome = choices_[id];
    const bool is_last = range.next == range.end;
    if (is_last) state_.PopChoice();
    if ((outcome.probability != 0 || range.takes_zero) && terms_.Unify(value, outcome.value)) {
      return TakeOutcome(id, choice.cell_count == 2 ? choice.Cells()[1] : Cell{});
    }
    if (is_last) return state_.Backtrack();
    terms_.UndoTo(choice.trail_top);
  }
}

// False if it can be neither a real variable nor a number.
bool Chooser::MakeReal(Cell& operand) {
  operand = Deref(operand);
  if (operand.IsPlainVariable()) {
    const Cell real = terms_.NewRealVariable();
    terms_.Bind(std::exchange(operand, real), real);
  }
  return operand.IsRealVariable() || operand.IsNumber();
}

[[gnu::flatten]] const Cell* Chooser::PushDensity(ChoiceId id, Cell value, Cell trial, const Context& context) {
  const Distribution& distribution = *choices_[id].distribution;
  if (distribution.family == Distribution::Family::kUnset) SupplyDistribution(id, value, context);
  if (context.traits.needs_named_choices) return state_.ProceedIf(runtime_.GetHost().DrawForm(id, trial, value));
  const Cell name = trial.IsNone() ? atoms::kNil : trial;
  if (distribution.GetUse() != Distribution::Use::kLinear &&
      (!value.IsNumber() || distribution.IsCoefficient() || context.semiring == nullptr)) {
    return PushUnobserved(id, value, trial, context);
  }
  if (!value.IsNumber() && !context.traits.has_real_variables && context.semiring != nullptr &&
      !IsGround(terms_, value)) {
    choices_.has_missing_outcomes = true;
  }
  if (distribution.family == Distribution::Family::kMultivariate) {
    return state_.ProceedIf(PushVectorDensity(id, value, name));
  }
  if (!MakeReal(value)) return state_.Backtrack();
  state_.PushFactor(Factor::Header(FactorKind::kDensity, id), std::array{name, value});
  return state_.continuation;
}

// In a sample a count is drawn at once, so that arithmetic can use it. Under a semiring an unbound outcome is missing,
// which a [] after it tells the resolver.
const Cell* Chooser::PushUnobserved(ChoiceId id, Cell value, Cell trial, const Context& context) {
  const Distribution& distribution = *choices_[id].distribution;
  if (distribution.IsCoefficient()) {
    const std::string name = Show(terms_, choices_[id].name);
    throw ModelError(name + " is a coefficient, so it has no outcome: write coef(" + name + ") inside braces");
  }
  const bool is_sampled = context.semiring == nullptr;
  if (is_sampled && distribution.IsCount()) return runtime_.CallLibrary("$draw_count", trial.IsNone() ? 2 : 3);
  if (!MakeReal(value)) return state_.Backtrack();
  if (!is_sampled) choices_.has_missing_outcomes = true;
  const std::array payload = {trial.IsNone() ? atoms::kNil : trial, value, atoms::kNil};
  state_.PushFactor(Factor::Header(FactorKind::kDensity, id), std::span(payload).first(is_sampled ? 2 : 3));
  return state_.continuation;
}

// Learning draws the start of a switch that was never set; until then any distribution serves.
void Chooser::SupplyDistribution(ChoiceId id, Cell value, const Context& context) {
  if (!context.options.takes_zero_outcomes) {
    const bool is_integer = choices_[id].is_integer;
    throw ModelError(std::string(is_integer ? "the integer switch " : "the real switch ") +
                     Show(terms_, choices_[id].name) + " has no distribution: give it one with set_sw, such as " +
                     (is_integer ? "poisson(Rate)" : "norm(Mean,Variance)"));
  }
  *choices_[id].distribution =
      choices_[id].is_integer ? Distribution::StandardPoisson() : StandardNormal(terms_, value);
}

bool Chooser::PushVectorDensity(ChoiceId id, Cell value, Cell name) {
  const size_t dimension = choices_[id].distribution->dimension;
  Cell* const payload = terms_.Allocate(1 + dimension);
  payload[0] = name;
  const std::span<Cell> operands(payload + 1, dimension);
  for (Cell& operand : operands) operand = Cell::Pointer(Tag::kRef, &operand);
  if (!terms_.Unify(value, terms_.List(operands))) return false;
  if (!std::ranges::all_of(operands, [this](Cell& operand) { return MakeReal(operand); })) return false;
  state_.PushFactor(Factor::Header(FactorKind::kDensity, id), {payload, 1 + dimension});
  return true;
}

// A function of the world and the name alone, so that a world needs no memory to stay the same across backtracking.
double Chooser::NamedUniform(ChoiceId id, Cell name) const {
  const Cell frozen = Freeze(terms_, name);
  if (terms_.Interned().HasVariables(frozen)) {
    const Choice& choice = choices_[id];
    const bool is_clause = choice.kind == Choice::Kind::kAnnotated;
    throw ModelError("a sample draws each named choice once, so this choice of " +
                     (is_clause ? ShowIndicator(terms_, choice.name) : Show(terms_, choice.name)) + " must be ground");
  }
  const uint64_t world_and_choice = Scramble(Scramble(tabler_.WorldSeed()) + static_cast<uint32_t>(id));
  return Random::UnitInterval(Scramble(world_and_choice ^ Scramble(terms_.Interned().StableKey(frozen))));
}

const Cell* Chooser::Choose() {
  const ChoiceId id = choices_.OfRule(terms_, Freeze(terms_, state_.x[0]));
  const Cell grounding = Deref(state_.x[2]);
  const OutcomeId outcome = choices_[id].OutcomeAt(Deref(state_.x[1]).IntValue());
  return state_.ProceedIf(TakeHead(outcome, grounding == atoms::kNil ? Cell{} : grounding));
}

bool Chooser::TakeHead(OutcomeId id, Cell grounding) {
  const ChoiceId choice_id = choices_[id].choice;
  const Choice& choice = choices_[choice_id];
  const Context& context = ContextOfChoice(choice.name);
  if (choice.openness != Openness::kNone && choice.openness != context.options.settles) [[unlikely]] {
    if (choice.openness == Openness::kDecision || !context.traits.takes_any_annotation)
      RefuseOpenClause(terms_, choice);
  }
  if (!context.traits.takes_any_annotation) {
    if (choices_[id].probability < 0) choices_.CheckAnnotations(terms_, runtime_.stores.arithmetic, choice_id);
    if (choices_[id].probability == 0 && !context.options.takes_zero_outcomes) return false;
  }
  if (context.semiring == nullptr) {
    return choice.OutcomeAt(
               choices_.Draw(choice_id, NamedUniform(choice_id, grounding.IsNone() ? atoms::kNil : grounding))) == id;
  }
  if (context.traits.needs_named_choices && !grounding.IsNone() && !IsGround(terms_, grounding)) {
    throw ModelError("an annotated clause of " + ShowIndicator(terms_, choice.name) +
                         " is not ground once its body has succeeded, so under " +
                         std::string(context.semiring->Name()) +
                         " its choice has no name: bind every variable of the clause",
                     choice.location);
  }
  TakeOutcome(id, grounding);
  return true;
}

}  // namespace pvm
