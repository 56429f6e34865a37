#include "semirings/registry.h"

#include <algorithm>
#include <array>
#include <utility>

#include "semirings/algebraic_semirings.h"
#include "semirings/bdd.h"
#include "semirings/bdd_solution.h"
#include "semirings/gauss/gauss.h"
#include "semirings/table_solution.h"

namespace pvm {
namespace {

template <class S>
std::unique_ptr<Semiring> Make(Machine& machine) {
  return std::make_unique<S>(machine);
}

template <class... S>
constexpr auto Register(SemiringList<S...> /*algebraic*/) {
  return std::array{
      RegisteredSemiring{S::AlgebraType::Properties(), Make<S>, ReadTables}...,
      // Those that implement Semiring themselves.
      RegisteredSemiring{BddSemiring::kProperties, Make<BddSemiring>, WeighWorlds},
      RegisteredSemiring{GaussSemiring::kProperties, MakeGaussSemiring, ReadTables},
  };
}

constexpr auto kRegistry = Register(AlgebraicSemirings());

const RegisteredSemiring* Find(std::string_view name) {
  const auto* found = std::ranges::find(kRegistry, name, [](const auto& entry) { return entry.properties.name; });
  return found == kRegistry.end() ? nullptr : found;
}

}  // namespace

std::span<const RegisteredSemiring> RegisteredSemirings() { return kRegistry; }

std::unique_ptr<Semiring> MakeSemiring(std::string_view name, Machine& machine) {
  const RegisteredSemiring* entry = Find(name);
  return entry == nullptr ? nullptr : entry->make(machine);
}

std::unique_ptr<Solution> SolveTables(Machine& machine, Context& context, std::span<const TableId> goals,
                                      std::span<const Condition> evidence) {
  const RegisteredSemiring* entry = Find(context.semiring->Name());
  return (entry == nullptr ? ReadTables : entry->solve)(machine, context, goals, evidence);
}

std::string_view SuitedSemiring(SemiringNeeds needs) {
  if (needs.wants_best_derivations) return MaxProduct::Properties().name;
  if (needs.has_real_variables) return GaussSemiring::kProperties.name;
  return needs.has_overlapping_proofs ? BddSemiring::kName : Prob::Properties().name;
}

bool MayCross(std::string_view callee, std::string_view caller) {
  static constexpr std::pair<std::string_view, std::string_view> kCalleeAndCaller[] = {
      {"bdd", "prob"},     {"bdd", "gauss"}, {"bdd", "viterbi"}, {"prob", "gauss"},
      {"prob", "viterbi"}, {"prob", "bdd"},  {"gauss", "prob"},  {"gauss", "viterbi"},
  };
  return callee == caller || std::ranges::count(kCalleeAndCaller, std::pair(callee, caller)) != 0;
}

}  // namespace pvm
