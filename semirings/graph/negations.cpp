#include "semirings/graph/negations.h"

#include <absl/container/node_hash_map.h>
#include <absl/strings/str_format.h>
#include <gmpxx.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

#include "semirings/base/decimals.h"
#include "semirings/base/factors.h"
#include "semirings/graph/ground_program.h"
#include "vm/db/choices.h"
#include "vm/exec/host.h"
#include "vm/machine.h"
#include "vm/slg/semiring.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr double kUnitRounding = std::numeric_limits<double>::epsilon();

bool IsNearlyCertain(Probability mass) { return mass.Value() > kNearlyCertain; }

mpf_class LongOf(Probability value, mp_bitcnt_t bits) {
  constexpr double kFarthest = 1e15;
  mpf_class number(value.Mantissa(), bits);
  const auto shift = static_cast<mp_bitcnt_t>(std::min(std::abs(value.Exponent()), kFarthest));
  (value.Exponent() < 0 ? mpf_div_2exp : mpf_mul_2exp)(number.get_mpf_t(), number.get_mpf_t(), shift);
  return number;
}

Probability ShortOf(const mpf_class& number) {
  if (sgn(number) <= 0) return {};
  long exponent = 0;  // NOLINT(google-runtime-int): GMP's type
  const double mantissa = mpf_get_d_2exp(&exponent, number.get_mpf_t());
  return Probability(mantissa, static_cast<double>(exponent));
}

Probability ComplementInOwnContext(Machine& machine, AnswerId answer) {
  Terms& terms = machine.GetTerms();
  const Tables& tables = machine.GetTables();
  Context& context = *tables.ContextOf(tables[answer].table);
  const Trial trial(terms);
  const TableId negation = machine.GetHost().Complete(terms.Struct(atoms::kNot, {tables.GoalOf(answer)}), context);
  return context.semiring->Mass(tables.AnswersOf(negation));
}

struct LongMass {
  mpf_class value;
  Probability error = {};       // from the parts that are known only as doubles
  double depth = 0;             // no world that it tells from another is rarer than 2^-depth
  bool may_be_density = false;  // which a point mass would outweigh, so that only its semiring can add it

  void Add(const LongMass& other) {
    value += other.value;
    error += other.error;
    depth = std::max(depth, other.depth);
    may_be_density |= other.may_be_density;
  }
  void Multiply(const LongMass& other) {
    error = error * ShortOf(other.value) + other.error * (ShortOf(value) + error);
    value *= other.value;
    depth += other.depth;
    may_be_density |= other.may_be_density;
  }
};

}  // namespace

// The masses of answers whose context keeps the graph, in a fixed number of bits.
class Negations::LongSums {
 public:
  LongSums(Machine& machine, mp_bitcnt_t bits) : machine_(machine), tables_(machine.GetTables()), bits_(bits) {}

  Probability Complement(TableId table) {
    constexpr mp_bitcnt_t kGrowth = 8;
    constexpr double kSpareBits = 100;  // for the digits of the result, and the roundings on the way
    Read(table);
    const LongMass rest = NegationOf(table);
    const Probability value = ShortOf(rest.value);
    const double reliable_bits = static_cast<double>(bits_) - kSpareBits;
    const Probability noise(1, -reliable_bits);
    if (rest.error < noise && value < noise) {
      if (rest.error.IsZero() && rest.depth < reliable_bits) return {};
      const mp_bitcnt_t more = bits_ * kGrowth;
      if (more > kMostBits || more * answers_.size() > kMostBitsInAll) return Rounded(table, {}, noise);
      if (!longer_) longer_ = std::make_unique<LongSums>(machine_, more);
      return longer_->Complement(table);
    }
    return rest.error * Probability(1e9) < value ? value : Rounded(table, value, rest.error);
  }

 private:
  static constexpr mp_bitcnt_t kMostBits = 1U << 17;
  static constexpr mp_bitcnt_t kMostBitsInAll = 1U << 30;

  Probability Rounded(TableId table, Probability value, Probability error) {
    machine_.Report(
        Machine::Severity::kNote,
        absl::StrFormat("%s is certain or nearly so, and its negation is known only to within 1e%.0f",
                        Show(machine_.GetTerms(), tables_.GoalOf(table)), std::ceil(error.Log() / std::numbers::ln10)));
    return error < value ? value : Probability();
  }

