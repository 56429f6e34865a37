#include "semirings/gauss/switch_terms.h"

#include <Eigen/Cholesky>

namespace pvm::gauss {
namespace {

// With covariance L·Lᵀ, the entries of L⁻¹(x − mean) are independent standard normals. A regression
// takes its regressors, times their slopes, from x first.
Term& NormalTerm(const Distribution& distribution, TermStore& store) {
  const Eigen::Index size = distribution.Order();
  const uint32_t regressors = distribution.regressors;
  const double* const parameters = distribution.parameters.data();
  const Eigen::LLT<Eigen::MatrixXd> cholesky(Eigen::MatrixXd::Map(parameters + size, size, size));
  if (cholesky.info() != Eigen::Success) throw ModelError("the covariance of a real switch is not positive definite");
  const Eigen::MatrixXd whitening = cholesky.matrixL().solve(Eigen::MatrixXd::Identity(size, size));

  Term& term = store.NewTerm(Probability::One(), static_cast<int32_t>(size));
  for (Eigen::Index i = 0; i < size; ++i) {
    term.scale *= whitening(i, i);
    const double constant = -whitening.row(i).dot(Eigen::VectorXd::Map(parameters, size));
    std::vector<Entry> entries;
    for (uint32_t column = 0; column < regressors; ++column) {
      const double* const slopes = parameters + size + size * size + column;
      double sum = 0;
      for (Eigen::Index j = 0; j <= i; ++j) sum -= whitening(i, j) * slopes[j * regressors];
      if (sum != 0) entries.push_back({sum, column});
    }
    for (uint32_t j = 0; j <= i; ++j) {
      if (whitening(i, j) != 0) entries.push_back({whitening(i, j), regressors + j});
    }
    store.AddRow(term, RowKind::kNormal, constant, {0, Row::kNoPivot}, entries);
  }
  return term;
}

Term& GammaTerm(double shape, double scale, TermStore& store) {
  Term& term = store.NewTerm(Probability(1 / scale), 1);
  const Entry entry{1 / scale, 0};
  store.AddRow(term, RowKind::kGamma, 0, {shape, Row::kNoPivot}, {&entry, 1});
  return term;
}

Term& TermOf(const Distribution& distribution, TermStore& store) {
  // See missing_variables.h.
  if (distribution.IsObservedOnly()) return NormalTerm({Distribution::Family::kNormal, 1, {0, 1}}, store);
  switch (distribution.family) {
    case Distribution::Family::kNormal:
    case Distribution::Family::kMultivariate:
    case Distribution::Family::kRegression:
      return NormalTerm(distribution, store);
    case Distribution::Family::kGamma:
      return GammaTerm(distribution.parameters[0], distribution.parameters[1], store);
    default:
      throw ModelError("a real switch has no distribution: give it a norm, mvnorm or gamma with set_sw/2");
  }
}

}  // namespace

void SwitchTerms::Make(size_t index, const Distribution& distribution, TermStore& scratch) {
  Term& term = TermOf(distribution, scratch);
  term.strain = Strain::kDrawn;
  if (index >= known_.size()) known_.resize(index + 1);
  Known& known = known_[index];
  known.family = distribution.family;
  known.parameters = distribution.parameters;
  known.bytes.assign(scratch.BytesOf(term).begin(), scratch.BytesOf(term).end());
  scratch.TakeBack(term);
}

}  // namespace pvm::gauss
