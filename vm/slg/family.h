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
};

struct Family {
  Family(Tables& all_tables, uint32_t number, Predicate* of, Context* in);

  TableId Find(const Cell* key) const {
    TableId id = buckets_[Hash(key) & (buckets_.size() - 1)];
    while (id != TableId::kNone && !HasKey(tables_[id], key)) id = tables_[id].next;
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
  uint32_t Hash(const Cell* key) const {
    if (key_size == 0) return 0;
    uint64_t others = 0;
    for (uint32_t i = 0; i < key_size; ++i) others = MixHash(others, i == local_column_ ? 0 : key[i].bits);
    return LocalHash(others, PositionOf(key[local_column_]));
  }
  bool HasKey(const Table& table, const Cell* key) const {
    uint64_t difference = 0;
    for (uint32_t i = 0; i < key_size; ++i) difference |= table.Key()[i].bits ^ key[i].bits;
    return difference == 0;
  }
  std::vector<TableId> All() const;
  void Link(TableId id);
  void Rebuild(std::span<const TableId> members, size_t bucket_count);
  void ChooseLocalColumn(std::span<const TableId> members);

  Tables& tables_;
  std::vector<TableId> buckets_;
  size_t count_ = 0;
  uint32_t local_column_ = 0;
};

}  // namespace pvm
