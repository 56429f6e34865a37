// Reads any bytes as a BIF file and as a Hugin file. What is accepted must be a Bayesian network.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "fuzz/fuzzer.h"
#include "lib/networks/network.h"
#include "lib/text/data_error.h"

namespace pvm {
namespace {

void CheckTable(const networks::Network& network, const networks::Node& node) {
  size_t rows = 1;
  for (const size_t parent : node.parents) rows *= network.nodes.at(parent).states.size();
  const size_t width = node.states.size();
  Require(width != 0 && node.row_lines.size() == rows && node.table.size() == rows * width, "a table has another size");
  Require(std::ranges::all_of(node.table, [](double entry) { return entry >= 0; }), "an entry is no probability");
  for (const double* row = node.table.data(); row != node.table.data() + node.table.size(); row += width) {
    Require(std::abs(std::accumulate(row, row + width, 0.0) - 1) < 1e-12, "a row does not sum to 1");
  }
}

}  // namespace

void TryInput(std::string_view input) {
  for (const auto read : {networks::ReadBif, networks::ReadHugin}) {
    try {
      const networks::Network network = read(input, "network");
      for (const networks::Node& node : network.nodes) CheckTable(network, node);
    } catch (const DataError& error) {
      Require(error.Line() <= 1U + std::ranges::count(input, '\n'), "a refusal names a line that is not there");
      Require(!error.Cause().empty(), "a refusal has no cause");
    }
  }
}

}  // namespace pvm
