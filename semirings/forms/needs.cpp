#include "semirings/forms/needs.h"

#include <algorithm>

#include "semirings/formula/components.h"

namespace pvm::forms {

using bdd::GateId;
using bdd::GateKind;

std::vector<GateId> AddNeeds(bdd::Question& question, std::span<const GateId> gates) {
  bdd::Formula& formula = question.formula;
  const bdd::Components components(formula);
  std::vector<bool> leads_there(components.Count());
  for (const GateId gate : gates) leads_there[components.Of(gate)] = true;
  const auto is_lazy = [&](GateId gate) -> bool { return leads_there[components.Of(gate)]; };
  for (uint32_t component = 0; component < components.Count(); ++component) {
    for (const GateId gate : components[component]) {
      if (std::ranges::any_of(formula.InputsOf(gate), is_lazy)) leads_there[component] = true;
    }
  }

  const GateId always = formula.Add(GateKind::kAnd, {});
  const auto both = [&](GateId left, GateId right) {
    return left == always ? right : formula.Add(GateKind::kAnd, {{left, right}});
  };
  std::vector<std::vector<GateId>> reasons(components.Count());
  for (const auto* roots : {&question.events, &question.conditions}) {
    for (const GateId root : *roots) reasons[components.Of(root)].push_back(always);
  }
  std::vector<GateId> needs(components.Count());
  for (uint32_t component = components.Count(); component-- > 0;) {
    if (!leads_there[component]) continue;
    needs[component] =
        std::ranges::count(reasons[component], always) != 0 ? always : formula.Add(GateKind::kOr, reasons[component]);
    for (const GateId gate : components[component]) {
      std::vector<GateId> inputs(formula.InputsOf(gate).begin(), formula.InputsOf(gate).end());
      const bool is_cyclic = components[component].size() > 1 || std::ranges::count(inputs, gate) != 0;
      const bool is_or = formula[gate].kind == GateKind::kOr;
      std::ranges::stable_sort(inputs, {}, is_lazy);
      GateId is_open = needs[component];
      for (const GateId& input : inputs) {
        if (components.Of(input) != component && is_lazy(input)) reasons[components.Of(input)].push_back(is_open);
        if (is_cyclic || &input == &inputs.back()) continue;
        is_open = both(is_open, is_or ? formula.Add(GateKind::kNot, {{input}}) : input);
      }
    }
  }
  std::vector<GateId> found;
  found.reserve(gates.size());
  for (const GateId gate : gates) found.push_back(needs[components.Of(gate)]);
  return found;
}

}  // namespace pvm::forms
