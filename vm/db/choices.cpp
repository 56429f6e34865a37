#include "vm/db/choices.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cmath>

#include "vm/arithmetic/arithmetic.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr double kTolerance = 1e-6;

// Copies the head of an annotated clause, with each '$grounding'(N) replaced by that item of the grounding.
Cell Ground(Terms& terms, Cell head, std::span<const Cell> grounding) {
  std::vector<Cell*> waiting{&head};
  while (!waiting.empty()) {
    Cell& cell = *waiting.back();
    waiting.pop_back();
    if (cell.Has(Cell::Functor(atoms::kGrounding, 1))) {
      cell = grounding[Arg(cell, 0).IntValue()];
    } else if (cell.IsCompound()) {
      cell = terms.Struct(NameOf(cell), ArgumentsOf(cell));
      for (Cell& argument : ArgumentsOf(cell)) waiting.push_back(&argument);
    }
  }
  return head;
}

bool HasNoStart(Terms& terms, Cell learnable) {
  const Trial trial(terms);
  return Arg(Thaw(terms, learnable), 0).IsUnbound();
}

double ProbabilityOf(Terms& terms, Arithmetic& arithmetic, const Outcome& outcome, const Choice& choice) {
  const auto fault = [&](const std::string& cause) {
    return ModelError("the annotation " + Show(terms, outcome.annotation) + " of " + ShowIndicator(terms, choice.name) +
                          " is not a probability: " + cause,
                      choice.location);
  };
  if (choice.openness == Openness::kDecision) return 1.0 / std::max<uint32_t>(choice.outcome_count, 2);
  const bool is_learnable = IsLearnable(terms, outcome.annotation);
  if (is_learnable && HasNoStart(terms, outcome.annotation)) return 0;
  const Cell number = is_learnable ? Arg(outcome.annotation, 0) : outcome.annotation;
  if (terms.Interned().HasVariables(number)) throw fault("it is unbound; bind it in the clause's body");
  double probability = 0;
  try {
    probability = ToDouble(arithmetic.Evaluate(number));
  } catch (const PrologError&) {
    throw fault("it does not evaluate to a number");
  }
  if (!(probability >= -kTolerance && probability <= 1 + kTolerance)) throw fault("it must lie between 0 and 1");
  return std::clamp(probability, 0.0, 1.0);
}

}  // namespace

bool IsLearnable(const Terms& terms, Cell annotation) {
  return annotation.IsStruct() && terms.Text(NameOf(annotation)) == "t";
}

Cell OutcomeTerm(Terms& terms, const Distribution& distribution, double value) {
  const bool is_whole = distribution.IsCount() && std::abs(value) < 0x1p63 && value == std::floor(value);
  return is_whole ? terms.Integer(static_cast<int64_t>(value)) : terms.Float(value);
}

struct Choices::Maps {
  absl::flat_hash_map<uint64_t, ChoiceId> filed;
  absl::flat_hash_map<std::pair<ChoiceId, uint64_t>, OutcomeId> outcomes;
  absl::flat_hash_map<ChoiceId, std::vector<double>> running_sums;  // of the wide choices that were drawn from
};

Choices::Choices() : maps_(std::make_unique<Maps>()) {}
Choices::~Choices() = default;

ChoiceId Choices::Add(Choice choice, std::span<const Outcome> outcomes) {
  const ChoiceId id{static_cast<uint32_t>(choices_.size())};
  choice.first_outcome = OutcomeId{static_cast<uint32_t>(outcomes_.size())};
  choice.outcome_count = static_cast<uint32_t>(outcomes.size());
  for (const Outcome& outcome : outcomes) outcomes_.emplace_back(outcome).choice = id;
  const auto has_gap = [](const Outcome& one, const Outcome& next) { return next.value.bits != one.value.bits + 8; };
  choice.has_consecutive_values = !outcomes.empty() && std::ranges::adjacent_find(outcomes, has_gap) == outcomes.end();
  choices_.push_back(std::move(choice));
  return id;
}

ChoiceId Choices::AddRule(Terms& terms, Cell rule) {
  const Cell place = Arg(rule, 0);
  const auto field = [&](size_t index) { return static_cast<uint32_t>(Arg(place, index).IntValue()); };
  Choice choice;
  std::vector<Outcome> outcomes;
  for (Cell heads = Arg(rule, 1), annotations = Arg(rule, 2); heads.IsList();
       heads = Arg(heads, 1), annotations = Arg(annotations, 1)) {
    const Cell annotation = outcomes.emplace_back(Outcome{-1, Arg(heads, 0), Arg(annotations, 0), {}}).annotation;
    if (annotation.IsAtom() && terms.Text(annotation) == "?") choice.openness = Openness::kDecision;
    if (IsLearnable(terms, annotation) && HasNoStart(terms, annotation)) choice.openness = Openness::kUnfitted;
  }
  choice.kind = Choice::Kind::kAnnotated;
  choice.name = FunctorOf(outcomes.front().value);
  choice.clause.variable_heads = UINT32_MAX;
  if (place.IsStruct() && ArgumentsOf(place).size() == 5) {
    choice.location = {field(1), field(2), field(3)};
    choice.clause = ClauseMarks::Unpacked(field(0), Arg(place, 4).IntValue());
  }
  const ChoiceId id = Add(std::move(choice), outcomes);
  File(rule, id);
  return id;
}

