#include "semirings/registry.h"

#include <algorithm>
#include <array>
#include <utility>

#include "semirings/algebraic_semirings.h"
#include "semirings/bdd.h"
#include "semirings/gauss/gauss.h"

namespace pvm {
namespace {

template <class S>
std::unique_ptr<Semiring> Make(Machine& machine) {
  return std::make_unique<S>(machine);
}

template <class... S>
constexpr auto Register(SemiringList<S...> /*algebraic*/) {
  return std::array{
      RegisteredSemiring{S::AlgebraType::Properties(), Make<S>}...,
      // Those that implement Semiring themselves.
      RegisteredSemiring{BddSemiring::kProperties, Make<BddSemiring>},
      RegisteredSemiring{GaussSemiring::kProperties, MakeGaussSemiring},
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

SemiringProperties PropertiesOf(const Semiring& semiring) {
  const RegisteredSemiring* entry = Find(semiring.Name());
  return entry == nullptr ? SemiringProperties{.name = semiring.Name()} : entry->properties;
}

bool SumsProducts(const Tables& tables, AnswerId answer) {
  const Context& context = *tables.ContextOf(tables[answer].table);
  return context.KeepsGraph() && PropertiesOf(*context.semiring).adds_masses;
}

bool MayCross(std::string_view callee, std::string_view caller) {
  static constexpr std::pair<std::string_view, std::string_view> kCalleeAndCaller[] = {
      {"bdd", "prob"},     {"bdd", "gauss"}, {"bdd", "viterbi"}, {"prob", "gauss"},
      {"prob", "viterbi"}, {"prob", "bdd"},  {"gauss", "prob"},  {"gauss", "viterbi"},
  };
  return callee == caller || std::ranges::count(kCalleeAndCaller, std::pair(callee, caller)) != 0;
}

}  // namespace pvm
