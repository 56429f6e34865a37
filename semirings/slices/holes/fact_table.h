// A predicate of plain rows, read by row number, and the indexes that find a row from some of its values.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "semirings/slices/holes/hole.h"
#include "vm/db/database.h"
#include "vm/db/packed_rows.h"

namespace pvm::slices {

// One argument of all the rows.
class FactColumn {
 public:
  explicit FactColumn(const PackedColumn& packed) : packed_(&packed), keys_(packed.Keys()), reals_(packed.Reals()) {}
  explicit FactColumn(std::vector<Cell> keys) : own_keys_(std::move(keys)), keys_(own_keys_) {}
  FactColumn(FactColumn&&) = default;

  bool IsCounter() const { return packed_ != nullptr && packed_->GetForm() == PackedColumn::Form::kCounter; }
  bool HasReals() const { return packed_ != nullptr && packed_->GetForm() == PackedColumn::Form::kReals; }
  const PackedColumn& Packed() const { return *packed_; }
  // Unless it is a counter, one of these has the values.
  std::span<const Cell> Keys() const { return keys_; }
  std::span<const double> Reals() const { return reals_; }
  Cell KeyAt(Terms& terms, size_t row) const { return packed_ != nullptr ? packed_->KeyAt(terms, row) : keys_[row]; }

 private:
  const PackedColumn* packed_ = nullptr;
  std::vector<Cell> own_keys_;
  std::span<const Cell> keys_;
  std::span<const double> reals_;
};

struct FactTable {
  explicit FactTable(const Predicate& predicate);

  size_t size = 0;
  std::shared_ptr<const PackedRows> packed;
  std::vector<FactColumn> columns;
};

// Rows that differ only in a key that counts up are one entry, so a series costs no memory however long it is.
class RowIndex {
 public:
  static constexpr Word kNoRow = UINT64_MAX;
  static constexpr Word kSeveralRows = UINT64_MAX - 1;  // or one that the index cannot tell from another

  struct Run {
    Word Find(Word count) const {
      const Word offset = std::rotr(count - first_count, 3);
      return offset < length ? first_row + offset : kNoRow;
    }

    Word first_count = 0;
    Word first_row = 0;
    Word length = 0;
  };

  RowIndex(Terms& terms, const FactTable& table, std::vector<uint32_t> columns);

  // The place in a key of the value that counts, or kNone. With none, each run has one row, whose count is 0.
  uint32_t Counter() const { return counter_; }
  // The rows that have all of a key but its count. The key has a frozen term for each of the index's columns. Empty if
  // there may be several runs.
  std::optional<Run> RunOf(std::span<const Cell> key) const;

 private:
  void ReadKey(size_t row, std::vector<Cell>& key) const;
  bool Continues(std::span<const Cell> before, std::span<const Cell> key, size_t counter) const;
  uint32_t LikelyCounter() const;
  bool Build();
  uint64_t HashOf(std::span<const Cell> key) const;

  Terms& terms_;
  const FactTable& table_;
  std::vector<uint32_t> columns_;
  uint32_t counter_ = kNone;  // among those columns
  bool has_gaps_ = false;     // which match any key
  std::vector<Run> runs_;
  std::vector<Cell> run_keys_;
  absl::flat_hash_map<uint64_t, uint32_t> by_hash_;  // of the keys but the counter; kNone for several runs
};

}  // namespace pvm::slices