Cell OtherFormOfNumber(Terms& terms, Cell term) {
  constexpr double kLargestExact = 1e15;
  if (!term.IsSmallInt() && !term.IsFloat()) return {};
  const double value = term.IsFloat() ? term.FloatValue() : static_cast<double>(term.IntValue());
  if (std::abs(value) >= kLargestExact || value != std::trunc(value)) return {};
  return term.IsFloat() ? Cell::Int(static_cast<int64_t>(value)) : terms.Interned().Float(value);
}

std::optional<OutcomeId> Choices::FindOtherForm(Terms& terms, ChoiceId id, Cell value) {
  const Cell other = OtherFormOfNumber(terms, value);
  return other.IsNone() ? std::nullopt : FindOutcome(id, other);
}

Cell Choices::BodyOfFact(Terms& terms, OutcomeId id) {
  const Outcome& outcome = (*this)[id];
  const Cell place = terms.Struct("fact", {Cell::Int(static_cast<uint32_t>(id))});
  const Cell rule = Freeze(terms, terms.Struct("$rule", {place, terms.Cons(outcome.value, atoms::kNil),
                                                         terms.Cons(outcome.annotation, atoms::kNil)}));
  File(rule, outcome.choice);
  return terms.Struct("$choose", {rule, Cell::Int(0), atoms::kNil});
}

void Choices::File(Cell key, ChoiceId id) { maps_->filed[key.bits] = id; }

const ChoiceId* Choices::Find(Cell key) const {
  const auto found = maps_->filed.find(key.bits);
  return found == maps_->filed.end() ? nullptr : &found->second;
}

// A scan costs less than filling the map, until a switch has been searched a few times.
std::optional<OutcomeId> Choices::FindAmongMany(ChoiceId id, Cell value) {
  constexpr uint8_t kScansBeforeMap = 32;
  Choice& choice = (*this)[id];
  if (choice.searches < kScansBeforeMap) {
    if (++choice.searches < kScansBeforeMap) return ScanOutcomes(choice, value);
    for (uint32_t i = 0; i < choice.outcome_count; ++i) {
      maps_->outcomes.try_emplace({id, (*this)[choice.OutcomeAt(i)].value.bits}, choice.OutcomeAt(i));
    }
  }
  const auto found = maps_->outcomes.find({id, value.bits});
  return found == maps_->outcomes.end() ? std::nullopt : std::optional(found->second);
}

void Choices::SetProbabilities(ChoiceId id, std::span<const double> probabilities) {
  for (size_t i = 0; i < probabilities.size(); ++i) OutcomesOf(id)[i].probability = probabilities[i];
  maps_->running_sums.erase(id);
}

uint32_t Choices::Draw(ChoiceId id, double uniform) {
  const std::span<const Outcome> outcomes = OutcomesOf(id);
  size_t index = 0;
  if (outcomes.size() <= kMaxScannedOutcomes) {
    for (double sum = 0; index < outcomes.size() && (sum += outcomes[index].probability) <= uniform;) ++index;
  } else {
    std::vector<double>& sums = maps_->running_sums[id];
    for (double sum = 0; sums.size() < outcomes.size();) sums.push_back(sum += outcomes[sums.size()].probability);
    index = std::ranges::upper_bound(sums, uniform) - sums.begin();
  }
  // The probabilities of a switch may sum to just under 1.
  if ((*this)[id].kind != Choice::Kind::kAnnotated) {
    while (index == outcomes.size() || (index != 0 && outcomes[index].probability == 0)) --index;
  }
  return static_cast<uint32_t>(index);
}

void Choices::CheckAnnotations(Terms& terms, Arithmetic& arithmetic, ChoiceId id) {
  const Choice& choice = (*this)[id];
  if ((*this)[choice.first_outcome].probability >= 0) return;
  std::vector<double> probabilities;
  double sum = 0;
  for (const Outcome& outcome : OutcomesOf(id)) {
    sum += probabilities.emplace_back(ProbabilityOf(terms, arithmetic, outcome, choice));
  }
  if (sum > 1 + kTolerance) {
    throw ModelError("the probabilities of the heads of a clause of " + ShowIndicator(terms, choice.name) + " sum to " +
                         FloatText(sum) + ", which is over 1",
                     choice.location);
  }
  SetProbabilities(id, probabilities);
}

Cell Choices::Describe(Terms& terms, OutcomeId outcome, Cell name) const {
  const Cell words[] = {Factor::Header(FactorKind::kOutcome, outcome, name.IsNone() ? 0 : 1), name};
  return Describe(terms, Factor(words));
}

Cell Choices::Describe(Terms& terms, Factor factor) const {
  const bool is_density = factor.Kind() == FactorKind::kDensity;
  const Choice& choice = (*this)[is_density ? factor.Choice() : (*this)[factor.Outcome()].choice];
  const bool has_name = !factor.Name().IsNone() && !(is_density && factor.Name() == atoms::kNil);
  const Cell name = has_name ? Thaw(terms, factor.Name()) : Cell{};
  Cell value{};
  if (is_density) {
    std::vector<Cell> values;
    for (const Cell word : factor.Payload().subspan(1)) {
      values.push_back(Operand(word).IsVariable() ? terms.NewVariable()
                                                  : OutcomeTerm(terms, *choice.distribution, Operand(word).Number()));
    }
    value = choice.distribution->family == Distribution::Family::kMultivariate ? terms.List(values) : values[0];
  } else {
    value = (*this)[factor.Outcome()].value;
    if (choice.kind == Choice::Kind::kAnnotated) return has_name ? Ground(terms, value, ListItems(terms, name)) : value;
  }
  return has_name ? terms.Struct(atoms::kMsw, {choice.name, name, value})
                  : terms.Struct(atoms::kMsw, {choice.name, value});
}

}  // namespace pvm
