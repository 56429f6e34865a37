// The tables of one predicate in one context, in a hash of their keys.
//
// The hash is a weighted sum of the key's cells, read as a fraction of the buckets. One column is local: its weight is
// about one bucket, so a model that steps along positions or a list stays in cache. The others weigh irrational shares
// of the whole, which spreads a grid of keys more evenly than chance would.
#pragma once

#include <memory>
#include <new>
#include <span>
#include <utility>
#include <vector>

#include "vm/db/readers.h"
#include "vm/slg/accelerator.h"
#include "vm/slg/semiring.h"
#include "vm/terms/region.h"

namespace pvm {

struct Predicate;

// Followed by the frozen arguments of the call.
struct Table {
  // As its `evaluation`: it was evaluated once, and its answer went to the caller without being kept.
  static constexpr uint32_t kNotKept = UINT32_MAX;

  TableId next;  // in its bucket
  uint32_t set;
  AnswerId first_answer;
  uint32_t evaluation;  // its place on the completion stack; 0 once it is complete

  bool IsComplete() const { return evaluation == 0; }
  Cell* Key() { return reinterpret_cast<Cell*>(this + 1); }
  const Cell* Key() const { return reinterpret_cast<const Cell*>(this + 1); }
};

inline bool HasColumn(uint64_t columns, size_t column) { return column < 64 && (columns >> column & 1U) != 0; }

struct TableSet;

// Where a call of some predicate leads from a given set.
struct Route {
  const Predicate* predicate = nullptr;
  TableSet* set = nullptr;
  Use use = Use::kPlain;
  uint32_t plain_key_size = 0;  // the arity, if the key is just the arguments
};

struct TableSet {
  // Its tables go into `records`, and are counted in `made`.
  TableSet(Arena& records, uint64_t& made, uint32_t number, Predicate* of, Context* in);

  Table& operator[](TableId id) const { return *reinterpret_cast<Table*>(records_ + static_cast<uint32_t>(id)); }

  // A caller that knows the size of the key gives it, so that the loops unroll.
  static constexpr uint32_t kAnySize = 0;
  template <uint32_t kSize = kAnySize>
  TableId Find(const Cell* key) const {
    const uint32_t size = kSize == kAnySize ? key_size : kSize;
    return FindIn(BucketOf(key, size), key, size);
  }

  // Finds the keys that differ in one column only.
  class Column {
   public:
    Column(const TableSet& set, Cell* key, size_t column)
        : set_(set),
          key_(key),
          varied_(key + column),
          weight_(set.weights_[column]),
          others_(set.HashOf(key, set.key_size) - key[column].bits * weight_) {}

    TableId Find(Cell value) {
      *varied_ = value;
      return set_.FindIn((others_ + value.bits * weight_) >> set_.shift_, key_, set_.key_size);
    }

   private:
    const TableSet& set_;
    Cell* key_;
    Cell* varied_;
    uint64_t weight_;
    uint64_t others_;
  };

  TableId Add(const Cell* key) {
    if (count_ == grow_at_) Grow();
    Cell* const cells = arena_.Allocate(sizeof(Table) / sizeof(Cell) + key_size);
    CopyFew({key, key_size}, (new (cells) Table{TableId::kNone, index, AnswerId::kNone, 0})->Key());
    ++made_;
    const TableId id{static_cast<uint32_t>(cells - records_)};
    Link(id);
    return id;
  }
  void Remove(TableId id);
  void DiscardCompleteTables();
  size_t TableCount() const { return count_; }

  bool Skips(size_t column) const { return HasColumn(skipped_columns, column); }
  bool IsWeighted() const { return semiring != nullptr; }
  bool IsSampled() const { return context != nullptr && semiring == nullptr; }

  uint32_t index;
  Predicate* predicate;  // null for the two that stand for callers outside any table
  Context* context;      // null for plain tables
  Semiring* semiring;
  uint32_t key_size;                                         // the arity; a sampled table has its world as one more key
  uint64_t skipped_columns = 0;                              // dead or moded arguments, which are no part of the key
  std::vector<Route> recent_routes = std::vector<Route>(1);  // by the callee's id and `route_mask`
  uint32_t route_mask = 0;
  Readers callers;  // its `evaluation` is the last in which a complete table was read
  std::vector<std::unique_ptr<Accelerator>> accelerators;

 private:
  uint64_t HashOf(const Cell* key, uint32_t size) const {
    uint64_t sum = 0;
    for (size_t i = 0; i < size; ++i) sum += key[i].bits * weights_[i];
    return sum;
  }
  size_t BucketOf(const Cell* key, uint32_t size) const { return HashOf(key, size) >> shift_; }
  TableId FindIn(size_t bucket, const Cell* key, uint32_t size) const {
    TableId id = buckets_[bucket];
    while (id != TableId::kNone && !HasKey((*this)[id], key, size)) id = (*this)[id].next;
    return id;
  }
  static bool HasKey(const Table& table, const Cell* key, uint32_t size) {
    uint64_t difference = 0;
    for (uint32_t i = 0; i < size; ++i) difference |= table.Key()[i].bits ^ key[i].bits;
    return difference == 0;
  }
  void Link(TableId id) {
    (*this)[id].next = std::exchange(buckets_[BucketOf((*this)[id].Key(), key_size)], id);
    ++count_;
  }
  std::vector<TableId> All() const;
  [[gnu::noinline]] void Grow();
  void Rebuild(std::span<const TableId> members, size_t bucket_count);
  void ChooseWeights(std::span<const TableId> members);

  Arena& arena_;
  Cell* records_;  // its start, one load nearer
  uint64_t& made_;
  std::vector<TableId> buckets_;
  std::vector<uint64_t> weights_;  // by column
  int shift_ = 0;
  size_t count_ = 0;
  size_t grow_at_ = 0;
};

}  // namespace pvm
