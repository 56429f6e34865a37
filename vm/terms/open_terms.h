// Remembers what the large heap terms with variables in them have frozen to. A recursion along a list with one unknown
// item would otherwise walk the rest of the list at each call.
//
// What is remembered holds until the machine backtracks to before it was frozen, and while its variables are unbound.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <functional>
#include <span>
#include <vector>

#include "vm/base/optimisations.h"
#include "vm/terms/terms.h"
#include "vm/terms/variable_counts.h"

namespace pvm {

class OpenTerms {
 public:
  OpenTerms(Terms& terms, Optimisations& optimisations) : terms_(terms), optimisations_(optimisations) {}

  // A term with fewer compound parts is not worth remembering. So one part of a larger one is among its first so many.
  size_t LeastParts() const { return optimisations_.open_term_parts; }
  bool IsEmpty() const { return known_.empty(); }

  // The skeleton and the variables of a compound term, if it is known as coming after so many others. Else none.
  std::pair<Cell, std::span<const Cell>> Find(Cell term, VariableCounts before);
  // Of a term that has just been frozen by a walk over so many parts. `variables` are all that its freezer has met.
  void Learn(Cell term, Cell skeleton, size_t parts, VariableCounts before, std::span<const Cell> variables);

  // After a collection. `moved` gives none for a dead cell.
  void Relocate(const std::function<Cell(Cell)>& moved);

 private:
  struct Walk {
    int64_t id;
    std::vector<Cell> variables;
  };
  // A subterm whose variables are all met first within it.
  struct Known {
    Cell skeleton;
    VariableCounts before;
    VariableCounts after;
    size_t walk;
    int64_t walk_id;
  };

  const Known* KnownAs(Cell term, VariableCounts before) const;
  bool IsStill(const Known& known, Cell skeleton, std::span<const Cell> variables) const;
  void DropUndoneWalks();
  bool Holds(const Known& known) const { return known.walk < walks_.size() && walks_[known.walk].id == known.walk_id; }

  Terms& terms_;
  Optimisations& optimisations_;
  absl::flat_hash_map<uint64_t, Known> known_;
  std::vector<Walk> walks_;
  int64_t walks_made_ = 0;
  Cell newest_walk_ = Cell::Int(0);  // its id, which is trailed
};

}  // namespace pvm