  void Read(TableId table) {
    const Context* const context = tables_.ContextOf(table);
    const GroundProgram program(machine_, tables_.AnswersOf(table), [&](AnswerId answer) {
      return !answers_.contains(answer) && tables_.ContextOf(tables_[answer].table) == context;
    });
    for (const GroundProgram::Node& node : program.Nodes().first(program.Nodes().size() - 1)) {
      machine_.Poll();
      if (node.real_count != 0 || answers_.contains(node.answer)) continue;
      const Context& own = *tables_.ContextOf(tables_[node.answer].table);
      const Probability mass = own.semiring->Mass({&node.answer, 1});
      if (&own != context) {
        answers_.emplace(node.answer, OfForeign(node.answer, mass, own));
        continue;
      }
      if (!context->traits.has_real_variables) RefuseDensities(table, program.EdgesOf(node));
      std::optional<LongMass> sum = SumOf(program.EdgesOf(node));
      if (!sum) sum.emplace(Roughly(mass)).may_be_density = context->traits.has_real_variables;
      answers_.emplace(node.answer, *std::move(sum));
    }
  }

  // A count has a mass, and an outcome that is wholly missing weighs 1.
  bool ObservesDensity(Factor factor) const {
    if (factor.Kind() != FactorKind::kDensity) return false;
    if (machine_.GetChoices()[factor.Choice()].distribution->IsCount()) return false;
    return std::ranges::any_of(factor.Payload().subspan(1), [](Cell word) { return !Operand(word).IsVariable(); });
  }

  void RefuseDensities(TableId table, std::span<const Derivation> derivations) const {
    for (const Derivation derivation : derivations) {
      for (const Factor factor : derivation) {
        if (!ObservesDensity(factor)) continue;
        RefuseNegation(machine_, table, tables_.ContextOf(table)->semiring->Name(),
                       "it observes the real switch " +
                           Show(machine_.GetTerms(), machine_.GetChoices()[factor.Choice()].name) +
                           ", so its value is a density, not a probability");
      }
    }
  }

  LongMass Exactly(double value) const { return {mpf_class(value, bits_)}; }
  LongMass Roughly(Probability mass) const { return {LongOf(mass, bits_), mass * Probability(2 * kUnitRounding)}; }

  // Only its own semiring knows its complement, and whether it is a density.
  LongMass OfForeign(AnswerId answer, Probability mass, const Context& own) {
    const bool must_ask = IsNearlyCertain(mass) || own.traits.has_real_variables;
    if (!must_ask || tables_[answer].has_variables) return Roughly(mass);
    LongMass rest = Roughly(ComplementInOwnContext(machine_, answer));
    rest.value = 1 - rest.value;
    if (!rest.error.IsZero()) rest.depth = -rest.error.Log() * std::numbers::log2e;
    return IsNearlyCertain(mass) ? rest : Roughly(mass);
  }

  // Empty if one has a real variable or closes a cycle, or if their orders may differ.
  std::optional<LongMass> SumOf(std::span<const Derivation> derivations) {
    LongMass sum = Exactly(0);
    for (const Derivation derivation : derivations) {
      LongMass product = Exactly(1);
      for (const Factor factor : derivation) {
        if (factor.Kind() == FactorKind::kOutcome) {
          product.Multiply(OfOutcome(factor.Outcome()));
        } else if (factor.Kind() == FactorKind::kNegation) {
          product.Multiply(NegationOf(factor.Table()));
        } else {
          const bool is_answer = factor.Kind() == FactorKind::kAnswer || factor.Kind() == FactorKind::kForeignAnswer;
          const auto known = is_answer ? answers_.find(factor.Answer()) : answers_.end();
          if (known == answers_.end()) return std::nullopt;
          product.Multiply(known->second);
        }
      }
      sum.Add(product);
    }
    if (sum.may_be_density && derivations.size() > 1) return std::nullopt;
    return sum;
  }

  LongMass NegationOf(TableId table) const {
    const std::vector<AnswerId> answers = tables_.AnswersOf(table);
    LongMass sum = Exactly(0);
    for (const AnswerId answer : answers) sum.Add(answers_.at(answer));
    const bool needs_orders = std::exchange(sum.may_be_density, false) && answers.size() > 1;
    LongMass rest = needs_orders ? Roughly(tables_.ContextOf(table)->semiring->Mass(answers)) : std::move(sum);
    rest.value = 1 - rest.value;
    return rest;
  }

