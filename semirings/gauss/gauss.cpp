#include "semirings/gauss/gauss.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <functional>
#include <limits>
#include <optional>
#include <vector>

#include "semirings/base/factors.h"
#include "semirings/gauss/function_text.h"
#include "semirings/gauss/joiner.h"
#include "semirings/gauss/marginals.h"
#include "semirings/gauss/missing_variables.h"
#include "semirings/gauss/tested_functions.h"
#include "semirings/graph/cycle.h"
#include "semirings/graph/fixed_point.h"
#include "semirings/graph/least_solution.h"
#include "semirings/graph/negations.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm::gauss {
namespace {

// The lowest order of each answer of a cycle, given those of its constants and of the edges' coefficients.
// It is kNoOrder where the value is zero.
constexpr int64_t kNoOrder = std::numeric_limits<int32_t>::max();

int64_t OrderOf(Scalar scalar) { return scalar.scale.IsZero() ? kNoOrder : scalar.order; }

int64_t OrderOfEdge(const Cycle& cycle, size_t edge, Scalar coefficient, std::span<const int64_t> orders) {
  int64_t order = OrderOf(coefficient);
  for (const uint32_t unknown : cycle.UnknownsOf(edge)) order += orders[unknown];
  return std::min(order, kNoOrder);
}

// No order is negative, so one search that takes the lowest first settles them all.
std::vector<int64_t> LowestOrders(const Cycle& cycle, std::span<const Scalar> constants,
                                  std::span<const Scalar> coefficients) {
  std::vector<int64_t> orders;
  std::vector<uint32_t> seeds;
  for (uint32_t unknown = 0; unknown < constants.size(); ++unknown) {
    if (orders.emplace_back(OrderOf(constants[unknown])) != kNoOrder) seeds.push_back(unknown);
  }
  const auto order_of = [&](uint32_t unknown) { return orders[unknown]; };
  SettleBestFirst(cycle, seeds, order_of, std::less(), [&](uint32_t edge) {
    int64_t& order = orders[cycle.HeadOf(edge)];
    const int64_t through = OrderOfEdge(cycle, edge, coefficients[edge], orders);
    return through < std::exchange(order, std::min(order, through));
  });
  return orders;
}

class Gauss final : public GaussSemiring {
 public:
  explicit Gauss(Machine& machine)
      : machine_(machine), tables_(machine.GetTables()), joiner_(machine.GetChoices(), machine.component_limit) {}

  void Join(AnswerId head, Derivation derivation) override {
    if (machine_.GetChoices().has_missing_outcomes) [[unlikely]]
      missing_.Note(head, ValueOf(head).IsZero(), derivation);
    if (HasTest(derivation)) [[unlikely]]
      return JoinTested(head, derivation);
    Source source{*this};
    joiner_.Join(ValueOf(head), tables_[head].real_count, derivation, source);
  }

  // As prob does, over the derivations of lowest order.
  void SolveCycle(std::span<const AnswerId> answers, std::span<const Edge> edges) override {
    const Cycle cycle(machine_, answers, edges);
    std::vector<Scalar> constants;
    for (const AnswerId answer : answers) {
      if (tables_[answer].real_count != 0) {
        cycle.Refuse("holds a real variable, so its mixture would be endless: bound the recursion with a counter");
      }
      constants.push_back(std::exchange(ValueOf(answer), Function::One()).AsScalar(joiner_.Store()));
    }
    std::vector<Scalar> coefficients;
    for (const Edge& edge : edges) coefficients.push_back(Evaluate(edge.derivation, 0).AsScalar(joiner_.Store()));

    const std::vector<int64_t> orders = LowestOrders(cycle, constants, coefficients);
    std::vector<Probability> lowest_constants(answers.size());
    for (size_t i = 0; i < answers.size(); ++i) {
      if (constants[i].order == orders[i]) lowest_constants[i] = constants[i].scale;
    }
    std::vector<Probability> lowest_coefficients(edges.size());
    for (size_t i = 0; i < edges.size(); ++i) {
      const bool is_lowest = OrderOfEdge(cycle, i, coefficients[i], orders) == orders[cycle.HeadOf(i)];
      if (is_lowest) lowest_coefficients[i] = coefficients[i].scale;
    }
    const std::vector<Probability> solution = LeastSolution(cycle, lowest_constants, lowest_coefficients);
    for (size_t i = 0; i < answers.size(); ++i) {
      const auto order = static_cast<int32_t>(solution[i].IsZero() ? 0 : orders[i]);
      ValueOf(answers[i]) = Function::Of({solution[i], order}, joiner_.Store());
    }
  }

