// The goals of a trace that leave a factor, and the end of a derivation.
#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

#include "semirings/slices/holes/substitution.h"
#include "semirings/slices/trace/unfolder.h"
#include "vm/exec/array_equalities.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm::slices {
namespace {

bool Mentions(const Terms& terms, Cell term, Cell variable) {
  return !term.IsNone() && !ForEachVariable(terms, term, [&](Cell each) { return each != variable; });
}

void MakeReal(Terms& terms, Cell term) {
  for (const Cell variable : VariablesOf(terms, term)) {
    if (variable.IsPlainVariable()) terms.Bind(variable, terms.NewRealVariable());
  }
}

}  // namespace

void Unfolder::Push(const Item& item, const Frame* next) {
  items_.push_back(item);
  ++weights_;
  Run(next);
  --weights_;
  items_.pop_back();
}

void Unfolder::TakeOutcome(OutcomeId id, Cell name, const Frame* next) {
  const ChoiceId choice = choices_[id].choice;
  if (choices_[choice].openness != Openness::kNone) throw Declined("a clause has no probability yet");
  if (choices_[id].probability < 0) choices_.CheckAnnotations(terms_, machine_.GetArithmetic(), choice);
  if (options_.takes_zero_outcomes && choices_[choice].kind != Choice::Kind::kSwitch) {
    throw Declined("slices learn only switches, and it has annotated clauses");
  }
  if (choices_[id].probability == 0 && !options_.takes_zero_outcomes) return;
  Push({.kind = Item::Kind::kOutcome, .id = static_cast<uint32_t>(id), .name = name}, next);
}

void Unfolder::Annotation(Cell goal, const Frame* next) {
  const ChoiceId id = choices_.OfRule(terms_, Freeze(terms_, recorder_.SplitAll(Arg(goal, 0))));
  const Cell grounding = Arg(goal, 2);
  const bool is_named = options_.names_trials && grounding != atoms::kNil;
  if (is_named && !IsGround(terms_, grounding)) throw Declined("an annotated clause is not ground");
  TakeOutcome(choices_[id].OutcomeAt(Arg(goal, 1).IntValue()), is_named ? builder_->ObserveAll(grounding) : Cell{},
              next);
}

void Unfolder::Switch(Cell goal, Barrier& barrier, const Frame* next) {
  const Cell frozen = Freeze(terms_, recorder_.SplitAll(Arg(goal, 0)));
  if (terms_.Interned().HasVariables(frozen)) throw Declined("the name of a switch is not ground");
  const ChoiceId* const known = choices_.Find(frozen);
  const ChoiceId id = known != nullptr ? *known : program_.SwitchInstance(frozen);
  const bool is_real = choices_[id].kind == Choice::Kind::kRealSwitch;
  const Cell value = Deref(ArgumentsOf(goal).back());
  const bool is_bound = IsGround(terms_, value);
  const bool leaves_helpers = options_.watched.IsNone() && !is_real;
  const bool stays_in_place = is_real && (options_.traits.has_real_variables || choices_[id].is_integer ||
                                          choices_[id].distribution->IsObservedOnly());
  if (!is_bound && !stays_in_place && HoistData(goal, leaves_helpers, barrier, next)) return;

  Cell name{};
  if (ArgumentsOf(goal).size() == 3 && (options_.names_trials || IsWatched(goal))) {
    if (!IsGround(terms_, Arg(goal, 1))) throw Declined("the name of a trial is not ground");
    if (options_.names_trials) name = builder_->ObserveAll(Arg(goal, 1));
  }
  const Frame exit{Frame::Kind::kExit, goal, nullptr, next};
  if (IsWatched(goal)) {
    const Trial trial(terms_);
    const Cell wanted = Arg(Thaw(terms_, options_.watched), 0);
    if (!wanted.IsStruct() || terms_.Unifiable(Arg(wanted, 0), frozen)) next = &exit;
    if (next == &exit && is_real && (!options_.keeps_reals || is_bound))
      throw DeclinedReals("hindsight asks for a real switch");
  }
  if (is_real) return DrawReal(id, value, name, next);
  if (HasReals() && HasRealVariable(terms_, value)) DeclineRealVariables();
  if (value.IsUnbound() && IsUnread(value, next)) {
    return Push({.kind = Item::Kind::kUnobserved, .id = static_cast<uint32_t>(id), .name = name}, next);
  }
  is_bound ? Observe(id, value, name, next) : Enumerate(id, recorder_.SplitAll(value), name, next);
}

