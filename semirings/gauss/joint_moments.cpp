#include "semirings/gauss/joint_moments.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>
#include <utility>
#include <vector>

#include "semirings/base/double_double.h"
#include "semirings/gauss/faults.h"
#include "semirings/gauss/row_operations.h"
#include "vm/db/derivation.h"

namespace pvm::gauss {
namespace {

bool IsVariable(Cell operand) { return Operand(operand).IsVariable(); }

// A variable as Σ slope·(another variable) + noise.
struct Link {
  const Row* row;
  double scale;  // the slope of an entry is its coefficient times this
  double noise_variance;
};

struct LinkedVariables {
  ComponentView kept{};
  size_t named = 0;
  size_t count = 0;
  std::vector<Link> links;  // in the order of elimination, so each uses only later ones

  // Between the variables and their places in `kept`.
  size_t LocalCount() const { return count - kept.mean.size(); }
  bool IsKept(size_t variable) const { return variable < named || variable >= named + LocalCount(); }
  size_t PlaceOf(size_t variable) const { return variable < named ? variable : variable - LocalCount(); }
  size_t VariableAt(size_t place) const { return place < named ? place : place + LocalCount(); }
};

template <class Number>
class Covariances {
 public:
  explicit Covariances(const LinkedVariables& variables) : variables_(variables) {}

  void Start() {
    constexpr size_t kSmallMatrix = 64;
    has_matrix_ = false;
    link_of_.assign(variables_.count, UINT32_MAX);
    for (uint32_t index = 0; index < variables_.links.size(); ++index) {
      link_of_[variables_.links[index].row->Pivot()] = index;
    }
    if (variables_.count <= kSmallMatrix) return FillMatrix();
    known_.clear();
  }

  Number Of(uint32_t left, uint32_t right) {
    return has_matrix_ ? matrix_[left * variables_.count + right] : OnDemand(left, right);
  }

  // Shows `take` the matrix of the operands, by rows.
  template <class Take>
  void Select(std::span<const Cell> operands, Take take) {
    if (!has_matrix_ && operands.size() * 4 > variables_.count && std::ranges::any_of(operands, IsVariable)) {
      FillMatrix();
    }
    for (const Cell one : operands) {
      for (const Cell other : operands) {
        take(IsVariable(one) && IsVariable(other) ? Of(Operand(one).Variable(), Operand(other).Variable()) : Number{});
      }
    }
  }

 private:
  using Two = std::pair<uint32_t, uint32_t>;
  static constexpr bool kIsDouble = std::is_same_v<Number, double>;

  Number OfKept(size_t one, size_t other) const {
    const ComponentView& kept = variables_.kept;
    const size_t at = one * kept.mean.size() + other;
    if constexpr (kIsDouble) {
      return kept.covariance[at];
    } else {
      return {kept.covariance[at], kept.low_bits.empty() ? 0 : kept.low_bits[at]};
    }
  }

  // Of a sum whose parts alone have the variance `parts`. A sum that was observed has none, whatever rounding leaves.
  Number Variance(Number of_sum, double parts, const Link& link) const {
    // One kept variable cannot cancel against another, so its low bits do not matter.
    const bool has_low_bits = !kIsDouble && (variables_.kept.mean.size() <= 1 || !variables_.kept.low_bits.empty());
    if (static_cast<double>(of_sum) <= (has_low_bits ? kCancelled * kCancelled : kCancelled) * parts) {
      const bool is_real = !kIsDouble && link.noise_variance == 0 && HasNoiseOfItsOwn(link);
      if (is_real && static_cast<double>(of_sum) <= kCancelled * kCancelled * parts) ThrowTooPrecise();
      if (!is_real) of_sum = {};
    }
    return of_sum += Number{link.noise_variance};
  }

  // No other part of a sum depends on the one that was eliminated first, so nothing can cancel the noise of that.
  bool HasNoiseOfItsOwn(const Link& link) const {
    const Link* first = nullptr;
    for (const Entry& entry : link.row->Entries()) {
      if (entry.variable == link.row->Pivot() || link_of_[entry.variable] == UINT32_MAX) continue;
      const Link* const own = &variables_.links[link_of_[entry.variable]];
      if (first == nullptr || own < first) first = own;
    }
    return first != nullptr && first->noise_variance > 0;
  }

