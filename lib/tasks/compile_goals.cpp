#include "lib/tasks/compile_goals.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "lib/api/error.h"
#include "lib/program/program.h"
#include "lib/tasks/evidence.h"
#include "lib/tasks/sensitivities.h"
#include "vm/db/choices.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// As for the annotations of a clause.
constexpr double kRoundingOfHeads = 1e-6;

[[noreturn]] void RefuseParameters(std::string cause) { throw Error(Error::Kind::kModel, {{std::move(cause)}}); }

// Each goal's value is its mass together with the evidence, over that of the evidence.
class GoalCircuits final : public CompiledGoals {
 public:
  // The last mass is that of the evidence alone.
  GoalCircuits(Machine& machine, std::vector<std::unique_ptr<ParametricMass>> masses) {
    std::vector<DrawnOutcome> drawn;
    for (const auto& mass : masses) {
      for (const ParametricMass::Draw& draw : mass->draws) drawn.push_back({draw.choice, draw.name, 0});
    }
    ParameterList list = ParametersOf(machine, drawn);
    parameters_ = std::move(list.parameters);
    auto indexes = list.of_draws.begin();
    for (auto& mass : masses) {
      Part& part = parts_.emplace_back();
      for (const ParametricMass::Draw& draw : mass->draws) {
        const bool is_switch = machine.GetChoices()[draw.choice].kind == Choice::Kind::kSwitch;
        part.draws.push_back({is_switch, std::move(*indexes++), draw.leaves});
      }
      part.mass = std::move(mass);
    }
  }

  const std::vector<Parameter>& Parameters() const override { return parameters_; }
  size_t GoalCount() const override { return parts_.size() - 1; }

  void Evaluate(std::span<const double> numbers, std::span<double> values, std::span<double> gradients) const override {
    const size_t count = parameters_.size();
    CheckArguments(numbers, values, gradients);
    std::vector<Probability> by_leaves;
    const Probability given = Weigh(parts_.back(), numbers, !gradients.empty(), by_leaves);
    if (given.IsZero()) RefuseParameters("the evidence has probability zero under these parameters");
    std::vector<double> of_evidence(gradients.empty() ? 0 : count);
    if (!gradients.empty()) AddGradient(parts_.back(), numbers, by_leaves, given, of_evidence);
    for (size_t goal = 0; goal < GoalCount(); ++goal) {
      values[goal] = std::min((Weigh(parts_[goal], numbers, !gradients.empty(), by_leaves) / given).Value(), 1.0);
      if (gradients.empty()) continue;
      const std::span gradient = gradients.subspan(goal * count, count);
      for (size_t index = 0; index < count; ++index) gradient[index] = 0 - values[goal] * of_evidence[index];
      AddGradient(parts_[goal], numbers, by_leaves, given, gradient);
    }
  }

 private:
  struct Draw {
    bool is_switch;
    std::vector<uint32_t> parameters;  // by outcome
    std::vector<uint32_t> leaves;      // likewise, and last of "none"
  };
  struct Part {
    std::unique_ptr<ParametricMass> mass;
    std::vector<Draw> draws;
  };

  void CheckArguments(std::span<const double> numbers, std::span<double> values, std::span<double> gradients) const {
    if (numbers.size() != parameters_.size() || values.size() != GoalCount() ||
        (!gradients.empty() && gradients.size() != values.size() * numbers.size())) {
      RefuseParameters("there must be room for exactly " + std::to_string(parameters_.size()) + " parameters and " +
                       std::to_string(GoalCount()) + " goals");
    }
    for (size_t index = 0; index < numbers.size(); ++index) {
      const Parameter& parameter = parameters_[index];
      if (numbers[index] >= 0 && std::isfinite(numbers[index])) continue;
      RefuseParameters("the parameter " + parameter.name + " is " + FloatText(numbers[index]) +
                       ", which is no probability");
    }
  }

  static double SumOf(const Draw& draw, std::span<const double> numbers) {
    long double sum = 0;
    for (const uint32_t parameter : draw.parameters) sum += numbers[parameter];
    return static_cast<double>(sum);
  }

  Probability Weigh(const Part& part, std::span<const double> numbers, bool differentiates,
                    std::vector<Probability>& by_leaves) const {
    std::vector<double> leaves(part.mass->leaf_count);
    for (const Draw& draw : part.draws) {
      const double sum = SumOf(draw, numbers);
      if (draw.is_switch ? sum == 0 || std::isinf(sum) : sum > 1 + kRoundingOfHeads) {
        RefuseParameters("the parameter " + parameters_[draw.parameters.front()].name +
                         (draw.parameters.size() == 1 ? " is " : " and its alternatives sum to ") + FloatText(sum) +
                         ", which is no probability");
      }
      const double total = draw.is_switch ? sum : std::max(sum, 1.0);
      for (size_t at = 0; at < draw.parameters.size(); ++at)
        leaves[draw.leaves[at]] += numbers[draw.parameters[at]] / total;
      leaves[draw.leaves.back()] += total - sum;
    }
    by_leaves.resize(differentiates ? leaves.size() : 0);
    return part.mass->Evaluate(leaves, by_leaves);
  }

  // Adds the derivatives of the part's mass, divided by `given`.
  static void AddGradient(const Part& part, std::span<const double> numbers, std::span<const Probability> by_leaves,
                          Probability given, std::span<double> gradient) {
    for (const Draw& draw : part.draws) {
      const auto by_outcome = [&](size_t at) { return (by_leaves[draw.leaves[at]] / given).Value(); };
      const size_t count = draw.parameters.size();
      const double total = draw.is_switch ? SumOf(draw, numbers) : 1;
      double by_others = draw.is_switch ? 0 : by_outcome(count);
      for (size_t at = 0; draw.is_switch && at < count; ++at)
        by_others += numbers[draw.parameters[at]] / total * by_outcome(at);
      for (size_t at = 0; at < count; ++at) gradient[draw.parameters[at]] += (by_outcome(at) - by_others) / total;
    }
  }

  std::vector<Parameter> parameters_;
  std::vector<Part> parts_;
};

}  // namespace

std::unique_ptr<CompiledGoals> CompileGoals(Program& program, std::span<const NamedGoal> goals) {
  const Inference::Request request = {.semiring = {}, .wants_gradient = true};
  Evidence evidence(program, WorldsContext(program, request.Options()));
  const std::unique_ptr<Solution> solution = evidence.Solve(TermsOf(goals));
  std::vector<std::unique_ptr<ParametricMass>> masses;
  masses.reserve(goals.size() + 1);
  for (size_t goal = 0; goal < goals.size(); ++goal) masses.push_back(solution->ParametricMassOf(goal));
  masses.push_back(solution->ParametricMassOf(std::nullopt));
  return std::make_unique<GoalCircuits>(program.GetMachine(), std::move(masses));
}

}  // namespace pvm
