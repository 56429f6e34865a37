#include "lib/tasks/gauss_report.h"

#include <algorithm>
#include <utility>

#include "semirings/gauss/gauss.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

Matrix MatrixOf(const gauss::Component& component) {
  const size_t size = component.mean.size();
  Matrix matrix;
  matrix.reserve(size);
  for (size_t row = 0; row < size; ++row) {
    const std::span<const double> numbers = component.covariance.subspan(row * size, size);
    matrix.emplace_back(numbers.begin(), numbers.end());
  }
  return matrix;
}

bool HoldsRealArithmetic(Terms& terms, Cell goal) {
  const Cell operations[] = {terms.Functor("+", 2), terms.Functor("-", 2), terms.Functor("*", 2), terms.Functor("/", 2),
                             terms.Functor("-", 1)};
  return !ForEachSubterm(terms, goal, [&](Cell term) {
    if (!term.IsStruct() || std::ranges::count(operations, FunctorOf(term)) == 0) return Visit::kDescend;
    const bool has_real = std::ranges::any_of(ArgumentsOf(term), [](Cell arg) { return Deref(arg).IsRealVariable(); });
    return has_real ? Visit::kStop : Visit::kDescend;
  });
}

void WarnOfArithmetic(Machine& machine, AnswerId answer, const std::string& text) {
  const Trial trial(machine.GetTerms());
  const Tables& tables = machine.GetTables();
  Thawer thawer(machine.GetTerms());
  const size_t binding_count = VariablesOf(machine.GetTerms(), tables.GoalOf(tables[answer].table)).size();
  for (const Cell binding : std::span(tables[answer].Bindings(), binding_count)) {
    if (!HoldsRealArithmetic(machine.GetTerms(), thawer.Thaw(binding))) continue;
    return machine.Report(Machine::Severity::kWarning,
                          "the answer " + text +
                              " holds arithmetic over a real variable, which stays a term. For an equality, write it "
                              "in braces, as in {Y = X + 1}");
  }
}

// A real variable with no name stands at `_`, and is integrated out.
gauss::Scalar ReportAnswer(const SolvedQuery& solved, AnswerId id, QueryAnswer& answer) {
  std::vector<std::string> names;
  if (solved.machine.GetTables()[id].real_count != 0) {
    AnswerText(solved, id, &names);
    WarnOfArithmetic(solved.machine, id, answer.goal);
  }
  std::vector<Cell> wanted;
  for (uint32_t variable = 0; variable < names.size(); ++variable) {
    if (!names[variable].empty()) wanted.push_back(Operand::OfVariable(variable).Word());
  }
  std::erase(names, "");
  const gauss::Marginal marginal = dynamic_cast<GaussSemiring&>(*solved.context.semiring).MarginalOf(id, wanted);
  answer.value = ProbabilityValue(marginal.mass.scale);
  if (!marginal.mass.scale.IsZero()) answer.order = marginal.mass.order;
  if (marginal.components.Size() != 0) answer.mixture = MixtureOf(marginal.components, std::move(names));
  return marginal.mass;
}

}  // namespace

void ReportGauss(const SolvedQuery& solved, QueryResult& result) {
  std::vector<gauss::Scalar> masses;
  gauss::Scalar total;
  for (size_t i = 0; i < solved.answers.size(); ++i) {
    total += masses.emplace_back(ReportAnswer(solved, solved.answers[i], result.answers[i]));
  }
  result.value = ProbabilityValue(total.scale);
  if (total.scale.IsZero()) return;
  for (size_t i = 0; i < masses.size(); ++i) {
    result.answers[i].posterior = masses[i].order == total.order ? (masses[i].scale / total.scale).Value() : 0;
  }
}

Mixture MixtureOf(const gauss::Components& components, std::vector<std::string> variables) {
  Mixture mixture{std::move(variables), {}, {}, {}};
  const double total = components.TotalWeight();
  mixture.components.reserve(components.Size());
  for (size_t index = 0; index < components.Size(); ++index) {
    const gauss::Component component = components[index];
    mixture.components.push_back(
        {component.weight / total,
         component.IsGamma() ? MixtureComponent::Family::kGamma : MixtureComponent::Family::kNormal,
         {component.mean.begin(), component.mean.end()},
         MatrixOf(component),
         component.gamma.shape,
         component.gamma.scale,
         component.gamma.shift});
  }
  const gauss::Components blended = components.Size() == 1 ? gauss::Components() : components.Blended();
  const gauss::Component whole = components.Size() == 1 ? components[0] : blended[0];
  mixture.mean.assign(whole.mean.begin(), whole.mean.end());
  mixture.covariance = MatrixOf(whole);
  return mixture;
}

}  // namespace pvm