  // A row's entries for variables still to come are not yet right, and each of those mends them in its turn.
  void FillMatrix() {
    const size_t count = variables_.count;
    has_matrix_ = true;
    matrix_.resize(count * count);
    for (size_t i = 0; i < variables_.kept.mean.size(); ++i) {
      Number* const row = &matrix_[variables_.VariableAt(i) * count];
      for (size_t j = 0; j < variables_.kept.mean.size(); ++j) row[variables_.VariableAt(j)] = OfKept(i, j);
    }
    for (auto link = variables_.links.rbegin(); link != variables_.links.rend(); ++link) {
      const size_t pivot = link->row->Pivot();
      Number* const row = &matrix_[pivot * count];
      std::fill_n(row, count, Number{});
      for (const Entry& entry : link->row->Entries()) {
        if (entry.variable == pivot) continue;
        const double slope = entry.coefficient * link->scale;
        const Number* const other = &matrix_[entry.variable * count];
        for (size_t j = 0; j < count; ++j) row[j] += slope * other[j];
      }
      Number variance{};
      double parts = 0;
      for (const Entry& entry : link->row->Entries()) {
        if (entry.variable == pivot) continue;
        const double slope = entry.coefficient * link->scale;
        variance += slope * row[entry.variable];
        parts += slope * slope * static_cast<double>(matrix_[entry.variable * (count + 1)]);
      }
      row[pivot] = Variance(variance, parts, *link);
      for (size_t j = 0; j < count; ++j) matrix_[j * count + pivot] = row[j];
    }
  }

  // With the variable that was eliminated first on the left.
  Two Ordered(uint32_t one, uint32_t other) const {
    return link_of_[one] <= link_of_[other] ? Two(one, other) : Two(other, one);
  }

  // Zero if it is not known yet, and then it waits.
  Number LookUp(Two pair) {
    if (variables_.IsKept(pair.first)) return OfKept(variables_.PlaceOf(pair.first), variables_.PlaceOf(pair.second));
    if (const auto found = known_.find(pair); found != known_.end()) return found->second;
    waiting_.push_back(pair);
    return {};
  }

  // Takahashi's recursion, which along a chain needs only the covariances of neighbours.
  Number OnDemand(uint32_t left, uint32_t right) {
    const Two wanted = Ordered(left, right);
    LookUp(wanted);
    while (!waiting_.empty()) {
      const size_t depth = waiting_.size();
      const Two pair = waiting_.back();
      const Link& link = variables_.links[link_of_[pair.first]];
      const bool is_variance = pair.first == pair.second;
      Number sum{};
      double parts = 0;
      for (const Entry& entry : link.row->Entries()) {
        if (entry.variable == pair.first) continue;
        const double slope = entry.coefficient * link.scale;
        sum += slope * LookUp(Ordered(entry.variable, pair.second));
        if (is_variance) parts += slope * slope * static_cast<double>(LookUp({entry.variable, entry.variable}));
      }
      if (waiting_.size() != depth) continue;
      known_.emplace(pair, is_variance ? Variance(sum, parts, link) : sum);
      waiting_.pop_back();
    }
    return LookUp(wanted);
  }

  const LinkedVariables& variables_;
  bool has_matrix_ = false;
  std::vector<Number> matrix_;
  std::vector<uint32_t> link_of_;  // by variable; past the links for a kept one
  absl::flat_hash_map<Two, Number> known_;
  std::vector<Two> waiting_;
};

}  // namespace

class JointMoments::Workspace {
 public:
  void Compute(const ComponentView& kept, uint32_t named, const Term* conditionals, uint32_t variable_count) {
    variables_.kept = kept;
    variables_.named = named;
    variables_.count = variable_count;
    variables_.links.clear();
    if (conditionals != nullptr) ReadLinks(*conditionals);
    ComputeMeans();
    is_wide_ = !kept.low_bits.empty();
    if (!is_wide_) narrow_.Start();
    is_wide_ = is_wide_ || std::ranges::any_of(variables_.links, [this](const Link& link) { return IsStiff(link); });
    if (is_wide_) wide_.Start();
  }

