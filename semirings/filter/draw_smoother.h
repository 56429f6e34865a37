// The posteriors of a chain's draws, from the filter's gains alone: the disturbance smoother of Koopman (1993).
//
// It carries back the slope and the curvature of the later data's log-likelihood in the mean of the state. A step costs
// the square of the state's size, where smoothing the states costs its cube. But a variance is found as a difference
// from the prior's, so one that is far smaller loses its digits.
#pragma once

#include <cstddef>
#include <vector>

#include "semirings/filter/square_root_filter.h"

namespace pvm::filter {

class DrawSmoother {
 public:
  // Memory for the steps, which is used again.
  Innovations steps;

  // What the stages show must be draws. Unless it `is_last`, the steps must be those before the ones of the last call.
  void Smooth(bool is_last, SquareRootFilter::OnGroup on_group);

 private:
  // How a draw varies with one of the rows.
  struct Tie {
    size_t place;
    double covariance;
  };

  void Backward(SquareRootFilter::OnGroup on_group);
  void Prepare(const Stage& stage);
  void TakeBackObservation(const Stage& stage, size_t row, const double* gains, double miss);
  void ShowDraws(const Stage& stage, SquareRootFilter::OnGroup on_group);
  void PassToInputs(const Stage& stage);
  // The outputs come first, and then the observations from the last back.
  static size_t PlaceOf(const Stage& stage, size_t row) {
    return row >= stage.observation_count ? row - stage.observation_count
                                          : stage.output_count + stage.observation_count - 1 - row;
  }

  std::vector<double> slope_;  // by place
  Loadings curvature_;
  Loadings work_;
  std::vector<double> passed_;

  const Stage* prepared_ = nullptr;
  std::vector<std::vector<Tie>> ties_;  // by shown row
  std::vector<double> priors_;          // the covariance of each group in turn
  std::vector<double> mean_;
  std::vector<double> covariance_;
};

}  // namespace pvm::filter
