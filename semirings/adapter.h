// Makes a Semiring, which the tables can use, of any Algebra. It costs one indirect call per derivation: the
// algebra's operations are inlined into Join.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <type_traits>
#include <unordered_map>
#include <utility>
#include <vector>

#include "semirings/algebra.h"
#include "semirings/answer_values.h"
#include "semirings/base/factors.h"
#include "semirings/graph/cycle.h"
#include "semirings/graph/fixed_point.h"
#include "semirings/graph/negations.h"
#include "semirings/interface/task_semiring.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/slg/semiring.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {

template <Algebra A>
A MakeAlgebra(Machine& machine) {
  if constexpr (std::is_constructible_v<A, Machine&>) {
    return A(machine);
  } else {
    return A();
  }
}

template <Algebra A, class Values = AnswerValues<A>>
class Adapter : public TaskSemiring {
 public:
  using AlgebraType = A;
  using Value = typename A::Value;

  explicit Adapter(Machine& machine) : Adapter(machine, MakeAlgebra<A>(machine)) {}
  Adapter(Machine& machine, A algebra)
      : machine_(machine), choices_(machine.GetChoices()), algebra_(std::move(algebra)), values_(machine.GetTables()) {}

  SemiringProperties Properties() const final { return algebra_.Properties(); }

  void Join(AnswerId head, Derivation derivation) final {
    values_.Add(algebra_, head, Product(derivation), derivation);
  }

  void JoinEach(AnswerId head, std::span<Cell> words, std::span<const Ending> endings) final {
    const Value shared = Product(Derivation(words.first(words.size() - 2)));
    for (const Ending& ending : endings) {
      Value product = shared;
      Multiply(product, Factor(&ending.first));
      algebra_.Times(product, values_.Get(Factor(&ending.answer).Answer()));
      values_.Add(algebra_, head, std::move(product), ending.Complete(words));
    }
  }

  void SolveCycle(std::span<const AnswerId> answers, std::span<const Edge> edges) final {
    const Cycle cycle(machine_, answers, edges);
    if constexpr (SolvesCycles<A>) {
      SolveEquations(cycle);
    } else if (algebra_.Properties().idempotent) {
      FindFixedPoint(cycle);
    } else {
      cycle.Refuse("the semiring " + std::string(Name()) +
                   " cannot add up its endless derivations: declare it idempotent if it is, or bound the recursion");
    }
  }

  bool Refutes(TableId table) override {
    return Negation(table) == algebra_.Zero() && !TakesZeroNegation(machine_, table);
  }

  Probability Mass(std::span<const AnswerId> answers) final {
    if constexpr (GivesProbabilities<A>) {
      return algebra_.ToProbability(Sum(answers));
    } else {
      throw ModelError("the values of the semiring " + std::string(Name()) + " are not probabilities: use value/3");
    }
  }

  Cell ValueTerm(std::span<const AnswerId> answers) final { return algebra_.ToTerm(machine_.GetTerms(), Sum(answers)); }

  std::string TextOf(Derivation derivation, std::span<const std::string> /*reals*/) final {
    if constexpr (GivesProbabilities<A>) {
      return ProbabilityText(algebra_.ToProbability(Product(derivation)));
    } else {
      return Quoted(machine_.GetTerms(), algebra_.ToTerm(machine_.GetTerms(), Product(derivation)));
    }
  }

  size_t UsedBytes() const final { return values_.UsedBytes(); }
  void Clear() final {
    values_.Clear();
    negations_.clear();
    mass_negations_.Clear();
  }

  // Multiplies by the value of one factor.
  [[gnu::always_inline]] void Multiply(Value& product, Factor factor) {
    if (factor.Kind() == FactorKind::kOutcome) {
      algebra_.Times(product, algebra_.Of(choices_[factor.Outcome()]));
    } else if (factor.Kind() == FactorKind::kAnswer) {
      algebra_.Times(product, values_.Get(factor.Answer()));
    } else {
      algebra_.Times(product, ValueOfRare(factor));
    }
  }

 protected:
  Machine& GetMachine() const { return machine_; }
  const Values& GetValues() const { return values_; }

 private:
  // Values that are not picked from among the derivations, such as sets, may need more rounds than there are answers.
  static constexpr size_t kSpareRounds = Selective<A> ? 2 : 10'000;

  [[gnu::always_inline]] Value Product(Derivation derivation) {
    Value product = algebra_.One();
    for (const Factor factor : derivation) Multiply(product, factor);
    return product;
  }