// Runs first a later goal that reads the data, so that `msw(out(S),X), obs(I,X)` observes its outcome. It passes only
// goals whose order does not matter.
bool Unfolder::HoistData(Cell goal, bool leaves_helpers, Barrier& barrier, const Frame* next) {
  constexpr size_t kFurthest = 8;
  absl::InlinedVector<Frame, kFurthest + 2> passed{{Frame::Kind::kGoal, goal, &barrier, nullptr}};
  for (std::optional<Frame> rest; passed.size() <= kFurthest && (rest || next != nullptr);) {
    Frame frame = rest ? *rest : *next;
    next = rest ? next : next->next;
    rest.reset();
    if (frame.kind == Frame::Kind::kExit && leaves_helpers) continue;
    if (frame.kind != Frame::Kind::kGoal) return false;
    for (frame.goal = Deref(frame.goal); frame.goal.Has(functors::kComma); frame.goal = Arg(frame.goal, 0)) {
      const Cell after = rest ? terms_.Struct(atoms::kComma, {Arg(frame.goal, 1), rest->goal}) : Arg(frame.goal, 1);
      rest = Frame{Frame::Kind::kGoal, after, frame.barrier, nullptr};
    }
    if (!frame.goal.IsCallable()) return false;
    const GoalKind kind = rules_.KindOf(frame.goal);
    const bool unifies = kind.is == GoalKind::Is::kUnify && !program_.IsWrittenAsArithmetic(Arg(frame.goal, 0)) &&
                         !program_.IsWrittenAsArithmetic(Arg(frame.goal, 1));
    const bool chooses = kind.is == GoalKind::Is::kSwitch && IsGround(terms_, Arg(frame.goal, 0));
    if (!unifies && !chooses && kind.is != GoalKind::Is::kTable && kind.is != GoalKind::Is::kTrue) return false;
    std::vector<uint32_t> key_columns;
    if (chooses || !HasHole(terms_, frame.goal) || (!unifies && !FindRow(*kind.predicate, frame.goal, key_columns))) {
      passed.push_back(frame);
      continue;
    }
    if (rest) passed.push_back(*rest);
    for (size_t i = 0; i < passed.size(); ++i) passed[i].next = i + 1 < passed.size() ? &passed[i + 1] : next;
    RunGoal(frame.goal, *frame.barrier, passed.data());
    return true;
  }
  return false;
}

bool Unfolder::IsUnread(Cell variable, const Frame* next) const {
  for (; next != nullptr; next = next->next) {
    if (Mentions(terms_, next->goal, variable)) return false;
  }
  return !Mentions(terms_, head_variables_, variable);
}

void Unfolder::Enumerate(ChoiceId id, Cell value, Cell name, const Frame* next) {
  for (uint32_t i = 0; i < choices_[id].outcome_count; ++i) {
    const OutcomeId outcome = choices_[id].OutcomeAt(i);
    const Trial trial(terms_);
    if (terms_.Unify(value, choices_[outcome].value)) TakeOutcome(outcome, name, next);
  }
}

// The last hole of the value is gathered, and any others are split.
void Unfolder::Observe(ChoiceId id, Cell value, Cell name, const Frame* next) {
  Cell gathered{};
  value = FillHoles(terms_, value, [&](Cell hole) {
    hole = recorder_.Resolve(hole);
    if (IsHole(hole) && TypeOf(hole) != WordType::kFloat) gathered = hole;
    return hole;
  });
  const Cell pattern = Freeze(terms_, FillHoles(terms_, value, [&](Cell hole) {
                                return hole == gathered ? HoleOf(0, WordType::kTerm) : recorder_.Split(hole);
                              }));
  if (gathered.IsNone()) {
    if (const std::optional<OutcomeId> outcome = choices_.MatchOutcome(terms_, id, pattern))
      TakeOutcome(*outcome, name, next);
    return;
  }
  const Gather& gather = GatherOf(id, pattern);
  if (gather.outcomes.empty()) return;
  const Cell symbol = recorder_.Emit({Opcode::kSymbol, RegisterOf(gathered)}, WordType::kTerm);
  const uint32_t feature = builder_->AddFeature({Feature::Kind::kSymbol, id, &gather, {builder_->Observe(symbol)}});
  Push({.kind = Item::Kind::kFeature, .id = feature, .name = name}, next);
}

const Gather& Unfolder::GatherOf(ChoiceId id, Cell pattern) {
  const auto [place, is_new] = gathers_.try_emplace({id, pattern.bits});
  std::vector<uint32_t>& outcomes = place->second.outcomes;
  const auto add = [&](Cell observed, OutcomeId outcome) {
    const uint32_t symbol = holes_.GetAlphabet().Add(observed);
    if (symbol >= outcomes.size()) outcomes.resize(symbol + 1, kNone);
    outcomes[symbol] = std::min(outcomes[symbol], static_cast<uint32_t>(outcome));
  };
  for (uint32_t i = 0; is_new && i < choices_[id].outcome_count; ++i) {
    const OutcomeId outcome = choices_[id].OutcomeAt(i);
    const Cell value = choices_[outcome].value;
    Cell observed = value;
    if (!IsHole(pattern)) {
      const Trial trial(terms_);
      const Cell variable = terms_.NewVariable();
      if (!terms_.Unify(FillHoles(terms_, pattern, [&](Cell /*hole*/) { return variable; }), value)) continue;
      observed = Deref(variable);
    }
    add(observed, outcome);
    const Cell other = choices_.matches_by_value && IsHole(pattern) ? OtherFormOfNumber(terms_, value) : Cell{};
    if (!other.IsNone() && !choices_.FindOutcome(id, other)) add(other, outcome);
  }
  return place->second;
}

