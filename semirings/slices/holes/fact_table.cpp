#include "semirings/slices/holes/fact_table.h"

#include <algorithm>
#include <utility>

namespace pvm::slices {

FactTable::FactTable(const Predicate& predicate)
    : size(predicate.clauses.LiveCount()), packed(predicate.clauses.Packed()) {
  if (packed != nullptr) {
    for (const PackedColumn& column : packed->Columns()) columns.emplace_back(column);
    return;
  }
  const std::vector<Clause*> rows = predicate.clauses.Live();
  for (uint32_t column = 0; column < predicate.Arity(); ++column) {
    std::vector<Cell> keys(rows.size());
    std::ranges::transform(rows, keys.begin(), [&](const Clause* row) { return row->Keys()[column]; });
    columns.emplace_back(std::move(keys));
  }
}

RowIndex::RowIndex(Terms& terms, const FactTable& table, std::vector<uint32_t> columns)
    : terms_(terms), table_(table), columns_(std::move(columns)) {
  if (const FactColumn& first = table.columns[columns_.front()]; columns_.size() == 1 && first.IsCounter()) {
    counter_ = 0;
    run_keys_ = {Cell::Int(first.Packed().First())};
    runs_ = {{run_keys_[0].bits, 0, table.size}};
    by_hash_[HashOf(run_keys_)] = 0;
    return;
  }
  counter_ = LikelyCounter();
  if (Build()) return;
  counter_ = kNone;
  Build();
}

void RowIndex::ReadKey(size_t row, std::vector<Cell>& key) const {
  key.resize(columns_.size());
  for (size_t i = 0; i < key.size(); ++i) key[i] = table_.columns[columns_[i]].KeyAt(terms_, row);
}

bool RowIndex::Continues(std::span<const Cell> before, std::span<const Cell> key, size_t counter) const {
  for (size_t i = 0; i < columns_.size(); ++i) {
    const bool counts = before[i].IsSmallInt() && key[i] == Cell::Int(before[i].IntValue() + 1);
    if (i == counter ? !counts : key[i] != before[i]) return false;
  }
  return true;
}

uint32_t RowIndex::LikelyCounter() const {
  if (table_.size < 2) return kNone;
  std::vector<Cell> first;
  std::vector<Cell> second;
  ReadKey(0, first);
  ReadKey(1, second);
  for (uint32_t counter = 0; counter < columns_.size(); ++counter) {
    if (Continues(first, second, counter)) return counter;
  }
  return kNone;
}

// False if the counter does not make one run of each series.
bool RowIndex::Build() {
  runs_.clear();
  run_keys_.clear();
  by_hash_.clear();
  std::vector<Cell> before;
  std::vector<Cell> key;
  for (size_t row = 0; row < table_.size; ++row, before.swap(key)) {
    ReadKey(row, key);
    has_gaps_ = has_gaps_ || std::ranges::count(key, kAnyKey) != 0;
    if (counter_ != kNone && row != 0 && Continues(before, key, counter_)) {
      ++runs_.back().length;
      continue;
    }
    const auto [place, is_new] = by_hash_.try_emplace(HashOf(key), static_cast<uint32_t>(runs_.size()));
    if (!is_new && counter_ != kNone) return false;
    if (!is_new) place->second = kNone;
    runs_.push_back({counter_ == kNone ? 0 : key[counter_].bits, row, 1});
    run_keys_.insert(run_keys_.end(), key.begin(), key.end());
  }
  return true;
}

uint64_t RowIndex::HashOf(std::span<const Cell> key) const {
  uint64_t hash = 0;
  for (size_t i = 0; i < key.size(); ++i) hash = MixHash(hash, i == counter_ ? 0 : key[i].bits);
  return hash;
}

std::optional<RowIndex::Run> RowIndex::RunOf(std::span<const Cell> key) const {
  if (has_gaps_) return std::nullopt;
  const auto found = by_hash_.find(HashOf(key));
  if (found == by_hash_.end()) return Run();
  if (found->second == kNone) return std::nullopt;
  for (size_t i = 0; i < key.size(); ++i) {
    if (i != counter_ && key[i] != run_keys_[found->second * key.size() + i]) return Run();
  }
  return runs_[found->second];
}

}  // namespace pvm::slices