  Value Sum(std::span<const AnswerId> answers) {
    if (answers.empty()) return algebra_.Zero();
    Value sum = values_.Get(answers.front());
    for (const AnswerId answer : answers.subspan(1)) algebra_.Plus(sum, values_.Get(answer));
    return sum;
  }

  [[gnu::noinline]] Value ValueOfRare(Factor factor) {
    if (factor.Kind() == FactorKind::kNegation) return Negation(factor.Table());
    if constexpr (TakesProbabilities<A>) {
      return algebra_.FromProbability(ProbabilityOfFactor(machine_, factor, Name()));
    } else {
      RefuseFactor(machine_, factor, Name());
    }
  }

  Value Negation(TableId table) {
    if constexpr (std::is_same_v<Value, Probability>) {
      if (algebra_.Properties().adds_masses) {
        const Probability* const known = mass_negations_.Known(table);
        return known != nullptr ? *known : mass_negations_.Of(table, Sum(machine_.GetTables().AnswersOf(table)));
      }
    }
    if (const auto known = negations_.find(table); known != negations_.end()) return known->second;
    const std::vector<AnswerId> answers = machine_.GetTables().AnswersOf(table);
    if (answers.empty()) return algebra_.One();
    if constexpr (HasNegation<A>) {
      const Value sum = Sum(answers);
      if constexpr (GivesProbabilities<A>) {
        if (ExceedsOne(algebra_.ToProbability(sum))) {
          RefuseNegation(machine_, table, Name(), "its value exceeds 1. If its derivations overlap, use bdd");
        }
      }
      Value negation = algebra_.Complement(sum);
      if (answers.size() > 1) negations_.emplace(table, negation);
      return negation;
    } else {
      RefuseNegation(machine_, table, Name(), "that semiring has no negation");
    }
  }

  void SolveEquations(const Cycle& cycle) {
    std::vector<Value> constants;
    constants.reserve(cycle.Nodes().size());
    for (const Cycle::Node& node : cycle.Nodes()) {
      constants.push_back(values_.Has(node.answer) ? values_.Get(node.answer) : algebra_.Zero());
    }
    std::vector<Value> coefficients(cycle.EdgeCount(), algebra_.One());
    for (size_t edge = 0; edge < coefficients.size(); ++edge) {
      for (const Factor factor : cycle.EdgeAt(edge)) {
        if (!cycle.IsUnknown(factor)) Multiply(coefficients[edge], factor);
      }
    }
    std::vector<Value> solution = algebra_.Solve(cycle, constants, coefficients);
    for (size_t i = 0; i < solution.size(); ++i) values_.Set(cycle.Nodes()[i].answer, std::move(solution[i]));
  }

  void FindFixedPoint(const Cycle& cycle) {
    const std::span<const Cycle::Node> nodes = cycle.Nodes();
    const auto has_value = [&](uint32_t unknown) { return values_.Has(nodes[unknown].answer); };
    // An answer's first value counts as a change even if it is zero, so that every answer ends with one.
    const auto relax = [&](uint32_t index) {
      if (!std::ranges::all_of(cycle.UnknownsOf(index), has_value)) return false;
      const Edge edge{nodes[cycle.HeadOf(index)].answer, cycle.EdgeAt(index)};
      const bool is_first = !values_.Has(edge.head);
      return values_.Improve(algebra_, edge.head, Product(edge.derivation), edge.derivation) || is_first;
    };
    std::vector<uint32_t> changed;
    for (uint32_t unknown = 0; unknown < nodes.size(); ++unknown) {
      if (has_value(unknown)) changed.push_back(unknown);
    }
    if constexpr (Selective<A>) {
      changed = SettleBestFirst(
          cycle, changed, [&](uint32_t unknown) -> Value { return values_.Get(nodes[unknown].answer); },
          [&](const Value& left, const Value& right) { return algebra_.IsBetter(left, right); }, relax);
    }
    if (!SettleInRounds(cycle, std::move(changed), nodes.size() + kSpareRounds, relax)) {
      cycle.Refuse("under " + std::string(Name()) +
                   " its value gets better each time round, so there is no best one: bound the recursion");
    }
  }

  Machine& machine_;
  const Choices& choices_;
  A algebra_;
  Values values_;
  std::unordered_map<TableId, Value> negations_;  // of tables with several answers
  Negations mass_negations_{machine_};
};

}  // namespace pvm
