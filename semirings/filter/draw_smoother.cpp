#include "semirings/filter/draw_smoother.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pvm::filter {
namespace {

// Subnormal numbers are slow.
double WithoutDust(double number) { return std::abs(number) < 1e-290 ? 0 : number; }

}  // namespace

void DrawSmoother::Smooth(bool is_last, SquareRootFilter::OnGroup on_group) {
  prepared_ = nullptr;
  if (is_last) {
    const size_t size = steps.runs.back().stage->output_count;
    slope_.assign(size, 0);
    curvature_.Reset(size, size);
  }
  RunVectorised([&] { Backward(on_group); });
}

void DrawSmoother::Backward(SquareRootFilter::OnGroup on_group) {
  auto miss = steps.misses.rbegin();
  for (auto run = steps.runs.rbegin(); run != steps.runs.rend(); ++run) {
    const Stage& stage = *run->stage;
    const size_t rows = stage.observation_count + stage.output_count;
    if (&stage != prepared_) Prepare(stage);
    for (size_t time = 0; time < run->count; ++time) {
      for (size_t row = stage.observation_count; row-- > 0;)
        TakeBackObservation(stage, row, &steps.gains[run->first_gain + row * rows], *miss++);
      ShowDraws(stage, on_group);
      PassToInputs(stage);
    }
  }
}

void DrawSmoother::Prepare(const Stage& stage) {
  prepared_ = &stage;
  const size_t rows = stage.observation_count + stage.output_count;
  const size_t room = std::max(rows, stage.step.input_count);
  work_.Reset(room, room);
  for (size_t i = 0; i < stage.output_count; ++i) std::copy_n(curvature_[i], stage.output_count, work_[i]);
  std::swap(curvature_, work_);
  slope_.resize(room);
  passed_.resize(room);

  const auto covariance_of = [&](size_t one, size_t other) {
    const double* const noises = stage.noises.data() + one * stage.noise_count;
    return std::inner_product(noises, noises + stage.noise_count, stage.noises.data() + other * stage.noise_count, 0.0);
  };
  ties_.resize(stage.step.shown.size());
  for (size_t shown = 0; shown < ties_.size(); ++shown) {
    ties_[shown].clear();
    for (size_t row = 0; row < rows; ++row) {
      const double covariance = covariance_of(rows + shown, row);
      if (covariance != 0) ties_[shown].push_back({PlaceOf(stage, row), covariance});
    }
  }
  priors_.clear();
  for (const LinearStep::Group& group : stage.step.groups) {
    for (size_t i = 0; i < group.count; ++i) {
      for (size_t j = 0; j <= i; ++j) priors_.push_back(covariance_of(rows + group.first + i, rows + group.first + j));
    }
  }
}

// The observation has moved each later row by a multiple of its own mean.
void DrawSmoother::TakeBackObservation(const Stage& stage, size_t row, const double* gains, double miss) {
  const size_t own = PlaceOf(stage, row);
  const size_t rows = stage.observation_count + stage.output_count;
  work_.Reset(1, curvature_.Columns());
  double slope = miss * gains[row];
  for (size_t later = row + 1; later < rows; ++later) {
    const size_t place = PlaceOf(stage, later);
    passed_[place] = -gains[later] * gains[row];
    slope += passed_[place] * slope_[place];
    work_.AddMultiple(0, passed_[place], curvature_, place);
  }
  double curvature = gains[row] * gains[row];
  for (size_t place = 0; place < own; ++place) {
    curvature += passed_[place] * work_[0][place];
    curvature_[own][place] = curvature_[place][own] = work_[0][place];
  }
  curvature_[own][own] = curvature;
  slope_[own] = slope;
}

void DrawSmoother::ShowDraws(const Stage& stage, SquareRootFilter::OnGroup on_group) {
  const double* prior = priors_.data();
  for (const LinearStep::Group& group : stage.step.groups) {
    mean_.resize(group.count);
    covariance_.resize(size_t{group.count} * group.count);
    for (size_t i = 0; i < group.count; ++i) {
      mean_[i] = stage.rows[stage.observation_count + stage.output_count + group.first + i].constant;
      for (const Tie& tie : ties_[group.first + i]) mean_[i] += tie.covariance * slope_[tie.place];
      for (size_t j = 0; j <= i; ++j) {
        double explained = 0;
        for (const Tie& one : ties_[group.first + i]) {
          for (const Tie& other : ties_[group.first + j])
            explained += one.covariance * curvature_[one.place][other.place] * other.covariance;
        }
        covariance_[i * group.count + j] = covariance_[j * group.count + i] = *prior++ - explained;
      }
    }
    on_group(group, nullptr, mean_, covariance_);
  }
}

// With A the rows' coefficients of the inputs, the slope becomes Aᵀ·slope and the curvature Aᵀ·curvature·A.
void DrawSmoother::PassToInputs(const Stage& stage) {
  const size_t rows = stage.observation_count + stage.output_count;
  const size_t inputs = stage.step.input_count;
  const size_t room = curvature_.Columns();
  const auto for_each_coefficient = [&](auto visit) {
    for (size_t row = 0; row < rows; ++row) {
      for (uint32_t at = stage.rows[row].first_part; at < stage.rows[row].end_of_inputs; ++at)
        visit(stage.parts[at].source, stage.parts[at].coefficient, PlaceOf(stage, row));
    }
  };
  std::ranges::fill(passed_, 0);
  work_.Reset(room, room);
  for_each_coefficient([&](size_t input, double coefficient, size_t place) {
    passed_[input] += coefficient * slope_[place];
    work_.AddMultiple(input, coefficient, curvature_, place);
  });
  std::ranges::transform(passed_, slope_.begin(), WithoutDust);
  for (size_t input = 0; input < inputs; ++input) {
    for (size_t place = 0; place < rows; ++place) curvature_[place][input] = work_[input][place];
  }
  work_.Reset(room, room);
  for_each_coefficient([&](size_t input, double coefficient, size_t place) {
    work_.AddMultiple(input, coefficient, curvature_, place);
  });
  // What rounding makes asymmetric, no observation would damp.
  curvature_.Reset(room, room);
  for (size_t i = 0; i < inputs; ++i) {
    for (size_t j = 0; j <= i; ++j) curvature_[i][j] = curvature_[j][i] = WithoutDust(work_[i][j]);
  }
}

}  // namespace pvm::filter
