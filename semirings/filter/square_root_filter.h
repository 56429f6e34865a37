// The Kalman filter in square-root covariance form, and its smoother.
//
// The state is mean + L·z, where z is standard normal. A step appends a column to L for each noise, and each
// observation reflects the columns so that it fixes one of them. The smoother carries the posterior of z back through
// the same reflections, so it inverts nothing, and states without noise need no care.
#pragma once

#include <absl/functional/function_ref.h>

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "semirings/filter/loadings.h"
#include "semirings/filter/stage.h"

namespace pvm::filter {

struct Estimate {
  std::vector<double> mean;
  Loadings root;
  double log_likelihood = 0;
  int64_t observation_count = 0;

  // What says whether rounding could matter.
  double widest_miss = 0;  // among the standard deviations of the observations
  double narrowest_miss = HUGE_VAL;
  double largest_datum = 0;
  bool has_faded = false;  // a deviation was kept from underflowing
  bool has_revived = false;

  // Throws Declined unless the result has about nine digits.
  void RequirePrecision() const;
};

// What the filter has made of the observations of some steps.
struct Innovations {
  // Steps with the same gains.
  struct Run {
    const Stage* stage;
    size_t count;
    size_t first_gain;
  };

  void Clear() {
    runs.clear();
    gains.clear();
    misses.clear();
  }

  std::vector<Run> runs;
  std::vector<double> gains;   // by observation, then by row; in its own row, 1 over its deviation
  std::vector<double> misses;  // of each observation, in deviations
};

class SquareRootFilter {
 public:
  // Told the posterior of each group of each step, from the last step to the first. The covariance is by rows.
  using OnGroup = absl::FunctionRef<void(const LinearStep::Group& group, const slices::Word* words,
                                         std::span<const double> mean, std::span<const double> covariance)>;

  // A stretch that will be smoothed must be advanced in the way that the smoother repeats.
  explicit SquareRootFilter(bool will_smooth) : will_smooth_(will_smooth) {}

  // Both throw Declined for a datum that is no number.
  void Advance(Stretch stretch, Estimate& estimate, Innovations* appended = nullptr);
  // `estimate` is that before the stretch, and is advanced. The stretches must come from the last to the first.
  void Smooth(Stretch stretch, Estimate& estimate, bool is_last, OnGroup on_group);
  // Whether cancellation has cost a smoothed variance more than half its digits.
  bool IsSmootherInDoubt() const { return is_in_doubt_; }

 private:
  // How the posterior of what a step shows, and of the z before it, follows from that of the z after it.
  struct Link {
    size_t row_count;
    size_t later_count;
    size_t first_number;  // of the slopes by rows, which the covariance of the rest follows
  };
  struct Record {
    const Stage* stage;
    const slices::Word* words;
    size_t link;
    size_t first_offset;
  };

  void Forward(Stretch stretch, Estimate& estimate, bool records);
  bool Plan(const Stage& stage, Estimate& estimate, bool triangulates, bool records);
  void Observe(size_t row, Estimate& estimate);
  void HoldFaded(const Stage& stage, Estimate& estimate);
  bool HasSettled(const Stage& stage, const Loadings& before, size_t columns) const;
  void AddLink(size_t first_row, size_t later_count);
  void Move(const Segment& segment, const slices::Word* words, size_t time, size_t end, Estimate& estimate,
            bool records);
  void Backward(OnGroup on_group);
  bool FindCovariances(const Record& record);
  void StepBack(const Record& record, OnGroup on_group);

  bool will_smooth_;
  bool is_in_doubt_ = false;
  Innovations* innovations_ = nullptr;

  // The part of a step that does not depend on the data.
  Loadings work_;
  size_t row_count_ = 0;
  std::vector<double> gains_;  // as in Innovations
  double log_scale_ = 0;

  std::vector<double> sources_;
  std::vector<double> values_;  // by row

  std::vector<Link> links_;
  std::vector<double> link_numbers_;
  std::vector<Record> records_;
  std::vector<double> offsets_;
  std::vector<double> later_mean_;  // of z
  std::vector<double> later_covariance_;
  std::vector<double> products_;
  std::vector<double> covariance_;  // of each group in turn, and then of the z before the step
};

}  // namespace pvm::filter