  bool Refutes(TableId table) override { return Negation(table).IsZero(); }

  Probability Mass(std::span<const AnswerId> answers) override {
    Scalar sum;
    for (const AnswerId answer : answers) sum += MarginalOf(answer, {}).mass;
    return sum.scale;
  }

  Cell ValueTerm(std::span<const AnswerId> answers) override {
    return machine_.GetTerms().Float(Mass(answers).Value());
  }

  // What can be said of a Gamma depends on the rows beside it.
  bool IntegratesInAnyOrder(ChoiceId real_switch) const override {
    return machine_.GetChoices()[real_switch].distribution->family != Distribution::Family::kGamma;
  }

  bool IsMissing(AnswerId answer, uint32_t variable) const override { return missing_.Has(answer, variable); }

  size_t UsedBytes() const override { return joiner_.UsedBytes(); }
  void Clear() override {
    joiner_.Clear();
    missing_.Clear();
    tested_.clear();
    negations_.Clear();
  }

  Marginal MarginalOf(AnswerId answer, std::span<const Cell> wanted) override {
    const uint32_t real_count = tables_[answer].real_count;
    if (real_count == 0 && wanted.empty()) return {ValueOf(answer).AsScalar(joiner_.Store()), {}};
    for (const Cell word : wanted) {
      if (Operand(word).IsVariable() && IsMissing(answer, Operand(word).Variable())) {
        RefuseMissingOutcome(machine_, tables_.GoalOf(answer));
      }
    }
    try {
      if (tables_[answer].semiring_flag) return Tester().MarginalOf(SumOf(answer), real_count, wanted);
      return GetMarginals().Of(ValueOf(answer), real_count, wanted);
    } catch (const ModelError& error) {
      const Predicate& predicate = tables_.PredicateOf(tables_[answer].table);
      throw ModelError("in the answer " + Show(machine_.GetTerms(), tables_.GoalOf(answer)) + ", " + error.what(),
                       (predicate.wrapped == nullptr ? predicate : *predicate.wrapped).location);
    }
  }

  Scalar MassUpTo(AnswerId answer, Cell operand, double bound) override {
    return Tester()
        .MarginalOf(SumOf(answer), tables_[answer].real_count, {&operand, 1}, Range{.high = {bound, true}})
        .mass;
  }

  std::string TextOf(Derivation derivation, std::span<const std::string> reals) override {
    if (!reals.empty() && missing_.HasAny(derivation)) return "(with a missing outcome)";
    if (!reals.empty() && HasTest(derivation)) return "";
    return FunctionText(Evaluate(derivation, static_cast<uint32_t>(reals.size())), joiner_.Store(), reals);
  }
  std::string TextOfRelation(Factor relation, std::span<const std::string> reals) const override {
    return EqualityText(relation, reals);
  }

 private:
  struct Source {
    Gauss& gauss;

    const TermStore& Store() const { return gauss.joiner_.Store(); }
    Function Answer(Factor factor) const { return gauss.ValueOf(factor.Answer()); }
    Probability Constant(Factor factor) const {
      if (factor.Kind() == FactorKind::kNegation) return gauss.Negation(factor.Table());
      return ProbabilityOfFactor(gauss.machine_, factor, kProperties.name);
    }
    static bool HasOrder() { return true; }
    static void Joined(const Contribution& /*contribution*/) {}
  };

