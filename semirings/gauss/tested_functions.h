// Success functions with inequalities. Each test gets a variable of its own, which an equality ties to the tested form
// and which is kept beside the answer's. So the ordinary joiner does all the algebra, and the ranges are applied only
// once no free variable is left that they could depend on.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "semirings/gauss/joiner.h"
#include "semirings/gauss/marginals.h"
#include "semirings/truncation/range.h"

namespace pvm::gauss {

// A function of an answer's variables and then of one for each range, within which it counts.
struct TestedFunction {
  Function function;
  std::vector<Range> ranges;
};
// No two have the same ranges. The part without tests has none.
using TestedSum = std::vector<TestedFunction>;

class TestedJoiner {
 public:
  struct Values {
    std::function<TestedSum(AnswerId)> of_answer;
    std::function<Probability(Factor)> of_constant;
  };

  // The functions lie in the store of `joiner`, which is that of `marginals`.
  TestedJoiner(Joiner& joiner, Marginals& marginals, const ComponentLimit& limit, Values values)
      : joiner_(joiner), marginals_(marginals), limit_(limit), values_(std::move(values)) {}

  // As Joiner::Join. The sum may get ranges even with no kept variable.
  void Join(TestedSum& sum, uint32_t kept, Derivation derivation);
  // As Marginals::Of. With `limit`, the first wanted variable must also lie in that range.
  Marginal MarginalOf(const TestedSum& sum, uint32_t variable_count, std::span<const Cell> wanted,
                      std::optional<Range> limit = std::nullopt);

 private:
  // Factors that share variables.
  struct Part {
    std::vector<Factor> factors;
    std::vector<TestedSum> answers;  // the value of each kAnswer among them
  };

  std::vector<Part> Split(uint32_t kept, Derivation derivation) const;
  void JoinPart(TestedSum& sum, uint32_t kept, const Part& part, Scalar scalar);
  void JoinCombination(TestedSum& sum, uint32_t kept, const Part& part, std::span<const size_t> picks, Scalar scalar);

  Joiner& joiner_;
  Marginals& marginals_;
  const ComponentLimit& limit_;
  Values values_;
};

}  // namespace pvm::gauss
