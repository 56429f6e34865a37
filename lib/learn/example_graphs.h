// Solves the examples one by one, and keeps their explanation graphs: folded where that is possible, else whole.
// The tables are freed on the way, so they never hold more than a few examples.
#pragma once

#include <span>
#include <vector>

#include "lib/learn/examples.h"
#include "lib/learn/folded_graph.h"
#include "lib/learn/general_graphs.h"
#include "lib/learn/weights.h"

namespace pvm {
class Program;
}

namespace pvm::em {

struct ExampleGraphs {
  // Throws ModelError for an example that has no derivation, or that cannot be learned from.
  ExampleGraphs(Program& program, std::span<const Example> examples);

  Weights weights;
  FoldedGraph folded;
  GeneralGraphs general;
  std::vector<ChoiceId> switches;           // that the graphs use
  std::vector<ChoiceId> constant_switches;  // that they use under bdd, where a value counts as a constant
};

}  // namespace pvm::em
