// The clauses of one predicate, and the indexes that are built on demand over any set of bound arguments.
//
// Each clause has a key per argument, which a call is compared with before the clause runs: so a choice point is left
// only if a later clause can match. A cursor sees the clauses of its own generation: the logical update view.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <memory>
#include <span>
#include <vector>

#include "vm/cell.h"
#include "vm/derivation.h"
#include "vm/errors.h"
#include "vm/record.h"

namespace pvm {

class ClauseIndex;

// The key of an argument that is a variable. Any other key is an interned ground term or a functor cell.
inline constexpr Cell kAnyKey = Cell::MetaCell(Meta::kVariableMark, 0);

enum class ClauseEnd : uint8_t { kFront, kBack };

struct Rule {
  Record source;  // the head, then the body
  SourceLocation location;
  bool is_fact = false;  // as written: so an annotated fact is one, though it has a body here
  bool is_annotated = false;
  std::vector<Cell> code;  // empty until it is compiled
};

// Followed by its keys.
struct Clause {
  static constexpr uint64_t kAlive = UINT64_MAX;

  int64_t order;  // the generation that added it, negated if it went to the front
  uint64_t died;
  // Null for a plain row. That of an annotated fact holds an outcome's factor, whose tag tells it from a pointer.
  Cell action;

  bool IsAlive() const { return died == kAlive; }
  bool IsVisible(uint64_t generation) const {
    return generation < died && static_cast<uint64_t>(std::abs(order)) <= generation;
  }
  bool IsRule() const { return action.IsUnbound() && !action.IsNone(); }
  Rule& GetRule() const { return *reinterpret_cast<Rule*>(action.bits); }
  bool IsAnnotatedRow() const { return action.IsSmallInt(); }
  OutcomeId RowOutcome() const { return OutcomeId{action.High()}; }
  Cell* Keys() { return reinterpret_cast<Cell*>(this + 1); }
  const Cell* Keys() const { return reinterpret_cast<const Cell*>(this + 1); }
};

// A place among the clauses that may match a call. Positions count from 1, and 0 ends a chain.
struct ClauseCursor {
  const ClauseIndex* index = nullptr;  // null to walk all clauses
  uint32_t keyed = 0;                  // in the chain of the call's hash, or among all clauses
  uint32_t unkeyed = 0;                // among the clauses with a variable in an indexed argument
  uint64_t generation = 0;
};

struct ClauseChain {
  uint32_t first = 0;
  uint32_t last = 0;
};

class ClauseList {
 public:
  explicit ClauseList(uint32_t arity);
  ~ClauseList();
  ClauseList(const ClauseList&) = delete;
  ClauseList& operator=(const ClauseList&) = delete;

  size_t LiveCount() const { return clauses_.size() - erased_count_; }
  size_t ErasedCount() const { return erased_count_; }
  // Whether clauses come and go. What they hold should then not be interned, as that is never freed.
  bool IsChurning() const { return erased_ever_ > LiveCount() + 64; }
  size_t RuleCount() const { return rule_count_; }
  // The clauses that are not erased, in order.
  std::vector<Clause*> Live() const;

  // `args` are dereferenced. Start may build an index, and may replace an argument by its interned copy.
  ClauseCursor Start(Terms& terms, Cell* args, uint64_t generation);
  // Moves the cursor on to the first clause whose keys match, which it returns, or returns null.
  Clause* Seek(ClauseCursor& cursor, const Cell* args) const;
  // The clause that Seek returned.
  Clause& Current(const ClauseCursor& cursor) const { return At(KeyedIsNext(cursor) ? cursor.keyed : cursor.unkeyed); }
  // Moves the cursor past the clause that Seek returned.
  void Advance(ClauseCursor& cursor) const;

  void Insert(Clause& clause, ClauseEnd end);
  void NoteErased();
  // Takes out the erased clauses. No cursor may be in use.
  std::vector<Clause*> Compact();

 private:
  friend class ClauseIndex;

  Clause& At(uint32_t position) const { return *clauses_[position - 1]; }
  uint32_t SeekIn(const std::vector<uint32_t>& next, uint32_t position, const Cell* args, uint64_t generation) const;
  bool KeyedIsNext(const ClauseCursor& cursor) const {
    return cursor.unkeyed == 0 || (cursor.keyed != 0 && At(cursor.keyed).order < At(cursor.unkeyed).order);
  }
  uint32_t FirstAlive(ClauseChain& chain, const std::vector<uint32_t>& next) const;
  uint64_t UsefulColumns(Terms& terms, Cell* args) const;
  ClauseIndex& IndexFor(uint64_t columns);

  uint32_t arity_;
  std::vector<Clause*> clauses_;  // by position, which is the order of addition
  std::vector<uint32_t> next_;    // by position: the one that follows in the order of the program
  ClauseChain all_;
  size_t erased_count_ = 0;
  size_t erased_ever_ = 0;
  size_t rule_count_ = 0;
  struct Column {
    uint32_t variables = 0;  // clauses whose key is kAnyKey
    uint32_t functors = 0;   // clauses whose key is a functor
  };
  std::vector<Column> columns_;
  std::vector<std::unique_ptr<ClauseIndex>> indexes_;
};

}  // namespace pvm
