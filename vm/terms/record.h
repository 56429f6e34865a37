// A copy of terms outside the heap, in one flat array that can be freed: for clauses, solutions, exceptions and
// suspended goals. Interned subterms are shared, not copied.
#pragma once

#include <span>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/terms.h"

namespace pvm {

// A copy of a real variable has lost its constraints, so only the machine itself may make one.
enum class RealVariables { kRefuse, kCopy };

class Record {
 public:
  Record() = default;
  Record(Terms& terms, std::span<const Cell> roots, RealVariables reals = RealVariables::kRefuse) {
    Append(terms, roots, reals);
  }
  Record(Terms& terms, Cell term) : Record(terms, {&term, 1}) {}

  // Adds copies that share variables with each other, but not with earlier ones. Returns the first one's position.
  size_t Append(Terms& terms, std::span<const Cell> roots, RealVariables reals = RealVariables::kRefuse);

  // Puts a fresh copy on the heap. The roots are at the positions that Append returned, so the first is at 0.
  Cell* Load(Terms& terms) const;

  // For a record that is to outlive the tables.
  void KeepInternedParts(Interner& interner) const;

  bool Empty() const { return cells_.empty(); }
  void Clear() { cells_.clear(); }

 private:
  std::vector<Cell> cells_;  // pointers into the record are offsets, with the top bit set
};

// A copy with fresh variables.
inline Cell CopyTerm(Terms& terms, Cell term) { return *Record(terms, term).Load(terms); }

}  // namespace pvm
