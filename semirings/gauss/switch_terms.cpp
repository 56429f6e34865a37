#include "semirings/gauss/switch_terms.h"

#include "semirings/families/normal.h"

namespace pvm::gauss {
namespace {

Term& NormalTerm(const Distribution& distribution, TermStore& store) {
  const Eigen::MatrixXd whitening = WhiteningOf(distribution);
  const Eigen::Index size = distribution.Order();
  const auto mean = Eigen::VectorXd::Map(distribution.parameters.data(), size);
  Term& term = store.NewTerm(Probability::One(), static_cast<int32_t>(size));
  for (Eigen::Index i = 0; i < size; ++i) {
    term.scale *= whitening(i, distribution.regressors + i);
    const double constant = -whitening.row(i).tail(size).dot(mean);
    std::vector<Entry> entries;
    for (uint32_t j = 0; j <= distribution.regressors + i; ++j) {
      if (whitening(i, j) != 0) entries.push_back({whitening(i, j), j});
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
