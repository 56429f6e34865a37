// A family is the tables of one predicate in one context, in a hash of their keys.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "vm/local_hash.h"
#include "vm/readers.h"
#include "vm/tables.h"

namespace pvm {

// What a caller does with a table.
enum class Use : uint8_t {
  kPlain,      // takes its answers, which weigh nothing
  kWeighted,   // takes each answer as a factor
  kForeign,    // the same, across two semirings
  kNegation,   // takes its negation as a factor
  kTabledNot,  // tnot/1
  kHandle,     // takes its id
  kUntabled,   // there is no table: the clauses run directly
  kNewWorld,   // there is no table: the call draws a sample
};

// Where a call of some predicate leads from a given family.
struct Route {
  const Predicate* predicate = nullptr;
  Family* family = nullptr;
  Use use = Use::kPlain;
  uint32_t plain_key_size = 0;  // the arity, if the key is just the arguments
};

struct Family {
  Family(Tables& all_tables, uint32_t number, Predicate* of, Context* in);

  // A caller that knows the size of the key gives it, so that the loops unroll.
  static constexpr uint32_t kAnySize = 0;
  template <uint32_t kSize = kAnySize>
  TableId Find(const Cell* key) const {
    const uint32_t size = kSize == kAnySize ? key_size : kSize;
    TableId id = buckets_[BucketOf(key, size)];
    while (id != TableId::kNone && !HasKey(tables_[id], key, size)) id = tables_[id].next;
    return id;
  }
  TableId Add(const Cell* key);
  void Remove(TableId id);
  void DiscardCompleteTables();
  size_t TableCount() const { return count_; }

  bool IsWeighted() const { return semiring != nullptr; }
  bool IsSampled() const { return context != nullptr && semiring == nullptr; }

  uint32_t index;
  Predicate* predicate;  // null for the two that stand for callers outside any table
  Context* context;      // null for plain tables
  Semiring* semiring;
  uint32_t key_size;             // the arity; a sampled table has its world as one more key
  uint64_t skipped_columns = 0;  // dead or moded arguments, which are no part of the key
  std::array<Route, 8> recent_routes;
  Readers callers;  // its `evaluation` is the last in which a complete table was read

 private:
  static constexpr uint64_t WeightOf(uint32_t column) { return MixHash(MixHash(0, column + 1), column) | 1U; }
  uint32_t BucketOf(const Cell* key, uint32_t size) const {
    if (size == 0) return 0;
    uint64_t others = 0;
    for (uint32_t i = 0; i < size; ++i) others += key[i].bits * WeightOf(i);
    const Cell local = key[local_column_];
    return LocalHash(others - local.bits * local_weight_, PositionOf(local)) & mask_;
  }
  static bool HasKey(const Table& table, const Cell* key, uint32_t size) {
    uint64_t difference = 0;
    for (uint32_t i = 0; i < size; ++i) difference |= table.Key()[i].bits ^ key[i].bits;
    return difference == 0;
  }
  std::vector<TableId> All() const;
  void Link(TableId id);
  void Rebuild(std::span<const TableId> members, size_t bucket_count);
  void ChooseLocalColumn(std::span<const TableId> members);

  Tables& tables_;
  std::vector<TableId> buckets_;
  size_t count_ = 0;
  uint32_t mask_;
  uint32_t local_column_ = 0;
  uint64_t local_weight_ = WeightOf(0);
};

}  // namespace pvm
