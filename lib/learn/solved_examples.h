// Solves the examples one by one, and keeps each in the first set that takes it.
// The tables are freed on the way, so they never hold more than a few examples.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "lib/api/options.h"
#include "lib/learn/examples.h"
#include "semirings/interface/example_set.h"

namespace pvm {
class Program;
}

namespace pvm::em {

struct SolvedExamples {
  std::vector<std::unique_ptr<ExampleSet>> sets;
  std::vector<ChoiceId> switches;           // that the examples use
  std::vector<ChoiceId> constant_switches;  // that they use under a semiring whose values count as constants
  std::vector<ChoiceId> clauses;            // whose t annotations are learned
  std::vector<ChoiceId> regressions = {};   // of their free coefficients: see vm/db/regression.h
  double skipped = 0;                       // the count of the examples that were left out
};

// Throws ModelError for an example that has no derivation, or that cannot be learned from.
SolvedExamples SolveExamples(Program& program, std::span<const Example> examples,
                             LearnOptions::Mode mode = LearnOptions::Mode::kEm);

}  // namespace pvm::em
