#include "semirings/bdd.h"

#include <algorithm>
#include <cmath>

#include "semirings/base/factors.h"
#include "semirings/compile/compile.h"
#include "semirings/forms/weigh_forms.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"

namespace pvm {
namespace {

// What an answer remembers of its probability. Its bytes start as zeros, so the sign tells whether it is known.
struct KnownMass {
  double negated_mantissa;
  double exponent;
};

JointProbabilities WeighWithForms(Machine& machine, std::span<const Event> events, std::span<const Event> conditions) {
  std::vector<forms::FormQuery> queries;
  for (const Event& event : events) queries.push_back({event});
  JointProbabilities weighed = {forms::WeighForms(machine, {{conditions.begin(), conditions.end()}}, queries).mass, {}};
  for (const forms::FormQuery& query : queries) weighed.joint.push_back(query.probability * weighed.given);
  return weighed;
}

}  // namespace

void BddSemiring::Join(AnswerId head, Derivation derivation) {
  Tables& tables = machine_.GetTables();
  const Context* const context = tables.ContextOf(tables[head].table);
  bool is_certain = true;
  for (const Factor factor : derivation) is_certain = IsCertainIn(context, factor) && is_certain;
  if (is_certain) tables[head].semiring_flag = true;
}

bool BddSemiring::IsCertain(Factor factor) const { return IsCertainIn(machine_.CurrentContext(), factor); }

// Where the probabilities are going to vary, one of 1 is no certainty.
bool BddSemiring::IsCertainIn(const Context* context, Factor factor) const {
  if (factor.Kind() == FactorKind::kOutcome && context != nullptr && context->options.takes_zero_outcomes) return false;
  if (factor.Kind() == FactorKind::kDensity || factor.Kind() == FactorKind::kEquality) {
    RefuseFactor(machine_, factor, kName);
  }
  return HoldsAlways(machine_, factor);
}

// One pass may miss a certain answer, which costs time later but changes no probability.
void BddSemiring::SolveCycle(std::span<const AnswerId> /*answers*/, std::span<const Edge> edges) {
  for (const Edge& edge : edges) Join(edge.head, edge.derivation);
}

bool BddSemiring::Refutes(TableId table) {
  const Tables& tables = machine_.GetTables();
  return std::ranges::any_of(tables.AnswersOf(table), [&](AnswerId answer) { return tables[answer].semiring_flag; });
}

Probability BddSemiring::Mass(std::span<const AnswerId> answers) {
  if (answers.empty()) return {};
  if (answers.size() == 1) return MassOf(answers.front());
  const Event any{.answers = {answers.begin(), answers.end()}};
  return Weigh({&any, 1}).joint.front();
}

Cell BddSemiring::ValueTerm(std::span<const AnswerId> answers) {
  return machine_.GetTerms().Float(Mass(answers).Value());
}

Probability BddSemiring::MassOf(AnswerId answer) {
  const Tables& tables = machine_.GetTables();
  if (tables[answer].semiring_flag) return Probability::One();
  const KnownMass& mass = tables.ValueOf<KnownMass>(answer);
  if (!std::signbit(mass.negated_mantissa)) {
    std::vector<Event> events;
    for (const AnswerId sibling : tables.AnswersOf(tables[answer].table)) events.push_back({.answers = {sibling}});
    const std::vector<Probability> masses = Weigh(events).joint;
    for (size_t i = 0; i < events.size(); ++i) {
      tables.ValueOf<KnownMass>(events[i].answers.front()) = {-masses[i].Mantissa(), masses[i].Exponent()};
    }
  }
  return Probability(-mass.negated_mantissa, mass.exponent);
}

JointProbabilities BddSemiring::Weigh(std::span<const Event> events, std::span<const Event> conditions) {
  if (machine_.GetChoices().has_joint_forms) return WeighWithForms(machine_, events, conditions);
  const bdd::Question question = Ground(machine_, events, conditions).question;
  return bdd::Weigh(question, [this] { machine_.Poll(); });
}

}  // namespace pvm
