#include "semirings/compile/encoding.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "semirings/formula/compiled.h"

namespace pvm::bdd {

Encoding::Encoding(const Formula& formula, std::span<const uint32_t> order, NodeTable& table, Circuit& circuit)
    : formula_(formula), table_(table), circuit_(circuit), roots_(order.size()) {
  for (const uint32_t item : order) {
    roots_[item] = static_cast<uint32_t>(variables_.size());
    if (item < formula.ChoiceCount()) {
      AddTree(formula.WeightsOf(item), formula.LeafOf(item, 0));
    } else {
      variables_.push_back({{Circuit::kOne}, {WeightOfMark(formula, item - formula.ChoiceCount())}, roots_[item] + 1});
    }
  }
  added_ = {circuit.AddSum({}), circuit.AddProduct({})};
}

Encoding::Half Encoding::AddTree(std::span<const Probability> outcomes, uint32_t first_leaf) {
  if (outcomes.size() == 1) return {outcomes.front().IsZero() ? Circuit::kZero : WeightOfLeaf(first_leaf)};
  const auto variable = static_cast<uint32_t>(variables_.size());
  const auto half = static_cast<uint32_t>(outcomes.size() / 2);
  variables_.emplace_back();
  const Half low = AddTree(outcomes.first(half), first_leaf);
  const Half high = AddTree(outcomes.subspan(half), first_leaf + half);
  variables_[variable] = {low, high, static_cast<uint32_t>(variables_.size())};
  if (low.weight == Circuit::kZero) return high;
  return high.weight == Circuit::kZero ? low : Half{Circuit::kOne, variable + 1};
}

Diagram Encoding::Test(const Gate& test) const {
  return TestInTree(test, roots_[test.choice], 0, static_cast<uint32_t>(formula_.WeightsOf(test.choice).size()));
}

Diagram Encoding::Mark(size_t event) const {
  return Diagram::Branch(table_, roots_[formula_.ChoiceCount() + event], {}, Diagram::Constant(true));
}

Diagram Encoding::TestInTree(const Gate& test, uint32_t variable, uint32_t first, uint32_t last) const {
  if (test.last <= first || last <= test.first) return Diagram::Constant(false);
  if (test.first <= first && last <= test.last) return Diagram::Constant(true);
  const uint32_t half = (last - first) / 2;
  const auto left = [&] { return TestInTree(test, variable + 1, first, first + half); };
  const auto right = [&] { return TestInTree(test, variable + half, first + half, last); };
  if (variables_[variable].low.weight == Circuit::kZero) return right();
  if (variables_[variable].high.weight == Circuit::kZero) return left();
  return Diagram::Branch(table_, variable, left(), right());
}

Circuit::Edge Encoding::EdgeOf(const Half& half, NodeId onward) {
  if (half.splitter == 0) return {half.weight, onward};
  Variable& splitter = variables_[half.splitter - 1];
  if (splitter.sum == kNoNode) {
    splitter.sum = circuit_.AddSum({{EdgeOf(splitter.low, Shape::kUnit), EdgeOf(splitter.high, Shape::kUnit)}});
  }
  return {Circuit::kOne, onward, splitter.sum};
}

// A child that splits the same choice further has the weights of its outcomes in it already.
void Encoding::AddNode(NodeTable::Id id) {
  const NodeTable::Node& node = table_[id];
  const Variable& variable = variables_[node.variable];
  Circuit::Edge edges[2];
  size_t count = 0;
  for (const auto& [child, half] : {std::pair(node.low, variable.low), std::pair(node.high, variable.high)}) {
    if (child == NodeTable::kFalse) continue;
    const bool splits_further = table_[child].variable < variable.end;
    edges[count++] = splits_further ? Circuit::Edge{Circuit::kOne, added_[child]} : EdgeOf(half, added_[child]);
  }
  added_[id] = circuit_.AddSum({edges, count});
}

NodeId Encoding::AddToCircuit(const Diagram& diagram, bool by_level) {
  if (std::exchange(collections_, table_.CollectionCount()) != table_.CollectionCount())
    added_.resize(NodeTable::kTrue + 1);
  added_.resize(table_.Size(), kNoNode);
  std::vector<NodeTable::Id> path;
  std::vector<NodeTable::Id> found;
  if (added_[diagram.Root()] == kNoNode) path.push_back(diagram.Root());
  while (!path.empty()) {
    const NodeTable::Node& node = table_[path.back()];
    if (added_[node.low] == kNoNode || added_[node.high] == kNoNode) {
      path.push_back(added_[node.low] == kNoNode ? node.low : node.high);
      continue;
    }
    if (by_level) {
      added_[found.emplace_back(path.back())] = Shape::kUnit;
    } else {
      AddNode(path.back());
    }
    path.pop_back();
  }
  std::ranges::stable_sort(found, std::greater{}, [&](NodeTable::Id id) { return table_[id].variable; });
  for (const NodeTable::Id id : found) AddNode(id);
  return added_[diagram.Root()];
}

}  // namespace pvm::bdd
