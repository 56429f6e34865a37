// A discrete Bayesian network, as a file describes it, and the readers of such files.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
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

// These two throw DataError.

// The Bayesian Interchange Format, as bnlearn, pgmpy, pyAgrum and JavaBayes write it.
Network ReadBif(std::string_view text, const std::string& file);
// Hugin's NET language: its discrete chance nodes, with their tables as numbers.
Network ReadHugin(std::string_view text, const std::string& file);

}  // namespace pvm::networks