  ComponentView Select(double weight, std::span<const Cell> operands) {
    const size_t size = operands.size();
    selected_.resize(size + size * size * (is_wide_ ? 2 : 1));
    double* at = selected_.data();
    for (const Cell word : operands)
      *at++ = IsVariable(word) ? means_[Operand(word).Variable()] : Operand(word).Number();
    if (is_wide_) {
      wide_.Select(operands, [&](DoubleDouble covariance) {
        at[size * size] = covariance.low;
        *at++ = covariance.high;
      });
    } else {
      narrow_.Select(operands, [&](double covariance) { *at++ = covariance; });
    }
    const std::span<const double> all = selected_;
    return {weight, all.first(size), all.subspan(size, size * size), {}, all.subspan(size + size * size)};
  }

 private:
  void ReadLinks(const Term& conditionals) {
    for (const Row& row : conditionals.AllRows()) {
      const double scale = -1 / std::ranges::find(row.Entries(), row.Pivot(), &Entry::variable)->coefficient;
      const double noise = row.Kind() == RowKind::kGamma ? std::numeric_limits<double>::quiet_NaN()
                                                         : std::max(scale * scale, std::numeric_limits<double>::min());
      variables_.links.push_back({&row, scale, row.Kind() == RowKind::kEquality ? 0 : noise});
    }
  }

  void ComputeMeans() {
    const ComponentView& kept = variables_.kept;
    means_.resize(variables_.count);
    for (size_t place = 0; place < kept.mean.size(); ++place) means_[variables_.VariableAt(place)] = kept.mean[place];
    if (kept.IsGamma()) means_[0] = std::numeric_limits<double>::quiet_NaN();
    for (auto link = variables_.links.rbegin(); link != variables_.links.rend(); ++link) {
      double sum = std::isnan(link->noise_variance) ? link->noise_variance : link->row->constant;
      for (const Entry& entry : link->row->Entries()) {
        if (entry.variable == link->row->Pivot()) continue;
        sum += entry.coefficient * means_[entry.variable];
        if (link->noise_variance > 0 && variables_.IsKept(entry.variable)) RequireDigits(*link, entry);
      }
      means_[link->row->Pivot()] = sum * link->scale + 0.0;  // adding zero turns -0 into 0
    }
  }

  // Smoothing back through a state that shrinks with hardly any noise magnifies its spread at each step, and with it
  // whatever rounding has done to its mean. With no noise at all it would be a hidden variable.
  void RequireDigits(const Link& link, Entry of_kept) const {
    constexpr double kMagnifies = 1 + 1e-9;
    const double slope = std::abs(of_kept.coefficient * link.scale);
    if (slope <= kMagnifies) return;
    const ComponentView& kept = variables_.kept;
    const double variance = kept.covariance[variables_.PlaceOf(of_kept.variable) * (kept.mean.size() + 1)];
    const double deviation = std::sqrt(slope * slope * variance + link.noise_variance);
    if (variance != 0 && slope * std::abs(means_[of_kept.variable]) > kMostDeviations * deviation) ThrowTooPrecise();
  }

  bool IsStiff(const Link& link) {
    constexpr double kMostSpread = 1e6;  // of its parts, in variances of its noise
    if (link.row->Kind() != RowKind::kNormal) return false;
    double spread = 0;
    for (const Entry& entry : link.row->Entries()) {
      if (entry.variable == link.row->Pivot()) continue;
      spread += entry.coefficient * entry.coefficient * narrow_.Of(entry.variable, entry.variable);
    }
    return spread > kMostSpread;
  }

  LinkedVariables variables_;
  std::vector<double> means_;
  bool is_wide_ = false;
  Covariances<double> narrow_{variables_};
  Covariances<DoubleDouble> wide_{variables_};
  std::vector<double> selected_;
};

JointMoments::JointMoments() : workspace_(std::make_unique<Workspace>()) {}
JointMoments::~JointMoments() = default;

void JointMoments::Compute(const ComponentView& kept, uint32_t named, const Term* conditionals,
                           uint32_t variable_count) {
  workspace_->Compute(kept, named, conditionals, variable_count);
}

ComponentView JointMoments::Select(double weight, std::span<const Cell> operands) {
  return workspace_->Select(weight, operands);
}

}  // namespace pvm::gauss
