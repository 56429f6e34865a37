// Newton's method on x = f(x) from x = 0, which rises to the least solution and gains at least a bit per step, also at
// a double root (Etessami and Yannakakis 2009; Esparza, Kiefer and Luttenberger 2010). A linear system takes one step.
//
// The residual f(x) − x is never found by subtraction. After a step δ it is the part of f(x + δ) of second and higher
// order in δ, which is a sum of positive terms.
#include "semirings/graph/least_solution.h"

#include <algorithm>
#include <limits>
#include <optional>

#include "semirings/graph/linear_system.h"
#include "vm/machine.h"

namespace pvm {
namespace {

// All relative to the unknown.
constexpr double kSolvedStep = 1e-11;
// A residual this small may be the rounding of a double root, which is then within its square root.
constexpr double kRoundingResidual = 1e-12;

// The largest of part[i] / whole[i].
double LargestShare(const Probabilities& part, const Probabilities& whole) {
  double largest = 0;
  for (size_t i = 0; i < part.size(); ++i) {
    if (part[i].IsZero()) continue;
    if (whole[i].IsZero()) return std::numeric_limits<double>::infinity();
    largest = std::max({largest, (part[i] / whole[i]).Value(), std::numeric_limits<double>::min()});
  }
  return largest;
}

class Newton {
 public:
  Newton(const Cycle& cycle, std::span<const Probability> constants, std::span<const Probability> coefficients)
      : cycle_(cycle),
        coefficients_(coefficients),
        x_(constants.size()),
        residual_(constants.begin(), constants.end()) {}

  std::optional<Probabilities> Solve() {
    double last_step = 1;
    while (true) {
      const double residual = LargestShare(residual_, x_);
      if (residual == 0) return x_;
      const std::optional<Probabilities> step = SolveLinear(cycle_.GetMachine(), Jacobian(), residual_, last_step);
      const double size = step ? LargestShare(*step, x_) : std::numeric_limits<double>::infinity();
      // Steps halve towards a double root. If rounding has taken the root away, they stop doing so next to it.
      if (residual < kRoundingResidual && size > 0.75 * last_step) return x_;
      if (!step) return std::nullopt;
      Take(*step);
      if (size < kSolvedStep) return x_;
      last_step = std::min(size, 1.0);
    }
  }

 private:
  SparseMatrix Jacobian() const {
    std::vector<SparseMatrix::Triplet> entries;
    Probabilities before;
    for (size_t edge = 0; edge < coefficients_.size(); ++edge) {
      const std::span<const uint32_t> unknowns = cycle_.UnknownsOf(edge);
      before.assign(1, coefficients_[edge]);
      for (const uint32_t unknown : unknowns) before.push_back(before.back() * x_[unknown]);
      Probability after = Probability::One();
      for (size_t i = unknowns.size(); i-- > 0; after *= x_[unknowns[i]]) {
        entries.push_back({cycle_.HeadOf(edge), {unknowns[i], before[i] * after}});
      }
    }
    return {x_.size(), entries};
  }

  void Take(const Probabilities& step) {
    std::ranges::fill(residual_, Probability());
    for (size_t edge = 0; edge < coefficients_.size(); ++edge) {
      // The terms of the edge's product, by their order in the step.
      Probability constant = coefficients_[edge];
      Probability linear;
      Probability higher;
      for (const uint32_t unknown : cycle_.UnknownsOf(edge)) {
        higher = higher * (x_[unknown] + step[unknown]) + linear * step[unknown];
        linear = linear * x_[unknown] + constant * step[unknown];
        constant *= x_[unknown];
      }
      residual_[cycle_.HeadOf(edge)] += higher;
    }
    for (size_t i = 0; i < x_.size(); ++i) x_[i] += step[i];
  }

  const Cycle& cycle_;
  std::span<const Probability> coefficients_;
  Probabilities x_;
  Probabilities residual_;
};

}  // namespace

std::vector<Probability> LeastSolution(const Cycle& cycle, std::span<const Probability> constants,
                                       std::span<const Probability> coefficients) {
  std::optional<Probabilities> solution = Newton(cycle, constants, coefficients).Solve();
  if (!solution) {
    cycle.Refuse(
        "the sum of its endless derivations diverges. They do not exclude each other, as a sum assumes: the "
        "semiring bdd gives the exact probability");
  }
  return *std::move(solution);
}

}  // namespace pvm
