#include "lib/learn/regressions.h"

#include <cmath>
#include <utility>

#include "semirings/families/normal.h"

namespace pvm::em {
namespace {

// The scatter of a regression's draws as Σ row·rowᵀ + rest, where the rest is what no slopes can explain. This is
// Cholesky's method, stopped after the regressors, and without those that the others determine.
struct SplitScatter {
  SplitScatter(const Draws& draws, size_t regressors) : width(draws.mean.size()), rest(draws.scatter) {
    constexpr double kCollinear = 1e-13;
    for (size_t pivot = 0; pivot < regressors; ++pivot) {
      const double square = rest[pivot * (width + 1)];
      if (!(square > kCollinear * draws.scatter[pivot * (width + 1)])) continue;
      std::vector<double>& row = rows.emplace_back(width);
      for (size_t j = pivot; j < width; ++j) row[j] = rest[pivot * width + j] / std::sqrt(square);
      for (size_t i = pivot + 1; i < width; ++i) {
        for (size_t j = pivot + 1; j < width; ++j) rest[i * width + j] -= row[i] * row[j];
      }
    }
  }

  size_t width;
  std::vector<std::vector<double>> rows;
  std::vector<double> rest;  // only the targets' part counts
};

// The targets of a draw, less the slopes times its regressors.
std::vector<double> ResidualsOf(const Distribution& regression, std::span<const double> draw) {
  const size_t size = regression.Order();
  std::vector<double> residuals(draw.begin() + regression.regressors, draw.end());
  const double* slope = regression.parameters.data() + size + size * size;
  for (double& residual : residuals) {
    for (size_t column = 0; column < regression.regressors; ++column) residual -= *slope++ * draw[column];
  }
  return residuals;
}

}  // namespace

void Regressions::Add(ChoiceId regression, bool has_free_mean) {
  const Regression& parts = *choices_[regression].regression;
  all_.push_back(regression);
  if (!IsNoise(parts.noise)) noises_.push_back(parts.noise);
  by_noise_[parts.noise].push_back(regression);
  if (has_free_mean) AddUnknowns(parts.noise, choices_[parts.noise].distribution->dimension);
  for (const Regression::Slope& slope : parts.slopes) {
    AddUnknowns(slope.coefficient, choices_[slope.coefficient].distribution->parameters.size());
  }
}

void Regressions::AddUnknowns(ChoiceId owner, size_t count) {
  if (first_unknowns_.try_emplace(owner, owners_.size()).second) owners_.insert(owners_.end(), count, owner);
}

void Regressions::Derive(Parameters& parameters) const {
  for (const ChoiceId id : all_) {
    parameters.distributions[IndexOf(id)] = choices_[id].regression->DistributionGiven(
        [&](ChoiceId each) -> const Distribution& { return parameters.distributions[IndexOf(each)]; });
  }
}

LeastSquares Regressions::Problem(const Parameters& parameters, const Tally& tally) const {
  LeastSquares problem{std::ssize(owners_)};
  for (const ChoiceId id : all_) {
    AddRows(*choices_[id].regression, parameters.distributions[IndexOf(id)], tally.draws[IndexOf(id)], problem);
  }
  for (const ChoiceId id : noises_) {
    if (!first_unknowns_.contains(id)) continue;
    AddRows({id, 0, {}}, parameters.distributions[IndexOf(id)], tally.draws[IndexOf(id)], problem);
  }
  return problem;
}

// The draws count as a few: their mean, and the rows of their scatter, from which the noise's mean has cancelled. Each
// gives a row for each dimension of the noise, whitened.
void Regressions::AddRows(const Regression& regression, const Distribution& distribution, const Draws& draws,
                          LeastSquares& problem) const {
  if (draws.weight < kLeastWeight) return;
  const size_t size = distribution.Order();
  const Eigen::MatrixXd whitening = WhiteningOf(distribution).rightCols(size);
  const auto add = [&](std::span<const double> draw, double scale, bool has_mean) {
    const size_t first_row = problem.residuals.size();
    const auto add_slope = [&](size_t axis, uint32_t unknown, double slope) {
      for (size_t row = axis; row < size && slope != 0; ++row) {
        if (whitening(row, axis) == 0) continue;
        problem.entries.push_back(
            {static_cast<uint32_t>(first_row + row), unknown, scale * slope * whitening(row, axis)});
      }
    };
    const std::vector<double> residuals = ResidualsOf(distribution, draw);
    problem.residuals.resize(first_row + size);
    const auto first_mean = first_unknowns_.find(regression.noise);
    for (uint32_t axis = 0; axis < size; ++axis) {
      const double residual = scale * (residuals[axis] - (has_mean ? distribution.parameters[axis] : 0));
      for (size_t row = axis; row < size; ++row) problem.residuals[first_row + row] += whitening(row, axis) * residual;
      if (has_mean && first_mean != first_unknowns_.end()) add_slope(axis, first_mean->second + axis, 1);
    }
    for (const Regression::Slope& slope : regression.slopes) {
      add_slope(slope.row, first_unknowns_.at(slope.coefficient) + slope.entry, slope.sign * draw[slope.column]);
    }
  };
  add(draws.mean, std::sqrt(draws.weight), true);
  const SplitScatter scatter(draws, regression.regressors);
  for (const std::vector<double>& row : scatter.rows) add(row, 1, false);
}

std::vector<double> Regressions::Unknowns(const Parameters& parameters) const {
  std::vector<double> values;
  values.reserve(owners_.size());
  for (const ChoiceId owner : owners_) {
    values.push_back(parameters.distributions[IndexOf(owner)].parameters[values.size() - first_unknowns_.at(owner)]);
  }
  return values;
}

void Regressions::Move(std::span<const double> from, const Eigen::VectorXd& step, Parameters& parameters) const {
  for (size_t i = 0; i < owners_.size(); ++i) {
    parameters.distributions[IndexOf(owners_[i])].parameters[i - first_unknowns_.at(owners_[i])] = from[i] + step[i];
  }
  Derive(parameters);
}

Draws Regressions::DrawsOfNoise(ChoiceId noise, const Parameters& parameters, const Tally& tally) const {
  Draws all = tally.draws[IndexOf(noise)];
  for (const ChoiceId id : by_noise_.at(noise)) {
    const Draws& draws = tally.draws[IndexOf(id)];
    if (draws.weight < kLeastWeight) continue;
    const Distribution& regression = parameters.distributions[IndexOf(id)];
    const size_t size = regression.Order();
    const SplitScatter split(draws, regression.regressors);
    std::vector<double> scatter;
    for (size_t i = regression.regressors; i < split.width; ++i) {
      for (size_t j = regression.regressors; j < split.width; ++j) scatter.push_back(split.rest[i * split.width + j]);
    }
    for (const std::vector<double>& row : split.rows) {
      const std::vector<double> residuals = ResidualsOf(regression, row);
      for (size_t at = 0; at < scatter.size(); ++at) scatter[at] += residuals[at / size] * residuals[at % size];
    }
    all.Add(draws.weight, ResidualsOf(regression, draws.mean), scatter);
  }
  return all;
}

}  // namespace pvm::em
