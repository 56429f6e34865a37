#include "lib/program/network_clauses.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <span>
#include <unordered_map>
#include <unordered_set>

#include "lib/networks/network.h"
#include "lib/program/definer.h"
#include "lib/text/data_error.h"
#include "vm/base/characters.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

using networks::Node;

// pvm itself asks for the solutions of these.
constexpr std::string_view kAskedNames[] = {"query", "evidence", "example", "prism_main"};

std::string LowerCase(std::string_view text) {
  std::string lower;
  for (size_t at = 0; at < text.size();) AppendCharacter(ToLowerCase(DecodeCharacter(text, at)), lower);
  return lower;
}

bool HasExtension(std::string_view name, const std::string& extension) {
  const std::string lower = LowerCase(name);
  return lower.ends_with(extension) || lower.ends_with(extension + ".gz");
}

// In lower case, but for names that differ in nothing else.
std::vector<std::string> FoldedNames(std::vector<std::string> names) {
  std::unordered_map<std::string, size_t> counts;
  for (const std::string& name : names) ++counts[LowerCase(name)];
  for (std::string& name : names) {
    if (std::string lower = LowerCase(name); counts[lower] == 1) name = std::move(lower);
  }
  return names;
}

// A number only if it prints as it was written, so that two states stay two.
Cell StateTerm(Terms& terms, const std::string& name) {
  int64_t integer = 0;
  std::from_chars(name.data(), name.data() + name.size(), integer);
  if (std::to_string(integer) == name) return terms.Integer(integer);
  double real = 0;
  std::from_chars(name.data(), name.data() + name.size(), real);
  return std::isfinite(real) && FloatText(real) == name ? terms.Float(real) : terms.Atom(name);
}

// Joins the terms with an operator that nests to the right.
Cell Chain(Terms& terms, Cell functor, std::span<const Cell> items) {
  Cell chain = items.back();
  for (size_t index = items.size() - 1; index-- > 0;)
    chain = terms.Struct(functor.FunctorName(), {items[index], chain});
  return chain;
}

class NetworkDefiner {
 public:
  NetworkDefiner(Machine& machine, Definer& definer, std::span<const Node> nodes, const std::string& file)
      : machine_(machine), terms_(machine.GetTerms()), definer_(definer), nodes_(nodes), file_(file) {}

  std::vector<Cell> Define() {
    std::vector<Cell> functors = NameNodes();
    for (size_t index = 0; index < nodes_.size(); ++index) {
      const Trial trial(terms_);
      std::vector<Cell>& goals = goals_.emplace_back();
      for (const std::string& state : FoldedNames(nodes_[index].states)) {
        goals.push_back(Freeze(terms_, terms_.Struct(functors[index].FunctorName(), {StateTerm(terms_, state)})));
      }
    }
    for (size_t index = 0; index < nodes_.size(); ++index) DefineTable(nodes_[index], goals_[index]);
    return functors;
  }

 private:
  std::vector<Cell> NameNodes() {
    std::vector<std::string> names;
    names.reserve(nodes_.size());
    for (const Node& node : nodes_) names.push_back(node.name);
    names = FoldedNames(std::move(names));
    std::unordered_set<std::string> taken(names.begin(), names.end());
    std::vector<Cell> functors;
    for (size_t index = 0; index < nodes_.size(); ++index) {
      const Node& node = nodes_[index];
      std::string& name = names[index];
      if (IsReserved(name)) {
        const std::string reserved = name;
        while (!taken.insert(name += "_node").second) {
        }
        Report(node, absl::StrFormat("the node %s is %s/1, since %s/1 is built in", node.name, name, reserved));
      }
      const Cell functor = functors.emplace_back(terms_.Functor(name, 1));
      const Predicate* const known = machine_.GetDatabase().Find(functor);
      if (known == nullptr || known->clauses.LiveCount() == 0) continue;
      throw DataError(file_, node.line,
                      "the node " + node.name + " would add to " + ShowIndicator(terms_, functor) +
                          ", which is defined already: rename one of them");
    }
    return functors;
  }

  bool IsReserved(const std::string& name) {
    return std::ranges::count(kAskedNames, name) != 0 || definer_.IsReserved(terms_.Functor(name, 1));
  }

  void Report(const Node& node, const std::string& note) {
    machine_.Report(Machine::Severity::kNote, AtPlace(file_, node.line, note));
  }

  void DefineTable(const Node& node, std::span<const Cell> goals) {
    const uint32_t file = terms_.Atom(file_).AtomIndex();
    std::vector<Cell> heads;
    std::vector<Cell> given(node.parents.size());
    for (size_t row = 0; row < node.row_lines.size(); ++row) {
      machine_.Poll();
      const Trial trial(terms_);
      heads.clear();
      for (size_t state = 0; state < goals.size(); ++state) {
        const double probability = node.table[row * goals.size() + state];
        if (probability != 0)
          heads.push_back(terms_.Struct(atoms::kAnnotate, {terms_.Float(probability), goals[state]}));
      }
      for (size_t index = given.size(), rest = row; index-- > 0;) {
        const std::vector<Cell>& states = goals_[node.parents[index]];
        given[index] = states[rest % states.size()];
        rest /= states.size();
      }
      Cell clause = Chain(terms_, functors::kSemicolon, heads);
      if (!given.empty()) clause = terms_.Struct(atoms::kNeck, {clause, Chain(terms_, functors::kComma, given)});
      definer_.Add(clause, Definer::Origin::kFile, ClauseEnd::kBack,
                   {file, static_cast<uint32_t>(node.row_lines[row]), 1});
    }
  }

  Machine& machine_;
  Terms& terms_;
  Definer& definer_;
  std::span<const Node> nodes_;
  const std::string& file_;
  std::vector<std::vector<Cell>> goals_;  // frozen: for each node, that it is in each state
};

}  // namespace

bool IsNetworkFile(std::string_view name) { return HasExtension(name, ".bif") || HasExtension(name, ".net"); }

std::vector<Cell> DefineNetwork(Machine& machine, Definer& definer, std::string_view text, const std::string& name) {
  const networks::Network network =
      HasExtension(name, ".bif") ? networks::ReadBif(text, name) : networks::ReadHugin(text, name);
  for (const std::string& warning : network.warnings) machine.Report(Machine::Severity::kWarning, warning);
  return NetworkDefiner(machine, definer, network.nodes, name).Define();
}

}  // namespace pvm
