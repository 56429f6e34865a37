// What the two formats share: it collects the nodes and their tables, and refuses whatever is no Bayesian network.
#pragma once

#include <cstddef>
#include <string>
#include <unordered_map>
#include <vector>

#include "lib/networks/network.h"
#include "lib/networks/tokens.h"

namespace pvm::networks {

class NetworkBuilder {
 public:
  explicit NetworkBuilder(Tokens& tokens) : tokens_(tokens) {}

  void AddNode(Node node);
  // Reads `( Node | Parent ... )`, and returns that node, with a line of 0 for each row. The reader fills the table.
  Node& ReadTableHead();
  const Node& ParentOf(const Node& node, size_t index) const { return network_.nodes[node.parents[index]]; }
  // Fails unless these many numbers, read at that line, are a whole table of the node.
  void RequireWholeTable(const Node& node, size_t count, size_t line) const;
  // Checks each row, and normalises it. The table starts at that line.
  void FinishTable(Node& node, size_t line);
  Network Finish();

 private:
  size_t ReadNodeName();
  void Normalise(Node& node, size_t row);
  std::string RowText(const Node& node, size_t row) const;
  void RefuseCycles() const;

  Tokens& tokens_;
  Network network_;
  std::unordered_map<std::string, size_t> indexes_;
};

}  // namespace pvm::networks
