// The free coefficients, and the free means of their noise, as the unknowns of one generalised least-squares problem.
// The expectation step gives it the moments of each regression's draws: see vm/db/regression.h.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstddef>
#include <span>
#include <vector>

#include "lib/learn/least_squares.h"
#include "semirings/interface/parameters.h"

namespace pvm::em {

// A smaller expected count has lost digits to underflow, and so have the moments that it weighs.
inline constexpr double kLeastWeight = 1e-250;

class Regressions {
 public:
  explicit Regressions(const Choices& choices) : choices_(choices) {}

  void Add(ChoiceId regression, bool has_free_mean);

  std::span<const ChoiceId> All() const { return all_; }
  bool IsNoise(ChoiceId id) const { return by_noise_.contains(id); }
  // Of each unknown: the switch that it is one of the first parameters of.
  std::span<const ChoiceId> Owners() const { return owners_; }

  // Gives the regressions the parameters that follow from those of their switches.
  void Derive(Parameters& parameters) const;
  // Of a step from the present values, at the present variances. Half the sum of squares is minus the expected
  // log-likelihood, but for a constant.
  LeastSquares Problem(const Parameters& parameters, const Tally& tally) const;
  std::vector<double> Unknowns(const Parameters& parameters) const;
  // Sets the unknowns to `from` + `step`, and derives.
  void Move(std::span<const double> from, const Eigen::VectorXd& step, Parameters& parameters) const;
  // All the draws of a noise: its own, and the residuals of its regressions.
  Draws DrawsOfNoise(ChoiceId noise, const Parameters& parameters, const Tally& tally) const;

 private:
  void AddUnknowns(ChoiceId owner, size_t count);
  void AddRows(const Regression& regression, const Distribution& distribution, const Draws& draws,
               LeastSquares& problem) const;

  const Choices& choices_;
  std::vector<ChoiceId> all_;
  absl::flat_hash_map<ChoiceId, std::vector<ChoiceId>> by_noise_;
  std::vector<ChoiceId> noises_;
  std::vector<ChoiceId> owners_;
  absl::flat_hash_map<ChoiceId, uint32_t> first_unknowns_;
};

}  // namespace pvm::em
