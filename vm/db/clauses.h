// The clauses of one predicate, and the indexes that are built on demand over any set of bound arguments.
//
// Each clause has a key per argument, which a call is compared with before the clause runs: so a choice point is left
// only if a later clause can match. A cursor sees the clauses of its own generation: the logical update view.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "vm/db/derivation.h"
#include "vm/db/packed_rows.h"
#include "vm/db/term_index.h"
#include "vm/terms/cell.h"
#include "vm/terms/errors.h"
#include "vm/terms/record.h"

namespace pvm {

class ClauseIndex;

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

// Rests on the next clauses whose keys match a call.
struct ClauseCursor {
  const ClauseLinks* links = nullptr;
  uint32_t keyed = 0;    // in the chain of the call's hash, or among all clauses
  uint32_t unkeyed = 0;  // among the clauses with a variable in an indexed argument
  uint64_t generation = 0;

  bool AtEnd() const { return (keyed | unkeyed) == 0; }
};

class ClauseList {
 public:
  explicit ClauseList(uint32_t arity);
  ~ClauseList();
  // For swapping: the list that is assigned to must be empty.
  ClauseList(ClauseList&&) noexcept;
  ClauseList& operator=(ClauseList&&) noexcept;

  size_t LiveCount() const { return clauses_.size() - erased_count_ + still_packed_; }
  size_t ErasedCount() const { return erased_count_; }
  // Whether clauses come and go. What they hold should then not be interned, as that is never freed.
  bool IsChurning() const { return erased_ever_ > LiveCount() + 64; }
  size_t RuleCount() const { return rule_count_; }
  // The clauses that are not erased, in order.
  std::vector<Clause*> Live() const;

  // Not null while the clauses are just these rows. Live, Start and Insert first make a clause of each row, at 8 times
  // the memory: so ask this before them.
  const std::shared_ptr<const PackedRows>& Packed() const { return packed_; }
  // For a list with no live clause. `unpack` inserts the clause of each row.
  void Pack(std::shared_ptr<const PackedRows> rows, std::function<void()> unpack);
  // Removes the rows, if none has become a clause yet. A running call may still read those that it returns.
  std::shared_ptr<const PackedRows> TakeIfStillPacked();

  // `args` are dereferenced. Start may build an index, and may replace an argument by its interned copy.
  ClauseCursor Start(Terms& terms, Cell* args, uint64_t generation);
  // Returns the next clause of a cursor that is not at its end, and moves the cursor on.
  Clause& Take(ClauseCursor& cursor, const Cell* args) const {
    if (cursor.unkeyed != 0 && UnkeyedIsNext(cursor)) [[unlikely]]
      return TakeUnkeyed(cursor, args);
    Clause& clause = At(cursor.keyed);
    cursor.keyed = Seek(cursor, cursor.links->next[cursor.keyed], args, cursor.links->whole_terms);
    return clause;
  }

  // If a new cursor has at least `least` clauses before it, starts it again among those that also match within the
  // compound arguments. False if it is left as it was.
  [[gnu::noinline]] bool StartWithinTerms(Terms& terms, ClauseCursor& cursor, const Cell* args, size_t least);

  // Makes room for so many more clauses.
  void Reserve(size_t count);
  void Insert(Clause& clause, ClauseEnd end);
  void NoteErased();
  // Takes out the erased clauses. No cursor may be in use.
  std::vector<Clause*> Compact();

 private:
  friend class ClauseIndex;

  Clause& At(uint32_t position) const { return *clauses_[position - 1]; }
  // The first clause from `position` on that the call sees, and whose keys match.
  uint32_t Seek(const ClauseCursor& cursor, uint32_t position, const Cell* args, uint32_t whole_terms) const {
    for (; position != 0; position = cursor.links->next[position]) {
      if (KeysMatch(At(position).Keys(), args, whole_terms) && At(position).IsVisible(cursor.generation)) break;
    }
    return position;
  }
  bool KeysMatch(const Cell* keys, const Cell* args, uint32_t whole_terms) const {
    for (size_t i = 0; i < arity_; ++i) {
      if (keys[i] == args[i] || args[i].IsUnbound() || keys[i] == kAnyKey) continue;
      if (args[i].IsImmediate() || (i < 32 && (whole_terms >> i & 1U) != 0) || !MayMatch(keys[i], args[i]))
        return false;
    }
    return true;
  }
  // For a compound term or a box that is not the key itself.
  static bool MayMatch(Cell key, Cell argument) {
    if (argument.IsBox()) return key.IsBox() && std::ranges::equal(BoxWords(key), BoxWords(argument));
    return (key.IsCompound() ? FunctorOf(key) : key) == FunctorOf(argument);
  }
  bool UnkeyedIsNext(const ClauseCursor& cursor) const {
    return cursor.keyed == 0 || At(cursor.unkeyed).order < At(cursor.keyed).order;
  }
  Clause& TakeUnkeyed(ClauseCursor& cursor, const Cell* args) const;
  [[gnu::noinline]] void Unpack();
  void RetirePacked();
  uint32_t FirstAlive(ClauseChain& chain, const std::vector<uint32_t>& next) const;
  uint64_t UsefulColumns(Terms& terms, Cell* args) const;
  ClauseIndex& IndexFor(uint64_t columns);
  [[gnu::noinline]] ClauseIndex& NewIndex(uint64_t columns);

  uint32_t arity_;
  std::vector<Clause*> clauses_;  // by position, which is the order of addition
  ClauseLinks links_;             // in the order of the program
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
  size_t still_packed_ = 0;  // rows that have no clause yet
  std::shared_ptr<const PackedRows> packed_;
  std::function<void()> unpack_;
  std::vector<std::shared_ptr<const PackedRows>> retired_;  // which a running call may still read
  TermIndex inner_keys_;
};

}  // namespace pvm
