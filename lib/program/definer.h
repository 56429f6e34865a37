// Adds clauses and declarations to the user's predicates, and sees to it that no code or table goes stale.
#pragma once

#include <unordered_map>
#include <vector>

#include "vm/db/database.h"

namespace pvm {

class Linker;
struct CoreClause;

class Definer {
 public:
  enum class Origin : uint8_t { kFile, kAssert };

  Definer(Machine& machine, Linker& linker);

  // A clause in any notation.
  void Add(Cell clause, Origin origin, ClauseEnd end, SourceLocation location);

  // Whether ISO reserves the name.
  bool IsReserved(Cell functor);
  // The user's predicate, which may be defined or declared from now on. Throws if ISO reserves the name.
  Predicate& Definable(Cell functor);
  // The same, ready to be changed as assert and retract do. Throws if it is static. If the change is one new clause,
  // its head lets more tables be kept.
  Predicate& Changeable(Cell functor, Cell added_head = {});
  // Readies it for Database::AddRow: defines it, and discards the tables that have read it.
  Predicate& PrepareForFacts(Cell functor, Cell added_head = {});
  // Call it after changing what a predicate is declared to be, such as its semiring.
  void NoteDeclaration(Predicate& predicate, SourceLocation location);
  void DeclareDynamic(Predicate& predicate);
  // Erases every clause of a dynamic predicate, and its declaration.
  void Abolish(Predicate& predicate);

 private:
  void AddCore(const CoreClause& clause, Origin origin, ClauseEnd end, SourceLocation location);
  Predicate& TargetOf(const CoreClause& clause, Origin origin, SourceLocation location);
  bool FindKeys(const Predicate& predicate, Cell head);
  void SplitBySign(Predicate& predicate, SourceLocation location);
  Cell Signed(Cell functor, bool is_negative);

  Machine& machine_;
  Terms& terms_;
  Database& database_;
  Linker& linker_;
  Cell values_;
  Cell query_;
  int64_t serial_ = 0;
  Predicate* last_ = nullptr;
  std::vector<Cell> keys_;
  // Predicates with a negative head: their positive clauses live under another name.
  std::unordered_map<uint64_t, Cell> positive_parts_;
};

}  // namespace pvm
