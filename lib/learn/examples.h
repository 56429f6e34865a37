// The goals to learn from, with their counts and where they came from.
#pragma once

#include <string>
#include <vector>

#include "vm/cell.h"
#include "vm/errors.h"

namespace pvm {

class Machine;

struct Example {
  Cell goal;  // frozen
  double count = 1;
  SourceLocation location;
};

// Each throws ModelError for an example that is no goal, or whose count is not a number of at least 0.

// From a goal or count(Goal,N).
Example ExampleOf(Machine& machine, Cell term, SourceLocation location = {});
// From a file of such terms. Throws DataError or SyntaxErrors if it cannot be read.
std::vector<Example> ExamplesInFile(Machine& machine, const std::string& path);
// The solutions of example(Goal) and example(Goal,Count).
std::vector<Example> ExamplesOfProgram(Machine& machine);

}  // namespace pvm
