// The code generator recurses over a term and gives its parts registers. A term too deep or too wide for that is
// frozen instead, and built at run time by '$thaw'(Handle, Parts).
#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "vm/terms/terms.h"

namespace pvm {

class LargeTerms {
 public:
  LargeTerms(Terms& terms, Cell head, Cell body, bool interns)
      : terms_(terms), head_(head), body_(body), interns_(interns) {}

  // Replaces a large argument by a constant, or by a variable and then returns the arguments of its '$thaw'.
  // Inline arithmetic looks into constants too, so an argument that `is_evaluated` always becomes a variable.
  std::optional<std::vector<Cell>> TakeOut(Cell& argument, bool is_evaluated);
  Cell NewVariable() { return terms_.NewVariable(); }

  // What a Handle stands for, on the heap.
  static Cell Build(Terms& terms, Cell handle);

 private:
  using Counts = std::unordered_map<uint64_t, size_t>;

  bool IsLarge(Cell term, size_t depth, bool enters_constants, size_t& size) const;
  void Count(Cell term, Counts& counts) const;

  Terms& terms_;
  Cell head_;
  Cell body_;
  bool interns_;
  Counts in_clause_;
};

}  // namespace pvm
