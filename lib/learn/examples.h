// The goals to learn from, with their counts and where they came from.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

class Program;

struct Example {
  Cell goal;  // frozen
  double count = 1;
  SourceLocation location = {};
  // For a solution of example/1 or example/2: that arity, and its number from 1. Its place is found only for an error.
  uint32_t arity = 0;
  size_t solution = 0;
};

// Each throws ModelError for an example that is no goal, or whose count is not a number of at least 0.

// From a goal or count(Goal,N).
Example ExampleOf(Program& program, Cell term, SourceLocation location = {});
// From a file of such terms. Throws DataError or SyntaxErrors if it cannot be read.
std::vector<Example> ExamplesInFile(Program& program, const std::string& path);
// The solutions of example(Goal) and example(Goal,Count).
std::vector<Example> ExamplesOfProgram(Program& program);

// Adds the count of each repeated goal to its first example, and drops the goals that count 0.
void MergeExamples(std::vector<Example>& examples);

// Slow for a solution of example/1 or example/2, whose clauses it runs again.
SourceLocation PlaceOf(Program& program, const Example& example);
// Throws ModelError at the example's place: "the example GOAL (where it came from) `complaint`".
[[noreturn]] void RefuseExample(Program& program, const Example& example, const std::string& complaint);

}  // namespace pvm
