#include "lib/networks/network_builder.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>
#include <string_view>
#include <unordered_set>
#include <utility>

#include "lib/text/data_error.h"

namespace pvm::networks {
namespace {

// One default row can stand for any number of others.
constexpr size_t kMostEntries = 10'000'000;
// Rows written with two decimals, such as six times 0.17, miss 1 by this much. A miss that three decimals would not
// explain may be a slip, and gets a warning.
constexpr double kWidestMiss = 0.0201;
constexpr double kWidestQuietMiss = 0.00201;

}  // namespace

void NetworkBuilder::AddNode(Node node) {
  const auto [known, is_new] = indexes_.emplace(node.name, network_.nodes.size());
  if (!is_new) {
    tokens_.FailAt(node.line, absl::StrFormat("the node %s is declared at line %d already", node.name,
                                              network_.nodes[known->second].line));
  }
  if (node.states.empty()) tokens_.FailAt(node.line, "the node " + node.name + " has no states");
  std::unordered_set<std::string_view> states;
  for (const std::string& state : node.states) {
    if (!states.insert(state).second) {
      tokens_.FailAt(node.line, absl::StrFormat("the node %s has the state '%s' twice", node.name, state));
    }
  }
  network_.nodes.push_back(std::move(node));
}

size_t NetworkBuilder::ReadNodeName() {
  const size_t line = tokens_.Line();
  const std::string name = tokens_.TakeName("a node");
  const auto found = indexes_.find(name);
  if (found == indexes_.end()) tokens_.FailAt(line, "no node " + name + " is declared above this table");
  return found->second;
}

Node& NetworkBuilder::ReadTableHead() {
  const size_t line = tokens_.Line();
  tokens_.Expect("(");
  Node& node = network_.nodes[ReadNodeName()];
  if (!node.row_lines.empty()) {
    tokens_.FailAt(line, absl::StrFormat("the node %s has a table at line %d already", node.name, node.row_lines[0]));
  }
  tokens_.Accept("|");
  size_t entries = node.states.size();
  while (!tokens_.Accept(")")) {
    if (!tokens_.SeesName()) tokens_.FailExpecting("a parent of " + node.name + " or ')'");
    const size_t index = ReadNodeName();
    const Node& parent = network_.nodes[index];
    if (std::ranges::count(node.parents, index) != 0) {
      tokens_.FailAt(line, "the node " + node.name + " has the parent " + parent.name + " twice");
    }
    node.parents.push_back(index);
    entries *= parent.states.size();
    if (entries > kMostEntries) {
      tokens_.FailAt(line, absl::StrFormat("the table of %s has over %d entries", node.name, kMostEntries));
    }
  }
  node.table.resize(entries);
  node.row_lines.resize(entries / node.states.size());
  return node;
}

void NetworkBuilder::RequireWholeTable(const Node& node, size_t count, size_t line) const {
  if (count == node.table.size()) return;
  tokens_.FailAt(line,
                 absl::StrFormat("the table of %s needs %d numbers, and has %d", node.name, node.table.size(), count));
}

void NetworkBuilder::FinishTable(Node& node, size_t line) {
  for (size_t row = 0; row < node.row_lines.size(); ++row) {
    if (node.row_lines[row] == 0) tokens_.FailAt(line, "the probabilities of " + RowText(node, row) + " are missing");
    Normalise(node, row);
  }
}

void NetworkBuilder::Normalise(Node& node, size_t row) {
  const std::span entries = std::span(node.table).subspan(row * node.states.size(), node.states.size());
  // The rounding of a sum of doubles would leave the row some chance of having no state.
  const long double sum = std::accumulate(entries.begin(), entries.end(), 0.0L);
  const long double miss = std::abs(sum - 1);
  if (miss > kWidestQuietMiss) {
    const std::string fault = absl::StrFormat("the probabilities of %s sum to %g, not 1", RowText(node, row), sum);
    if (miss > kWidestMiss) tokens_.FailAt(node.row_lines[row], fault);
    if (network_.warnings.empty()) {
      network_.warnings.push_back(
          AtPlace(tokens_.File(), node.row_lines[row], fault + ": this row and any like it are normalised"));
    }
  }
  if (miss <= std::numeric_limits<double>::epsilon() / 2) return;  // numbers that are right as written stay so
  for (double& entry : entries) entry = static_cast<double>(entry / sum);
}

std::string NetworkBuilder::RowText(const Node& node, size_t row) const {
  std::string given;
  for (size_t index = node.parents.size(); index-- > 0;) {
    const Node& parent = ParentOf(node, index);
    given.insert(0, (index == 0 ? " given " : ", ") + parent.name + " = " + parent.states[row % parent.states.size()]);
    row /= parent.states.size();
  }
  return node.name + given;
}

// Takes away the nodes that have no child left. One that stays is on a cycle or above one.
void NetworkBuilder::RefuseCycles() const {
  const std::vector<Node>& nodes = network_.nodes;
  std::vector<size_t> children(nodes.size());
  for (const Node& node : nodes) {
    for (const size_t parent : node.parents) ++children[parent];
  }
  std::vector<size_t> taken;
  for (size_t index = 0; index < nodes.size(); ++index) {
    if (children[index] == 0) taken.push_back(index);
  }
  for (size_t next = 0; next < taken.size(); ++next) {
    for (const size_t parent : nodes[taken[next]].parents) {
      if (--children[parent] == 0) taken.push_back(parent);
    }
  }
  if (taken.size() == nodes.size()) return;

  std::vector<size_t> child_left(nodes.size());
  size_t on_cycle = 0;
  for (size_t index = 0; index < nodes.size(); ++index) {
    if (children[index] == 0) continue;
    on_cycle = index;
    for (const size_t parent : nodes[index].parents) child_left[parent] = index;
  }
  for (size_t step = 0; step < nodes.size(); ++step) on_cycle = child_left[on_cycle];
  std::string cycle = nodes[on_cycle].name;
  size_t index = on_cycle;
  do {
    index = child_left[index];
    cycle += " -> " + nodes[index].name;
  } while (index != on_cycle);
  tokens_.FailAt(nodes[on_cycle].row_lines[0], "a Bayesian network has no cycle, and this one has " + cycle);
}

Network NetworkBuilder::Finish() {
  if (network_.nodes.empty()) tokens_.FailAt(DataError::kNoLine, "the file declares no node");
  for (const Node& node : network_.nodes) {
    if (node.row_lines.empty()) tokens_.FailAt(node.line, "the node " + node.name + " has no table");
  }
  RefuseCycles();
  return std::move(network_);
}

}  // namespace pvm::networks
