#include "lib/learn/chart.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "semirings/base/decimals.h"

namespace pvm::em {
namespace {

constexpr double kLeastProbabilityWithError = 1e-8;

// The coordinates move the square roots of the probabilities, which are then normalised. So a probability of 0 is an
// ordinary point, where a maximum may lie, and the information is the same in every direction.
class SimplexPart final : public Chart::Part {
 public:
  SimplexPart(const Simplex& simplex, const Chart& chart, Chart::Purpose purpose) : simplex_(simplex) {
    const double least = purpose == Chart::Purpose::kErrors ? kLeastProbabilityWithError : 0;
    for (const Simplex::Member& member : simplex.members) {
      const double probability = simplex.ProbabilityOf(member, chart.Anchor());
      if (probability <= 0 || probability < least) continue;
      members_.push_back({member, probability});
      share_ += probability;
    }
    const double count = TotalCount(chart.TallyAtAnchor());
    if (members_.size() < 2 || count < kLeastInformation) return;
    for (Member& member : members_) member.root = std::sqrt(member.root / share_);
    std::swap(*std::ranges::max_element(members_, {}, &Member::root), members_.back());
    unit_ = 0.5 / std::sqrt(std::max(count, 1.0));
    axes.assign(members_.size() - (purpose == Chart::Purpose::kErrors ? 1 : 0), {simplex.choice, 2 * unit_});
  }

  void Move(std::span<const double> at, Parameters& parameters) const override {
    const double scale = share_ / SumOfSquares(at);
    for (size_t i = 0; i < members_.size(); ++i)
      members_[i].SetProbability(scale * RootAt(at, i) * RootAt(at, i), parameters);
  }

  void Differentiate(std::span<const double> at, const Parameters& /*parameters*/, const Tally& tally,
                     std::span<double> gradient) const override {
    const double pull = TotalCount(tally) / SumOfSquares(at);
    for (size_t i = 0; i < gradient.size(); ++i) {
      const double root = RootAt(at, i);
      gradient[i] = root == 0 ? 0 : 2 * unit_ * (simplex_.CountOf(members_[i], tally) / root - pull * root);
    }
  }

 private:
  struct Member : Simplex::Member {
    double root;
  };

  double RootAt(std::span<const double> at, size_t i) const {
    return members_[i].root + (i < at.size() ? unit_ * at[i] : 0);
  }
  double SumOfSquares(std::span<const double> at) const {
    double sum = 0;
    for (size_t i = 0; i < members_.size(); ++i) sum += RootAt(at, i) * RootAt(at, i);
    return sum;
  }
  double TotalCount(const Tally& tally) const {
    double sum = 0;
    for (const Member& member : members_) sum += simplex_.CountOf(member, tally);
    return sum;
  }

  const Simplex& simplex_;
  std::vector<Member> members_;  // the likeliest is last
  double share_ = 0;
  double unit_ = 0;
};

}  // namespace

double Simplex::ProbabilityOf(const Member& member, const Parameters& parameters) const {
  if (member.outcome != kNone) return parameters.probabilities[member.outcome];
  return RemainderOf(std::span(parameters.probabilities).subspan(first_outcome, outcome_count));
}

void Chart::Add(std::unique_ptr<Part> part) {
  axes_.insert(axes_.end(), part->axes.begin(), part->axes.end());
  parts_.push_back(std::move(part));
}

void Chart::AddSimplex(const Simplex& simplex) {
  auto part = std::make_unique<SimplexPart>(simplex, *this, purpose_);
  if (!part->axes.empty()) Add(std::move(part));
}

void Chart::Move(std::span<const double> at, Parameters& parameters) const {
  for (const auto& part : parts_) {
    part->Move(at.first(part->axes.size()), parameters);
    at = at.subspan(part->axes.size());
  }
}

void Chart::Differentiate(std::span<const double> at, const Parameters& parameters, const Tally& tally,
                          std::span<double> gradient) const {
  for (const auto& part : parts_) {
    const size_t size = part->axes.size();
    part->Differentiate(at.first(size), parameters, tally, gradient.first(size));
    at = at.subspan(size);
    gradient = gradient.subspan(size);
  }
}

}  // namespace pvm::em