void Unfolder::DrawReal(ChoiceId id, Cell value, Cell name, const Frame* next) {
  Distribution& distribution = *choices_[id].distribution;
  // Learning draws the start of a switch that was never set; until then any distribution serves.
  if (distribution.family == Distribution::Family::kUnset && options_.takes_zero_outcomes && !value.IsList() &&
      (value.IsUnbound() || recorder_.FormOf(value) <= kBigForm)) {
    distribution = choices_[id].is_integer ? Distribution::StandardPoisson()
                                           : Distribution{Distribution::Family::kNormal, 1, {0, 1}};
  }
  if (distribution.family == Distribution::Family::kUnset || distribution.IsCoefficient() ||
      !options_.weighs_densities) {
    throw Declined("a real switch has no density here");
  }
  std::vector<Cell> values{value};
  if (distribution.family == Distribution::Family::kMultivariate) {
    values.resize(distribution.dimension);
    std::ranges::generate(values, [&] { return terms_.NewVariable(); });
    if (!recorder_.Unify(value, terms_.List(values))) return;
  }
  for (const Cell each : values) {
    if (!Deref(each).IsUnbound() && recorder_.FormOf(Deref(each)) > kBigForm) return;
  }
  const bool must_stay_free = distribution.IsObservedOnly() && value.IsUnbound();
  if (must_stay_free && options_.keeps_reals) DeclineRealVariables();
  const bool is_missing = must_stay_free || !options_.traits.has_real_variables;
  draws_.push_back({items_.size(), id, terms_.List(values), must_stay_free});
  MakeReal(terms_, draws_.back().values);
  Push({.kind = Item::Kind::kUnobserved, .is_missing = is_missing, .id = static_cast<uint32_t>(id), .name = name},
       next);
  draws_.pop_back();
}

// The text of the clause makes it one, or a real variable in its arithmetic does.
bool Unfolder::IsEquality(const GoalKind& kind, Cell goal) {
  using enum GoalKind::Is;
  if (kind.is == kEquality) return true;
  if (!HasReals()) return false;
  const auto is_real = [&](Cell side) { return program_.IsWrittenAsArithmetic(side) && HasRealVariable(terms_, side); };
  if (kind.is == kUnify) return is_real(Arg(goal, 0)) || is_real(Arg(goal, 1));
  if (kind.is != kIs && (kind.is != kCompare || kind.bits != kEqual)) return false;
  const Cell inputs = kind.is == kIs ? Arg(goal, 1) : goal;
  if (!HasRealVariable(terms_, inputs)) return false;
  if (!ForEachVariable(terms_, inputs, [](Cell each) { return each.IsRealVariable(); })) DeclineRealVariables();
  return true;
}

std::vector<Cell> Unfolder::Expanded(Cell equality) {
  const auto find = [&](Cell name) { return program_.Coefficient(recorder_.SplitAll(name)); };
  return ScalarEqualities(terms_, WithListsOpened(terms_, recorder_, equality),
                          {choices_, find, options_.takes_zero_outcomes});
}

void Unfolder::Equate(std::span<const Cell> equalities, bool is_in_braces, const Frame* next) {
  const size_t before = equalities_.size();
  for (const Cell equality : equalities) {
    const GoalKind kind = equality.IsStruct() ? rules_.KindOf(equality) : GoalKind{GoalKind::Is::kFail};
    const bool is_own_goal = equalities.size() == 1 && IsEquality(kind, equality);
    if (!is_own_goal && !equality.Has(functors::kEquals) && !equality.Has(Cell::Functor(atoms::kArithEqual, 2))) {
      DeclineRealVariables();
    }
    const bool has_arrays = is_in_braces && HasArrayOrCoefficient(terms_, equality);
    for (const Cell scalar : has_arrays ? Expanded(equality) : std::vector{equality}) {
      if (IsGround(terms_, scalar)) throw Declined("an equality between numbers is a test: write it with =:=");
      MakeReal(terms_, scalar);
      const auto side = [&](size_t index) {
        return options_.keeps_reals ? WithDataEvaluated(terms_, recorder_, Arg(scalar, index)) : Arg(scalar, index);
      };
      equalities_.push_back(terms_.Struct(atoms::kEquals, {side(0), side(1)}));
    }
  }
  ++weights_;
  Run(next);
  --weights_;
  equalities_.resize(before);
}

