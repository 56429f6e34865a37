#include "semirings/compile/encoding.h"

namespace pvm::bdd {

Encoding::Encoding(const Formula& formula, std::span<const uint32_t> order)
    : formula_(formula), roots_(formula.ChoiceCount()) {
  weights_.reserve(VariableCount(formula));
  for (const uint32_t choice : order) {
    roots_[choice] = static_cast<uint32_t>(weights_.size());
    AddTree(formula.WeightsOf(choice));
  }
}

Probability Encoding::AddTree(std::span<const Probability> outcomes) {
  if (outcomes.size() == 1) return outcomes.front();
  const size_t variable = weights_.size();
  weights_.emplace_back();
  const Probability left = AddTree(outcomes.first(outcomes.size() / 2));
  const Probability right = AddTree(outcomes.subspan(outcomes.size() / 2));
  const Probability total = left + right;
  if (!total.IsZero()) weights_[variable] = {left / total, right / total};
  return total;
}

Diagram Encoding::Test(const Gate& test) const {
  return TestInTree(test, roots_[test.choice], 0, static_cast<uint32_t>(formula_.WeightsOf(test.choice).size()));
}

Diagram Encoding::TestInTree(const Gate& test, uint32_t variable, uint32_t first, uint32_t last) const {
  if (test.last <= first || last <= test.first) return Diagram::Constant(false);
  if (test.first <= first && last <= test.last) return Diagram::Constant(true);
  const uint32_t half = (last - first) / 2;
  const auto left = [&] { return TestInTree(test, variable + 1, first, first + half); };
  const auto right = [&] { return TestInTree(test, variable + half, first + half, last); };
  if (weights_[variable].if_false.IsZero()) return right();
  if (weights_[variable].if_true.IsZero()) return left();
  return Diagram::Branch(variable, left(), right());
}

}  // namespace pvm::bdd
