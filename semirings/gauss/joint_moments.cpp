#include "semirings/gauss/joint_moments.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "semirings/gauss/faults.h"
#include "semirings/gauss/row_operations.h"
#include "vm/db/derivation.h"

namespace pvm::gauss {
namespace {

bool IsVariable(Cell operand) { return Operand(operand).IsVariable(); }

constexpr double kLeastVariance = std::numeric_limits<double>::min();
constexpr double kMagnifies = 1 + 1e-9;

// Of a sum whose parts alone have the variance `parts`. A sum that was observed has none, whatever rounding leaves.
double VarianceOrZero(double variance, double parts) { return variance <= kCancelled * parts ? 0 : variance; }

// Smoothing back through a state that shrinks without noise magnifies its spread at each step, and with it whatever
// rounding has done to its mean and variance.
void RequireDigits(const Component& kept, size_t variable) {
  const double variance = kept.covariance[variable * (kept.mean.size() + 1)];
  if (variance == 0 || kept.IsGamma()) return;
  if (variance < 1e16 * kLeastVariance) ThrowOutOfRange();
  if (std::abs(kept.mean[variable]) > kMostDeviations * std::sqrt(variance)) ThrowTooPrecise();
}

}  // namespace

struct JointMoments::Memo {
  using Pair = std::pair<uint32_t, uint32_t>;

  std::vector<uint32_t> link_of;  // by variable; past the links for a kept one
  absl::flat_hash_map<Pair, double> known;
  std::vector<Pair> waiting;

  // With the variable that was eliminated first on the left.
  Pair Ordered(uint32_t one, uint32_t other) const {
    return link_of[one] <= link_of[other] ? Pair(one, other) : Pair(other, one);
  }
};

JointMoments::JointMoments() : memo_(std::make_unique<Memo>()) {}
JointMoments::~JointMoments() = default;

void JointMoments::Compute(const Component& kept, const Term* conditionals, uint32_t variable_count) {
  kept_ = kept;
  count_ = variable_count;
  links_.clear();
  if (conditionals != nullptr) {
    for (const Row& row : conditionals->AllRows()) {
      const double scale = -1 / std::ranges::find(row.Entries(), row.Pivot(), &Entry::variable)->coefficient;
      const double noise = row.Kind() == RowKind::kGamma ? std::numeric_limits<double>::quiet_NaN()
                                                         : std::max(scale * scale, kLeastVariance);
      links_.push_back({&row, scale, row.Kind() == RowKind::kEquality ? 0 : noise});
    }
  }

  means_.resize(count_);
  std::ranges::copy(kept.mean, means_.begin());
  if (kept.IsGamma()) means_[0] = std::numeric_limits<double>::quiet_NaN();
  for (auto link = links_.rbegin(); link != links_.rend(); ++link) {
    double sum = std::isnan(link->noise_variance) ? link->noise_variance : link->row->constant;
    for (const Entry& entry : link->row->Entries()) {
      if (entry.variable != link->row->Pivot()) sum += entry.coefficient * means_[entry.variable];
      if (entry.variable < kept.mean.size() && std::abs(entry.coefficient * link->scale) > kMagnifies) {
        RequireDigits(kept, entry.variable);
      }
    }
    means_[link->row->Pivot()] = sum * link->scale + 0.0;  // adding zero turns -0 into 0
  }

  constexpr size_t kSmallMatrix = 64;
  has_matrix_ = false;
  if (count_ <= kSmallMatrix) return FillMatrix();
  memo_->known.clear();
  memo_->link_of.assign(count_, UINT32_MAX);
  for (uint32_t index = 0; index < links_.size(); ++index) memo_->link_of[links_[index].row->Pivot()] = index;
}

// A row's entries for variables still to come are not yet right, and each of those mends them in its turn.
void JointMoments::FillMatrix() {
  has_matrix_ = true;
  matrix_.resize(count_ * count_);
  const size_t kept = kept_.mean.size();
  for (size_t i = 0; i < kept; ++i) {
    for (size_t j = 0; j < kept; ++j) matrix_[i * count_ + j] = kept_.covariance[i * kept + j];
  }
  for (auto link = links_.rbegin(); link != links_.rend(); ++link) {
    const size_t pivot = link->row->Pivot();
    double* const row = &matrix_[pivot * count_];
    std::fill_n(row, count_, 0);
    for (const Entry& entry : link->row->Entries()) {
      if (entry.variable == pivot) continue;
      const double slope = entry.coefficient * link->scale;
      const double* const other = &matrix_[entry.variable * count_];
      for (size_t j = 0; j < count_; ++j) row[j] += slope * other[j];
    }
    double variance = 0;
    double parts = 0;
    for (const Entry& entry : link->row->Entries()) {
      if (entry.variable == pivot) continue;
      const double slope = entry.coefficient * link->scale;
      variance += slope * row[entry.variable];
      parts += slope * slope * matrix_[entry.variable * (count_ + 1)];
    }
    row[pivot] = VarianceOrZero(variance, parts) + link->noise_variance;
    for (size_t j = 0; j < count_; ++j) matrix_[j * count_ + pivot] = row[j];
  }
}

// Takahashi's recursion, which along a chain needs only the covariances of neighbours.
double JointMoments::CovarianceOnDemand(uint32_t left, uint32_t right) {
  Memo& memo = *memo_;
  const auto look_up = [&](Memo::Pair pair) -> std::optional<double> {
    const size_t kept = kept_.mean.size();
    if (pair.first < kept) return kept_.covariance[pair.first * kept + pair.second];
    if (const auto found = memo.known.find(pair); found != memo.known.end()) return found->second;
    memo.waiting.push_back(pair);
    return std::nullopt;
  };
  const Memo::Pair wanted = memo.Ordered(left, right);
  look_up(wanted);
  while (!memo.waiting.empty()) {
    const size_t depth = memo.waiting.size();
    const Memo::Pair pair = memo.waiting.back();
    const Link& link = links_[memo.link_of[pair.first]];
    double sum = 0;
    double parts = 0;
    for (const Entry& entry : link.row->Entries()) {
      if (entry.variable == pair.first) continue;
      const double slope = entry.coefficient * link.scale;
      sum += slope * look_up(memo.Ordered(entry.variable, pair.second)).value_or(0);
      if (pair.first == pair.second) parts += slope * slope * look_up({entry.variable, entry.variable}).value_or(0);
    }
    if (memo.waiting.size() != depth) continue;
    memo.known.emplace(pair, pair.first == pair.second ? VarianceOrZero(sum, parts) + link.noise_variance : sum);
    memo.waiting.pop_back();
  }
  return look_up(wanted).value_or(0);
}

double JointMoments::Covariance(uint32_t left, uint32_t right) {
  return has_matrix_ ? matrix_[left * count_ + right] : CovarianceOnDemand(left, right);
}

Component JointMoments::Select(double weight, std::span<const Cell> operands) {
  const size_t size = operands.size();
  if (!has_matrix_ && size * 4 > count_ && std::ranges::any_of(operands, IsVariable)) FillMatrix();
  selected_.resize(size * (size + 1));
  double* covariance = selected_.data() + size;
  for (size_t i = 0; i < size; ++i) {
    const Operand one(operands[i]);
    selected_[i] = one.IsVariable() ? means_[one.Variable()] : one.Number();
    for (const Cell word : operands) {
      const Operand other(word);
      *covariance++ = one.IsVariable() && other.IsVariable() ? Covariance(one.Variable(), other.Variable()) : 0;
    }
  }
  return {weight, std::span(selected_).first(size), std::span(selected_).subspan(size)};
}

}  // namespace pvm::gauss
