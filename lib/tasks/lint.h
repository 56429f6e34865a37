// Slips that the text of a model shows: unknown predicates, singleton variables, switches that are never declared or
// never used, and outcomes that their switch does not have.
#pragma once

#include <string>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

class Program;

struct Finding {
  SourceLocation location;
  std::string message;
};

struct PlacedTerm {
  Cell term;
  SourceLocation location;
};

// Only the reader knows the names of variables and the places of facts, so it must be made
// before the model is loaded.
class Lint {
 public:
  explicit Lint(Program& program);

  // In the order of the text. `queries` are goals that are asked besides the model's own.
  std::vector<Finding> Findings(std::span<const Cell> queries) const;

 private:
  Program& program_;
  std::vector<PlacedTerm> singletons_;  // their names
  std::vector<PlacedTerm> switches_;    // as values/2,3 declares them, frozen
};

}  // namespace pvm
