#include "semirings/compile/wiring.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

namespace pvm::bdd {
namespace {

constexpr size_t kManyInputs = 8;
constexpr size_t kConjunctionsPerJoin = 4;

}  // namespace

Wiring::Wiring(const Formula& formula, const Components& components)
    : choice_count_(formula.ChoiceCount()), vertex_of_(formula.GateCount(), kConstant) {
  FindVertices(formula, components);
  Connect(formula);
}

bool Wiring::JoinsSharedSignals(const Formula& formula) const {
  const auto is_shared = [&](Vertex input) { return !IsChoice(input) && UserCount(input) > 1; };
  size_t conjunctions = 0;
  size_t joins = 0;
  for (Vertex gate = choice_count_; gate < Size(); ++gate) {
    if (formula[gates_[gate - choice_count_]].kind != GateKind::kAnd) continue;
    ++conjunctions;
    if (std::ranges::count_if(Inputs(gate), is_shared) > 1) ++joins;
  }
  return joins * kConjunctionsPerJoin > conjunctions;
}

Line Wiring::DeepestFirst(std::span<const GateId> outputs) const {
  std::vector<bool> is_output(Size(), false);
  for (const GateId output : outputs) {
    if (vertex_of_[output] != kConstant) is_output[vertex_of_[output]] = true;
  }
  Line line(Size());
  std::iota(line.rbegin(), line.rend(), 0);
  std::ranges::stable_sort(line, std::greater{}, [&](Vertex vertex) {
    return std::pair<uint32_t, bool>(depths_[vertex], is_output[vertex]);
  });
  return line;
}

void Wiring::FindVertices(const Formula& formula, const Components& components) {
  depths_.assign(choice_count_, 0);
  for (uint32_t component = 0; component < components.Count(); ++component) {
    const size_t first = depths_.size();
    uint32_t depth = 0;
    for (const GateId gate : components[component]) {
      const std::span<const GateId> inputs = formula.InputsOf(gate);
      for (const GateId input : inputs) {
        if (vertex_of_[input] < first) depth = std::max(depth, depths_[vertex_of_[input]]);
      }
      if (formula[gate].kind == GateKind::kTest) {
        vertex_of_[gate] = formula[gate].choice;
      } else if (inputs.size() == 1 && components.Of(inputs.front()) != component) {
        vertex_of_[gate] = vertex_of_[inputs.front()];
      } else if (!inputs.empty()) {
        vertex_of_[gate] = Size();
        gates_.push_back(gate);
        components_.push_back(component);
        depths_.push_back(0);
      }
    }
    std::fill(depths_.begin() + static_cast<ptrdiff_t>(first), depths_.end(), depth + 1);
  }
}

void Wiring::Connect(const Formula& formula) {
  std::vector<std::pair<Vertex, Vertex>> wires;  // user and input
  std::vector<Vertex> last_user(Size(), kConstant);
  input_counts_.assign(Size(), 0);
  for (Vertex user = choice_count_; user < Size(); ++user) {
    for (const GateId gate : formula.InputsOf(gates_[user - choice_count_])) {
      const Vertex input = vertex_of_[gate];
      if (input == kConstant || input == user || std::exchange(last_user[input], user) == user) continue;
      wires.emplace_back(user, input);
      ++input_counts_[user];
    }
    // A small input goes above a deep one, so that a chain grows at its top. But many inputs, such as the evidence on a
    // chain, often hang on each other, and then the deepest leads to the rest.
    const int64_t sign = input_counts_[user] < kManyInputs ? 1 : -1;
    std::ranges::sort(std::span(wires).last(input_counts_[user]), {},
                      [&](auto wire) { return std::pair(sign * depths_[wire.second], wire.second); });
  }
  for (size_t i = 0, count = wires.size(); i < count; ++i) wires.emplace_back(wires[i].second, wires[i].first);
  neighbours_ = Lists::Group(Size(), wires);
}

}  // namespace pvm::bdd
