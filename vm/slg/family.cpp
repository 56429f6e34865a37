#include "vm/slg/family.h"

#include <algorithm>
#include <utility>

#include "vm/database.h"

namespace pvm {
namespace {

constexpr size_t kFirstBucketCount = 16;
constexpr size_t kGrowthFactor = 4;
constexpr size_t kSparseBucketCount = size_t{1} << 18;

}  // namespace

Family::Family(Tables& all_tables, uint32_t number, Predicate* of, Context* in)
    : index(number),
      predicate(of),
      context(in),
      semiring(in == nullptr ? nullptr : in->semiring.get()),
      key_size(of == nullptr ? 0 : of->Arity() + (IsSampled() ? 1 : 0)),
      tables_(all_tables),
      buckets_(kFirstBucketCount),
      mask_(kFirstBucketCount - 1) {}

TableId Family::Add(const Cell* key) {
  // A collision costs a mispredicted branch, so the hash is kept sparse for as long as that takes little memory.
  if (count_ * (buckets_.size() < kSparseBucketCount ? kGrowthFactor : 1) >= buckets_.size()) {
    const std::vector<TableId> members = All();
    ChooseLocalColumn(members);
    Rebuild(members, buckets_.size() * kGrowthFactor);
  }
  const TableId id = tables_.NewTable(index, {key, key_size});
  Link(id);
  return id;
}

void Family::Link(TableId id) {
  tables_[id].next = std::exchange(buckets_[BucketOf(tables_[id].Key(), key_size)], id);
  ++count_;
}

void Family::Remove(TableId id) {
  TableId* link = &buckets_[BucketOf(tables_[id].Key(), key_size)];
  while (*link != id) link = &tables_[*link].next;
  *link = tables_[id].next;
  --count_;
}

void Family::DiscardCompleteTables() {
  if (count_ == 0) return;
  std::vector<TableId> members = All();
  std::erase_if(members, [&](TableId id) { return tables_[id].frame == 0; });
  Rebuild(members, std::max(kFirstBucketCount, std::bit_ceil(members.size())));
}

std::vector<TableId> Family::All() const {
  std::vector<TableId> members;
  members.reserve(count_);
  for (TableId id : buckets_) {
    for (; id != TableId::kNone; id = tables_[id].next) members.push_back(id);
  }
  return members;
}

void Family::Rebuild(std::span<const TableId> members, size_t bucket_count) {
  buckets_.assign(bucket_count, TableId::kNone);
  mask_ = static_cast<uint32_t>(bucket_count - 1);
  count_ = 0;
  for (const TableId id : members) Link(id);
}

// The argument that runs through the most values, such as a position or a list, is the one that callers step along.
void Family::ChooseLocalColumn(std::span<const TableId> members) {
  const size_t stride = members.size() / 64 + 1;
  size_t most_values = 0;
  std::vector<uint64_t> values;
  for (uint32_t column = 0; column < key_size; ++column) {
    values.clear();
    for (size_t i = 0; i < members.size(); i += stride) values.push_back(tables_[members[i]].Key()[column].bits);
    std::ranges::sort(values);
    const auto distinct = static_cast<size_t>(std::unique(values.begin(), values.end()) - values.begin());
    if (distinct > most_values) {
      most_values = distinct;
      local_column_ = column;
      local_weight_ = WeightOf(column);
    }
  }
}

}  // namespace pvm
