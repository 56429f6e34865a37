#include "semirings/diagnosis.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "semirings/bdd.h"
#include "semirings/graph/ground_program.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"

namespace pvm {
namespace {

class Diagnosis {
 public:
  Diagnosis(Machine& machine, AnswerId root)
      : machine_(machine),
        tables_(machine.GetTables()),
        context_(*tables_.ContextOf(tables_[root].table)),
        exact_(static_cast<BddSemiring&>(*context_.semiring)),
        program_(machine, {&root, 1},
                 [this](AnswerId answer) { return tables_.ContextOf(tables_[answer].table) == &context_; }) {}

  std::vector<Breach> Run(AnswerId root, const IsSummed& is_summed) {
    Collect(root, is_summed);
    values_ = exact_.Weigh(events_).joint;
    std::vector<Breach> breaches;
    std::unordered_set<const Predicate*> blamed;
    for (auto answer = suspects_.rbegin(); answer != suspects_.rend(); ++answer) {
      const Predicate& predicate = tables_.PredicateOf(tables_[*answer].table);
      if (blamed.contains(&predicate)) continue;
      Probability sum;
      for (const Derivation derivation : DistinctDerivations(*answer)) sum += ProductOf(derivation);
      if (!DifferAsProbabilities(sum, ValueOf(*answer))) continue;
      blamed.insert(&predicate);
      breaches.push_back(BreachOf(*answer));
    }
    return breaches;
  }

 private:
  void Collect(AnswerId root, const IsSummed& is_summed) {
    std::vector<std::pair<AnswerId, bool>> waiting{{root, true}};  // and whether its caller is summed
    std::set<std::pair<AnswerId, bool>> met;
    while (!waiting.empty()) {
      machine_.Poll();
      const AnswerId answer = waiting.back().first;
      const bool summed = is_summed(tables_.PredicateOf(tables_[answer].table), waiting.back().second);
      waiting.pop_back();
      if (!met.emplace(answer, summed).second) continue;
      if (summed) suspects_.push_back(answer);
      if (answer_events_.try_emplace(answer, events_.size()).second) events_.push_back({.answers = {answer}});
      for (const Derivation derivation : program_.EdgesOf(answer)) {
        for (const Factor factor : derivation) {
          if (factor.Kind() == FactorKind::kAnswer) waiting.emplace_back(factor.Answer(), summed);
          if (factor.Kind() != FactorKind::kNegation) continue;
          if (negation_events_.try_emplace(factor.Table(), events_.size()).second) events_.push_back(EventOf(factor));
          for (const AnswerId denied : tables_.AnswersOf(factor.Table())) waiting.emplace_back(denied, summed);
        }
      }
    }
  }

  static Event EventOf(Factor factor) { return {.answers = {}, .factors = {factor}}; }

  // A sum of products counts identical derivations once.
  std::vector<Derivation> DistinctDerivations(AnswerId answer) const {
    const std::span<const Derivation> derivations = program_.EdgesOf(answer);
    const auto precedes = [](Derivation left, Derivation right) {
      return std::ranges::lexicographical_compare(left.Words(), right.Words(), {}, &Cell::bits, &Cell::bits);
    };
    const std::set<Derivation, decltype(precedes)> distinct(derivations.begin(), derivations.end(), precedes);
    return {distinct.begin(), distinct.end()};
  }

  Probability ValueOf(AnswerId answer) const { return values_[answer_events_.at(answer)]; }

  Probability ValueOf(Factor factor) const {
    switch (factor.Kind()) {
      case FactorKind::kAnswer:
        return ValueOf(factor.Answer());
      case FactorKind::kNegation:
        return values_[negation_events_.at(factor.Table())];
      case FactorKind::kOutcome:
        return Probability(machine_.GetChoices()[factor.Outcome()].probability);
      default:
        return exact_.Weigh({{EventOf(factor)}}).joint.front();
    }
  }

  Probability ProductOf(Derivation derivation) const {
    Probability product = Probability::One();
    for (const Factor factor : derivation) product *= ValueOf(factor);
    return product;
  }

  Breach BreachOf(AnswerId answer) const {
    bool is_dependent = false;
    Probability sum;
    for (const Derivation derivation : DistinctDerivations(answer)) {
      std::vector<Event> factors;
      for (const Factor factor : derivation) factors.push_back(EventOf(factor));
      const Probability joint = exact_.Weigh({}, factors).given;
      is_dependent = is_dependent || DifferAsProbabilities(joint, ProductOf(derivation));
      sum += joint;
    }
    return {answer, is_dependent, !is_dependent || DifferAsProbabilities(sum, ValueOf(answer))};
  }

  Machine& machine_;
  const Tables& tables_;
  const Context& context_;
  BddSemiring& exact_;
  GroundProgram program_;
  std::vector<AnswerId> suspects_;  // from the root down
  std::vector<Event> events_;
  std::vector<Probability> values_;  // of the events
  std::unordered_map<AnswerId, size_t> answer_events_;
  std::unordered_map<TableId, size_t> negation_events_;
};

}  // namespace

bool DifferAsProbabilities(Probability left, Probability right) {
  constexpr double kRelativeTolerance = 1e-6;
  if (left.IsZero() || right.IsZero()) return left.IsZero() != right.IsZero();
  return std::abs((left / right).Value() - 1) > kRelativeTolerance;
}

std::vector<Breach> FindBreaches(Machine& machine, AnswerId root, const IsSummed& is_summed) {
  return Diagnosis(machine, root).Run(root, is_summed);
}

}  // namespace pvm
