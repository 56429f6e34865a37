// The grammar of a Hugin file.
#include <algorithm>
#include <utility>
#include <vector>

#include "lib/networks/network.h"
#include "lib/networks/network_builder.h"
#include "lib/networks/tokens.h"

namespace pvm::networks {
namespace {

class HuginReader {
 public:
  HuginReader(std::string_view text, const std::string& file) : tokens_(text, file, Format::kHugin) {}

  Network Read() {
    if (tokens_.Accept("class")) {
      tokens_.SkipPast("{");
      while (!tokens_.Accept("}")) {
        if (!ReadElement()) SkipAttribute();
      }
      if (!tokens_.AtEnd()) tokens_.FailExpecting("the end of the file after its one class");
    }
    while (!tokens_.AtEnd()) {
      if (tokens_.Accept("net")) {
        tokens_.Expect("{");
        while (!tokens_.Accept("}")) SkipAttribute();
      } else if (!ReadElement()) {
        tokens_.FailExpecting("'net', 'node' or 'potential', as in a Hugin file");
      }
    }
    return builder_.Finish();
  }

 private:
  // False if neither a node nor a potential comes next.
  bool ReadElement() {
    if (tokens_.Accept("potential")) {
      ReadPotential();
      return true;
    }
    const bool is_discrete = tokens_.Accept("discrete");
    for (const std::string_view kind : {"continuous", "decision", "utility", "function", "instance", "temporal"}) {
      if (!tokens_.Sees(kind)) continue;
      tokens_.FailAt(tokens_.Line(), "'" + std::string(kind) + "' is not supported: pvm reads discrete chance nodes");
    }
    if (!is_discrete && !tokens_.Sees("node")) return false;
    tokens_.Expect("node");
    ReadNode();
    return true;
  }

  void SkipAttribute() {
    tokens_.TakeName("an attribute");
    tokens_.Expect("=");
    tokens_.SkipPast(";");
  }

  // Reads `= ( Name ... );`.
  std::vector<std::string> ReadNames() {
    std::vector<std::string> names;
    tokens_.Expect("=");
    tokens_.Expect("(");
    while (!tokens_.Accept(")")) names.push_back(tokens_.TakeName("a state"));
    tokens_.Expect(";");
    return names;
  }

  void ReadNode() {
    const size_t line = tokens_.Line();
    Node node{tokens_.TakeName("a node"), line};
    std::vector<std::string> values;
    tokens_.Expect("{");
    while (!tokens_.Accept("}")) {
      if (tokens_.Accept("states")) {
        node.states = ReadNames();
      } else if (tokens_.Accept("state_values")) {
        values = ReadNames();
      } else {
        SkipAttribute();
      }
    }
    if (std::ranges::all_of(node.states, &std::string::empty)) NameBlankStates(node.states, values);
    builder_.AddNode(std::move(node));
  }

  // A numbered node has a value for each state, and an interval node has their bounds.
  static void NameBlankStates(std::vector<std::string>& states, const std::vector<std::string>& values) {
    for (size_t index = 0; index < states.size(); ++index) {
      states[index] = values.size() == states.size()       ? values[index]
                      : values.size() == states.size() + 1 ? values[index] + " - " + values[index + 1]
                                                           : std::to_string(index);
    }
  }

  void ReadPotential() {
    const size_t line = tokens_.Line();
    Node& node = builder_.ReadTableHead();
    tokens_.Expect("{");
    bool has_data = false;
    while (!tokens_.Accept("}")) {
      if (tokens_.Accept("data")) {
        ReadData(node);
        has_data = true;
      } else {
        SkipAttribute();
      }
    }
    if (!has_data) {
      tokens_.FailAt(line, "the potential of " + node.name + " has no data: pvm reads tables, not expressions");
    }
    builder_.FinishTable(node, line);
  }

  // The numbers are in the order of Node::table. Parentheses may group them, but never split a row.
  void ReadData(Node& node) {
    const size_t line = tokens_.Line();
    const size_t width = node.states.size();
    size_t count = 0;
    tokens_.Expect("=");
    tokens_.Expect("(");
    for (size_t depth = 1; depth != 0;) {
      const size_t here = tokens_.Line();
      if (tokens_.Accept("(")) {
        ++depth;
      } else if (tokens_.Accept(")")) {
        --depth;
        if (count % width == 0) continue;
        tokens_.FailAt(here,
                       "a row of " + node.name + " needs " + std::to_string(width) + " numbers, one for each state");
      } else if (const double probability = tokens_.TakeProbability(); count++ < node.table.size()) {
        node.table[count - 1] = probability;
        node.row_lines[(count - 1) / width] = here;
      }
    }
    builder_.RequireWholeTable(node, count, line);
    tokens_.Expect(";");
  }

  Tokens tokens_;
  NetworkBuilder builder_{tokens_};
};

}  // namespace

Network ReadHugin(std::string_view text, const std::string& file) { return HuginReader(text, file).Read(); }

}  // namespace pvm::networks