  // Outcomes that sum to 1 but for rounding do so exactly: the likeliest takes up the difference.
  const LongMass& OfOutcome(OutcomeId id) {
    Choices& choices = machine_.GetChoices();
    const auto known = outcomes_.find(id);
    if (known != outcomes_.end() && known->second.first == choices[id].probability) return known->second.second;
    const ChoiceId choice = choices[id].choice;
    const std::span<const Outcome> outcomes = choices.OutcomesOf(choice);
    std::vector<mpf_class> values;
    mpf_class rest(1, bits_);
    double rarest = 1;
    for (const Outcome& outcome : outcomes) {
      rest -= values.emplace_back(FloatText(outcome.probability), bits_, 10);
      if (outcome.probability > 0) rarest = std::min(rarest, outcome.probability);
    }
    if (outcomes.size() > 1 && abs(rest) <= kUnitRounding * static_cast<double>(outcomes.size())) {
      *std::max_element(values.begin(), values.end()) += rest;
    } else if (rest.get_d() > 0x1p-64) {
      rarest = std::min(rarest, rest.get_d());
    }
    for (size_t i = 0; i < values.size(); ++i) {
      outcomes_.erase(choices[choice].OutcomeAt(i));
      outcomes_.try_emplace(choices[choice].OutcomeAt(i), outcomes[i].probability,
                            LongMass{values[i], {}, -std::log2(rarest)});
    }
    return outcomes_.at(id).second;
  }

  Machine& machine_;
  const Tables& tables_;
  mp_bitcnt_t bits_;
  absl::node_hash_map<AnswerId, LongMass> answers_;
  absl::node_hash_map<OutcomeId, std::pair<double, LongMass>> outcomes_;  // with the probability that each stands for
  std::unique_ptr<LongSums> longer_;
};

Probability ComplementOfAnswer(Machine& machine, AnswerId answer) {
  const Tables& tables = machine.GetTables();
  const Probability mass = tables.ContextOf(tables[answer].table)->semiring->Mass({&answer, 1});
  if (!IsNearlyCertain(mass) || tables[answer].has_variables) return ComplementOfMass(mass);
  return ComplementInOwnContext(machine, answer);
}

Negations::Negations(Machine& machine) : machine_(machine) {}

Negations::~Negations() = default;

const Probability* Negations::Known(TableId table) const {
  const auto known = known_.find(table);
  return known == known_.end() ? nullptr : &known->second;
}

Probability Negations::Of(TableId table, Probability mass) {
  const Tables& tables = machine_.GetTables();
  const bool needs_graph = MayHoldDensities(table) || (IsNearlyCertain(mass) && !ExceedsOne(mass));
  const Probability negation = needs_graph ? OfGraph(table) : ComplementOfMass(mass);
  if (ExceedsOne(mass)) {
    RefuseNegation(machine_, table, tables.ContextOf(table)->semiring->Name(),
                   "its value exceeds 1. If its derivations overlap, use bdd");
  }
  const AnswerId first = tables[table].first_answer;
  if (needs_graph || (first != AnswerId::kNone && tables[first].next != AnswerId::kNone)) {
    known_.emplace(table, negation);
  }
  return negation;
}

// A semiring with real variables knows the order of each value.
bool Negations::MayHoldDensities(TableId table) {
  if (machine_.GetTables().ContextOf(table)->traits.has_real_variables) return false;
  const Choices& choices = machine_.GetChoices();
  while (discrete_choices_ < choices.ChoiceCount() &&
         choices[ChoiceId{discrete_choices_}].kind != Choice::Kind::kRealSwitch) {
    ++discrete_choices_;
  }
  return discrete_choices_ < choices.ChoiceCount();
}

Probability Negations::OfGraph(TableId table) {
  constexpr mp_bitcnt_t kFirstBits = 256;
  const Tables& tables = machine_.GetTables();
  if (const Context& context = *tables.ContextOf(table); !context.KeepsGraph()) {
    const Trial trial(machine_.GetTerms());
    table = machine_.GetHost().Complete(tables.GoalOf(table), machine_.GetHost().WithGraph(context));
  }
  if (!sums_) sums_ = std::make_unique<LongSums>(machine_, kFirstBits);
  return sums_->Complement(table);
}

void Negations::Clear() {
  known_.clear();
  sums_.reset();
}

}  // namespace pvm
