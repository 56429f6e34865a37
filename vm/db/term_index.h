// Finds the terms of a growing list that may unify with a query, by whatever the query has bound, at any depth.
//
// The places at which a query is bound are its shape. For each shape that is asked for, the terms are hashed by what
// they hold at those places. Terms that have variables at some of them are hashed by the rest, in chains of their own.
#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Terms;

enum class ClauseEnd : uint8_t { kFront, kBack };

// The order in which a cursor visits clauses. Positions count from 1, and 0 ends a chain.
struct ClauseLinks {
  std::vector<uint32_t> next;  // by position
  // A bit for each argument that was hashed as a whole term, and that must therefore equal its key. A cursor must not
  // rest on a clause that merely collides, since a rebuild may move that to another chain.
  uint32_t whole_terms = 0;
};

struct ClauseChain {
  void Add(std::vector<uint32_t>& next, uint32_t position, ClauseEnd end);

  uint32_t first = 0;
  uint32_t last = 0;
};

class TermIndex {
 public:
  struct Entry {
    std::span<const Cell> arguments;  // frozen, or on the heap
    ClauseEnd end = ClauseEnd::kBack;
  };
  // Gives the term at a position. What it puts on the heap is freed again.
  using Reader = std::function<Entry(uint32_t position)>;
  struct Found {
    const ClauseLinks* links = nullptr;  // null if too many shapes have been asked for; a term never changes its chain
    absl::InlinedVector<ClauseChain*, 4> chains;  // valid until the next call
  };

  TermIndex();
  ~TermIndex();
  TermIndex(TermIndex&&) noexcept;
  TermIndex& operator=(TermIndex&&) noexcept;

  // Among the first `count` terms, which must be the same in each call.
  Found Find(Terms& terms, std::span<const Cell> query, size_t count, const Reader& read);
  // The same as a list of positions, in order.
  std::vector<uint32_t> Candidates(Terms& terms, std::span<const Cell> query, size_t count, const Reader& read);
  void Clear();

 private:
  class Shape;

  std::vector<std::unique_ptr<Shape>> shapes_;
};

}  // namespace pvm
