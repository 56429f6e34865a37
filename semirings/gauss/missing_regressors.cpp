#include "semirings/gauss/missing_regressors.h"

#include <algorithm>
#include <vector>

#include "vm/db/choices.h"
#include "vm/machine.h"

namespace pvm::em {
namespace {

// Of a real variable, or of all that equalities tie together.
struct Role {
  void Add(const Role& other) {
    is_drawn = is_drawn || other.is_drawn;
    if (!coefficient) coefficient = other.coefficient;
  }

  bool is_drawn = false;
  std::optional<ChoiceId> coefficient = {};
};

class Search {
 public:
  explicit Search(const GroundProgram& graph) : graph_(graph), choices_(graph.GetMachine().GetChoices()) {}

  std::optional<ChoiceId> Run() {
    for (const GroundProgram::Node& node : graph_.Nodes()) {
      const size_t first = shown_.size();
      starts_.push_back(first);
      shown_.resize(first + node.real_count, {.is_drawn = node.is_constant});
      for (const Derivation edge : graph_.EdgesOf(node)) {
        roles_.clear();
        parents_.clear();
        for (const Factor factor : edge) Read(factor);
        for (uint32_t variable = 0; variable < node.real_count; ++variable)
          shown_[first + variable].Add(RoleOf(variable));
        // The caller may draw those of the head.
        for (uint32_t variable = 0; variable < node.real_count; ++variable) RoleOf(variable).is_drawn = true;
        for (uint32_t variable = node.real_count; variable < roles_.size(); ++variable) {
          if (const Role role = RoleOf(variable); role.coefficient && !role.is_drawn) return role.coefficient;
        }
      }
    }
    return std::nullopt;
  }

 private:
  uint32_t RootOf(uint32_t variable) {
    while (parents_.size() <= variable) parents_.push_back(static_cast<uint32_t>(parents_.size()));
    roles_.resize(parents_.size());
    while (parents_[variable] != variable) variable = parents_[variable] = parents_[parents_[variable]];
    return variable;
  }
  Role& RoleOf(uint32_t variable) { return roles_[RootOf(variable)]; }

  void Give(Operand operand, const Role& role) {
    if (operand.IsVariable()) RoleOf(operand.Variable()).Add(role);
  }

  void Read(Factor factor) {
    const size_t size = factor.Payload().size();
    if (factor.Kind() == FactorKind::kDensity) {
      const Regression* const regression = choices_[factor.Choice()].regression.get();
      const size_t regressors = regression == nullptr ? 0 : regression->regressors;
      for (size_t at = 1 + regressors; at < size; ++at) Give(factor.OperandAt(at), {.is_drawn = true});
      if (regression == nullptr) return;
      for (const Regression::Slope& slope : regression->slopes)
        Give(factor.OperandAt(1 + slope.column), {.coefficient = slope.coefficient});
    } else if (factor.Kind() == FactorKind::kEquality) {
      constexpr size_t kFirstVariable = 2;
      const uint32_t root = RootOf(factor.OperandAt(kFirstVariable).Variable());
      if (size == kFirstVariable + 2) roles_[root].is_drawn = true;
      for (size_t at = kFirstVariable + 2; at < size; at += 2) {
        const uint32_t other = RootOf(factor.OperandAt(at).Variable());
        roles_[root].Add(roles_[other]);
        parents_[other] = root;
      }
    } else if (factor.Kind() == FactorKind::kAnswer || factor.Kind() == FactorKind::kForeignAnswer) {
      const uint32_t child = graph_.NodeOf(factor);
      const size_t count = child < starts_.size() ? graph_.Nodes()[child].real_count : 0;
      for (size_t at = 0; at < size; ++at)
        Give(factor.OperandAt(at), at < count ? shown_[starts_[child] + at] : Role{.is_drawn = true});
    }
  }

  const GroundProgram& graph_;
  const Choices& choices_;
  std::vector<Role> shown_;     // of the real variables of each node in turn
  std::vector<size_t> starts_;  // by node
  std::vector<Role> roles_;     // by variable of one derivation
  std::vector<uint32_t> parents_;
};

}  // namespace

std::optional<ChoiceId> FindMissingRegressor(const GroundProgram& graph) {
  const Choices& choices = graph.GetMachine().GetChoices();
  absl::flat_hash_set<ChoiceId> used;
  graph.AddChoicesTo(used);
  if (std::ranges::none_of(used, [&](ChoiceId id) { return choices[id].regression != nullptr; })) return std::nullopt;
  return Search(graph).Run();
}

}  // namespace pvm::em
