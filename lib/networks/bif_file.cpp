// The grammar of a BIF file.
#include <absl/strings/str_format.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "lib/networks/network.h"
#include "lib/networks/network_builder.h"
#include "lib/networks/tokens.h"

namespace pvm::networks {
namespace {

class BifReader {
 public:
  BifReader(std::string_view text, const std::string& file) : tokens_(text, file, Format::kBif) {}

  Network Read() {
    while (!tokens_.AtEnd()) {
      if (tokens_.Accept("variable")) {
        ReadVariable();
      } else if (tokens_.Accept("probability")) {
        ReadProbability();
      } else if (tokens_.Accept("network")) {
        tokens_.SkipPast("{");
        while (!tokens_.Accept("}")) SkipProperty("'property' or '}'");
      } else if (!tokens_.Accept(";")) {
        tokens_.FailExpecting("'network', 'variable' or 'probability', as in a BIF file");
      }
    }
    return builder_.Finish();
  }

 private:
  void SkipProperty(std::string_view expected) {
    if (!tokens_.Accept("property")) tokens_.FailExpecting(expected);
    tokens_.SkipPast(";");
  }

  void ReadVariable() {
    const size_t line = tokens_.Line();
    Node node{tokens_.TakeName("a node"), line};
    tokens_.Expect("{");
    while (!tokens_.Accept("}")) {
      if (node.states.empty() && tokens_.Accept("type")) {
        ReadStates(node);
      } else {
        SkipProperty(node.states.empty() ? "'type' or 'property'" : "'property' or '}'");
      }
    }
    builder_.AddNode(std::move(node));
  }

  void ReadStates(Node& node) {
    const size_t line = tokens_.Line();
    tokens_.Expect("discrete");
    tokens_.Expect("[");
    const std::string count = tokens_.SeesName() ? tokens_.TakeName("") : "none";
    tokens_.Expect("]");
    tokens_.Expect("{");
    while (!tokens_.Accept("}")) node.states.push_back(tokens_.TakeName("a state"));
    tokens_.Accept(";");
    if (count == std::to_string(node.states.size())) return;
    tokens_.FailAt(line, absl::StrFormat("the node %s should have %s states, and lists %d (a name with a space or a "
                                         "comma needs double quotes)",
                                         node.name, count, node.states.size()));
  }

  void ReadProbability() {
    const size_t table_line = tokens_.Line();
    Node& node = builder_.ReadTableHead();
    std::vector<double> default_row;
    size_t default_line = 0;
    tokens_.Expect("{");
    while (!tokens_.Accept("}")) {
      const size_t line = tokens_.Line();
      if (tokens_.Accept("(")) {
        const size_t row = ReadParentStates(node);
        SetRow(node, row, ReadRow(node, line), line);
      } else if (tokens_.Accept("table")) {
        ReadWholeTable(node, line);
      } else if (default_line == 0 && tokens_.Accept("default")) {
        default_row = ReadRow(node, default_line = line);
      } else {
        SkipProperty("a row such as (yes, no) 0.2, 0.8; or 'table'");
      }
    }
    for (size_t row = 0; default_line != 0 && row < node.row_lines.size(); ++row) {
      if (node.row_lines[row] == 0) SetRow(node, row, default_row, default_line);
    }
    builder_.FinishTable(node, table_line);
  }

  // Returns the number of their row.
  size_t ReadParentStates(const Node& node) {
    size_t row = 0;
    for (size_t index = 0; index < node.parents.size(); ++index) {
      const Node& parent = builder_.ParentOf(node, index);
      if (!tokens_.SeesName()) tokens_.FailExpecting("a state of " + parent.name);
      const size_t line = tokens_.Line();
      const std::string name = tokens_.TakeName("a state");
      const auto state = std::ranges::find(parent.states, name);
      if (state == parent.states.end())
        tokens_.FailAt(line, absl::StrFormat("the node %s has no state '%s'", parent.name, name));
      row = row * parent.states.size() + (state - parent.states.begin());
    }
    tokens_.Expect(")");
    return row;
  }

  const std::vector<double>& ReadNumbers() {
    numbers_.clear();
    while (!tokens_.Accept(";")) {
      if (!tokens_.SeesName()) tokens_.FailExpecting("a probability or ';'");
      numbers_.push_back(tokens_.TakeProbability());
    }
    return numbers_;
  }

  const std::vector<double>& ReadRow(const Node& node, size_t line) {
    if (ReadNumbers().size() == node.states.size()) return numbers_;
    tokens_.FailAt(line, absl::StrFormat("the node %s has %d states, and this row has %d numbers", node.name,
                                         node.states.size(), numbers_.size()));
  }

  // Here the node's own state changes slowest.
  void ReadWholeTable(Node& node, size_t line) {
    builder_.RequireWholeTable(node, ReadNumbers().size(), line);
    const size_t rows = node.row_lines.size();
    std::vector<double> entries(node.states.size());
    for (size_t row = 0; row < rows; ++row) {
      for (size_t state = 0; state < entries.size(); ++state) entries[state] = numbers_[state * rows + row];
      SetRow(node, row, entries, line);
    }
  }

  void SetRow(Node& node, size_t row, const std::vector<double>& entries, size_t line) const {
    if (const size_t earlier = std::exchange(node.row_lines[row], line); earlier != 0) {
      tokens_.FailAt(line, absl::StrFormat("this row of %s is given at line %d already", node.name, earlier));
    }
    std::ranges::copy(entries, &node.table[row * entries.size()]);
  }

  Tokens tokens_;
  NetworkBuilder builder_{tokens_};
  std::vector<double> numbers_;
};

}  // namespace

Network ReadBif(std::string_view text, const std::string& file) { return BifReader(text, file).Read(); }

}  // namespace pvm::networks
