#include "semirings/gauss/term_sums.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "semirings/gauss/faults.h"

namespace pvm::gauss {
namespace {

constexpr uint32_t kShortSum = 8;  // so many terms are searched one by one

bool AreClose(double left, double right, double floor = 0) {
  return std::abs(left - right) <= 1e-12 * std::max(std::abs(left), floor);
}

bool AreEqual(const Row& left, const Row& right) {
  if (left.Kind() != right.Kind()) return false;
  // The constant of a density is in units of its spread.
  if (!AreClose(left.constant, right.constant, left.Kind() == RowKind::kEquality ? left.Parameter() : 1)) return false;
  if (left.Kind() == RowKind::kGamma && !AreClose(left.Parameter(), right.Parameter())) return false;
  return std::ranges::equal(left.Entries(), right.Entries(), [](const Entry& one, const Entry& other) {
    return one.variable == other.variable && AreClose(one.coefficient, other.coefficient);
  });
}

bool AreEqual(const Term& left, const Term& right) {
  if (left.order != right.order || left.row_count != right.row_count) return false;
  const Row* other = right.FirstRow();
  for (const Row& row : left.AllRows()) {
    if (!AreEqual(row, *std::exchange(other, other->Next()))) return false;
  }
  return true;
}

// A hash that tolerates rounding. The bits of a float grow with its logarithm, so a weighted sum of them moves by at
// most `slack` when each number moves by 1e-12 of itself.
class Fingerprint {
 public:
  explicit Fingerprint(const Term& term) {
    for (const Row& row : term.AllRows()) {
      Add(1 + std::max(+row.constant, 0.0));
      Add(1 + std::max(-row.constant, 0.0));
      if (row.Kind() == RowKind::kGamma) Add(row.Parameter());
      for (const Entry& entry : row.Entries()) Add(entry.coefficient);
    }
  }

  uint64_t Bucket() const { return sum_ >> kBucketBits; }
  uint64_t FirstBucket() const { return (sum_ - slack_) >> kBucketBits; }
  uint64_t LastBucket() const { return (sum_ + slack_) >> kBucketBits; }

 private:
  static constexpr int kBucketBits = 12;

  void Add(double number) {
    weight_ = weight_ % 13 + 1;
    sum_ += weight_ * (std::bit_cast<uint64_t>(number) >> 14);
    slack_ += 2 * weight_;
  }

  uint64_t sum_ = uint64_t{1} << 40;
  uint64_t slack_ = 0;
  uint64_t weight_ = 0;
};

}  // namespace

uint32_t TermSums::AddToOthers(Function& sum, Term& term) {
  if (Term* const equal = FindEqual(sum, term)) {
    equal->scale += term.scale;
    if (term.strain > equal->strain) equal->strain = term.strain;
    store_.TakeBack(term);
    return equal->Index();
  }
  if (term.Index() >= limit_.value) ThrowTooManyComponents(limit_.value);
  sum = Function::OfTerms(store_.PlaceOf(term), sum.OldestPlace());

  const auto file = [&](Term& member) {
    index_.emplace(Key(sum.OldestPlace(), Fingerprint(member).Bucket()), &member);
  };
  if (term.Index() > kShortSum) file(term);
  if (term.Index() == kShortSum) {
    for (Term* member = &term; member != nullptr; member = store_.Older(*member)) file(*member);
  }
  return term.Index();
}

Term* TermSums::FindEqual(Function sum, const Term& term) const {
  Term* member = sum.Newest(store_);
  if (member->Index() < kShortSum) {
    while (member != nullptr && !AreEqual(*member, term)) member = store_.Older(*member);
    return member;
  }
  const Fingerprint fingerprint(term);
  for (uint64_t bucket = fingerprint.FirstBucket(); bucket <= fingerprint.LastBucket(); ++bucket) {
    for (auto [at, end] = index_.equal_range({sum.OldestPlace(), bucket}); at != end; ++at) {
      if (AreEqual(*at->second, term)) return at->second;
    }
  }
  return nullptr;
}

}  // namespace pvm::gauss
