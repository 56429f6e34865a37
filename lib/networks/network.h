// A discrete Bayesian network, as a file describes it.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace pvm::networks {

struct Node {
  std::string name;
  size_t line = 0;  // of its declaration
  std::vector<std::string> states = {};
  std::vector<size_t> parents = {};
  // A row for each combination of the parents' states, in which the last parent changes fastest. Each row has a
  // probability for each state, and they sum to 1.
  std::vector<double> table = {};
  std::vector<size_t> row_lines = {};
};

// Its nodes form no cycle.
struct Network {
  std::vector<Node> nodes;
  std::vector<std::string> warnings;  // each with its place
};

}  // namespace pvm::networks