bool Unfolder::IsWatched(Cell goal) const {
  if (options_.watched.IsNone()) return false;
  const Cell wanted = Arg(options_.watched, 0);
  return wanted.IsCallable() ? FunctorOf(wanted) == FunctorOf(goal) : NameOf(goal) != atoms::kMsw;
}

void Unfolder::Mark(Cell goal, const Frame* next) {
  std::vector<Cell> reals;
  if (HasReals() && HasRealVariable(terms_, goal)) {
    if (!options_.keeps_reals) throw DeclinedReals("hindsight asks for a subgoal with a real variable");
    std::ranges::copy_if(VariablesOf(terms_, goal), std::back_inserter(reals), &Cell::IsRealVariable);
  }
  Feature mark{.kind = Feature::Kind::kMark, .observations = {}};
  std::vector<Cell> shown_variables;
  {
    const Trial trial(terms_);
    const Cell watched = Thaw(terms_, options_.watched);
    // A pattern cannot observe a real variable.
    if (recorder_.Unify(Arg(watched, 0), goal) &&
        std::ranges::all_of(reals, [](Cell real) { return Deref(real) == real; })) {
      if (options_.keeps_reals) shown_variables = VariablesOf(terms_, Arg(watched, 1));
      mark.shown = builder_->ObserveAll(Arg(watched, 1), &mark.observations);
    }
  }
  if (mark.shown.IsNone()) return Run(next);
  if (!std::ranges::all_of(shown_variables, &Cell::IsRealVariable)) {
    throw Declined("hindsight asks for a variable that is not drawn yet");
  }
  const uint32_t id = builder_->AddFeature(std::move(mark));
  if (!shown_variables.empty()) marks_.push_back(terms_.Struct("mark", {Cell::Int(id), terms_.List(shown_variables)}));
  Push({.kind = Item::Kind::kFeature, .id = id}, next);
  if (!shown_variables.empty()) marks_.pop_back();
}

Cell Unfolder::RealsTerm(std::span<const Draw> real_draws, std::span<const Cell> equalities) {
  std::vector<Cell> draws;
  for (const Draw& draw : real_draws) {
    draws.push_back(terms_.Struct("draw", {Cell::Int(static_cast<uint32_t>(draw.choice)), draw.values}));
  }
  const Cell reals = terms_.Struct(
      "reals", {head_, terms_.List(children_), terms_.List(draws), terms_.List(equalities), terms_.List(marks_)});
  return draws_.empty() && !HasRealVariable(terms_, reals) ? Cell{} : builder_->ObserveAll(reals);
}

void Unfolder::RefuseOpenRest() {
  if (options_.may_parse_spans && !std::exchange(parses_spans_, true)) throw Retrace{.keeps_calls = false};
  throw Declined("the rest of a list is an answer: give both ends of each span, as positions");
}

void Unfolder::EndDerivation() {
  const auto is_in_loop = [&](const Item& item) {
    return item.kind == Item::Kind::kChild && builder_->IsInLoop(item.id);
  };
  if (!turns_.IsNone() && std::ranges::none_of(items_, is_in_loop)) throw LoopIsUsed();
  Edge edge;
  if (head_variables_ != atoms::kNil) {
    if (!options_.keeps_reals && HasReals() && HasRealVariable(terms_, head_variables_)) DeclineRealVariables();
    const Cell values = FillHoles(terms_, head_variables_, [&](Cell hole) {
      if (recorder_.FormOf(hole) == kListFunctor.bits && IsInRecursion()) RefuseOpenRest();
      return recorder_.Split(hole);
    });
    edge.head = calls_.AnswerNumber(*call_, Freeze(terms_, values));
  }
  if (!options_.keeps_reals && !HasReals()) return builder_->AddEdge(*call_, edge, items_);
  const Trial trial(terms_);
  std::vector<Item> items = items_;
  std::vector<Draw> draws = draws_;
  std::vector<Cell> equalities = equalities_;
  if (options_.takes_zero_outcomes) {
    AbsorbCoefficients(terms_, choices_, draws, equalities, std::array{head_, terms_.List(children_)});
    for (const Draw& draw : draws) items[draw.item].id = static_cast<uint32_t>(draw.choice);
  }
  if (options_.keeps_reals) {
    edge.reals = RealsTerm(draws, equalities);
  } else {
    SettleReals(terms_, choices_, options_.traits.has_real_variables, recorder_, *builder_, draws,
                std::move(equalities), edge, items);
  }
  builder_->AddEdge(*call_, edge, items);
}

}  // namespace pvm::slices
