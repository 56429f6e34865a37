#include "vm/slg/table_set.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "vm/db/database.h"

namespace pvm {
namespace {

constexpr size_t kFirstBucketCount = 16;
constexpr size_t kGrowthFactor = 4;
constexpr size_t kSparseBucketCount = size_t{1} << 18;

uint64_t NextPrime(uint64_t number) {
  const auto is_prime = [&] {
    for (uint64_t divisor = 2; divisor * divisor <= number; ++divisor) {
      if (number % divisor == 0) return false;
    }
    return true;
  };
  for (++number; !is_prime();) ++number;
  return number;
}

// A cell's value starts above its tag, so this turns one step of the value into `step`. The lowest bits, which a
// double cannot fill, are what the highest bits of a large integer are hashed by.
uint64_t WeightOfStep(double step, int tag_bits, uint64_t seed) {
  return static_cast<uint64_t>(std::ldexp(step, -tag_bits)) ^ (MixHash(0, seed) >> 48 | 1U);
}

}  // namespace

TableSet::TableSet(Arena& records, uint64_t& made, uint32_t number, Predicate* of, Context* in)
    : index(number),
      predicate(of),
      context(in),
      semiring(in == nullptr ? nullptr : in->semiring.get()),
      key_size(of == nullptr ? 0 : of->Arity() + (IsSampled() ? 1 : 0)),
      arena_(records),
      records_(records.Begin()),
      made_(made) {
  Rebuild({}, kFirstBucketCount);
}

void TableSet::Grow() { Rebuild(All(), buckets_.size() * kGrowthFactor); }

void TableSet::Remove(TableId id) {
  TableId* link = &buckets_[BucketOf((*this)[id].Key(), key_size)];
  while (*link != id) link = &(*this)[*link].next;
  *link = (*this)[id].next;
  --count_;
}

void TableSet::DiscardCompleteTables() {
  if (count_ == 0) return;
  std::vector<TableId> members = All();
  std::erase_if(members,
                [&](TableId id) { return (*this)[id].IsComplete() || (*this)[id].evaluation == Table::kNotKept; });
  Rebuild(members, std::max(kFirstBucketCount, std::bit_ceil((members.size() + 1) * kGrowthFactor)));
}

std::vector<TableId> TableSet::All() const {
  std::vector<TableId> members;
  members.reserve(count_);
  for (TableId id : buckets_) {
    for (; id != TableId::kNone; id = (*this)[id].next) members.push_back(id);
  }
  return members;
}

void TableSet::Rebuild(std::span<const TableId> members, size_t bucket_count) {
  buckets_.assign(bucket_count, TableId::kNone);
  shift_ = 64 - std::countr_zero(bucket_count);
  // A collision costs a mispredicted branch, so the hash is kept sparse for as long as that takes little memory.
  grow_at_ = bucket_count < kSparseBucketCount ? bucket_count / kGrowthFactor : bucket_count;
  ChooseWeights(members);
  count_ = 0;
  for (const TableId id : members) Link(id);
}

void TableSet::ChooseWeights(std::span<const TableId> members) {
  weights_.clear();
  for (uint64_t prime = 2; weights_.size() < key_size; prime = NextPrime(prime)) {
    weights_.push_back(WeightOfStep(std::ldexp(std::fmod(std::sqrt(prime), 1), 64), 3, prime));
  }
  // The argument that runs through the most values, such as a position or a list, is the one that callers step along.
  const size_t stride = members.size() / 64 + 1;
  size_t most_values = 0;
  uint32_t local = 0;
  std::vector<uint64_t> values;
  for (uint32_t column = 0; column < key_size; ++column) {
    values.clear();
    for (size_t i = 0; i < members.size(); i += stride) values.push_back((*this)[members[i]].Key()[column].bits);
    std::ranges::sort(values);
    const auto distinct = static_cast<size_t>(std::unique(values.begin(), values.end()) - values.begin());
    if (distinct > most_values) {
      most_values = distinct;
      local = column;
    }
  }
  if (most_values == 0) return;
  // Not a whole bucket, or the multiples of a power of two would share a few. Interned terms lie two cells apart or
  // more.
  constexpr double kBucketsPerStep = std::numbers::pi / 3;
  const int tag_bits = (*this)[members.back()].Key()[local].IsPointer() ? 4 : 3;
  weights_[local] = WeightOfStep(std::ldexp(kBucketsPerStep, shift_), tag_bits, 0);
}

}  // namespace pvm