  Function& ValueOf(AnswerId answer) const { return tables_.ValueOf<Function>(answer); }

  Marginals& GetMarginals() {
    if (!marginals_) marginals_.emplace(machine_.GetChoices(), machine_.component_limit, joiner_.Store());
    return *marginals_;
  }

  // An answer's flag says that it has a part with tests.
  bool HasTest(Derivation derivation) const {
    if (!choices_.has_inequalities) return false;
    for (const Factor factor : derivation) {
      if (factor.Kind() == FactorKind::kInequality) return true;
      if (factor.Kind() == FactorKind::kAnswer && tables_[factor.Answer()].semiring_flag) return true;
    }
    return false;
  }

  TestedSum SumOf(AnswerId answer) const {
    TestedSum sum = tables_[answer].semiring_flag ? tested_.at(answer) : TestedSum();
    if (!ValueOf(answer).IsZero()) sum.push_back({ValueOf(answer), {}});
    return sum;
  }

  TestedJoiner Tester() {
    return {joiner_,
            GetMarginals(),
            machine_.component_limit,
            {[this](AnswerId answer) { return SumOf(answer); },
             [this](Factor factor) { return Source{*this}.Constant(factor); }}};
  }

  Scalar MassOfTested(Derivation derivation) {
    TestedSum sum;
    Tester().Join(sum, 0, derivation);
    return Tester().MarginalOf(sum, 0, {}).mass;
  }

  [[gnu::noinline]] void JoinTested(AnswerId head, Derivation derivation) {
    if (tables_[head].real_count == 0) {
      ValueOf(head) =
          Function::Of(MassOfTested(derivation) += ValueOf(head).AsScalar(joiner_.Store()), joiner_.Store());
      return;
    }
    TestedSum sum = SumOf(head);
    Tester().Join(sum, tables_[head].real_count, derivation);
    if (const auto plain = std::ranges::find(sum, std::vector<Range>(), &TestedFunction::ranges); plain != sum.end()) {
      ValueOf(head) = plain->function;
      sum.erase(plain);
    }
    tables_[head].semiring_flag = !sum.empty();
    if (!sum.empty()) tested_[head] = std::move(sum);
  }

  Function Evaluate(Derivation derivation, uint32_t kept) {
    if (HasTest(derivation)) return Function::Of(MassOfTested(derivation), joiner_.Store());
    Function value;
    Source source{*this};
    joiner_.Join(value, kept, derivation, source);
    return value;
  }

  Probability Negation(TableId table) {
    if (const Probability* const known = negations_.Known(table)) return *known;
    const std::vector<AnswerId> answers = tables_.AnswersOf(table);
    const auto refuse = [&](const char* reason) { RefuseNegation(machine_, table, Name(), reason); };
    Scalar sum;
    for (const AnswerId answer : answers) {
      if (tables_[answer].real_count != 0) refuse("it holds a real variable. Use cdf/4 for a probability about one");
      sum += ValueOf(answer).AsScalar(joiner_.Store());
    }
    if (!sum.scale.IsZero() && sum.order != 0) refuse("its value is a density, not a probability");
    return negations_.Of(table, sum.scale);
  }

  Machine& machine_;
  Tables& tables_;
  const Choices& choices_ = machine_.GetChoices();
  Joiner joiner_;
  MissingVariables missing_{machine_.GetChoices(), tables_};
  absl::flat_hash_map<AnswerId, TestedSum> tested_;
  std::optional<Marginals> marginals_;
  Negations negations_{machine_};
};

}  // namespace
}  // namespace pvm::gauss

std::unique_ptr<pvm::Semiring> pvm::MakeGaussSemiring(Machine& machine) {
  return std::make_unique<gauss::Gauss>(machine);
}
