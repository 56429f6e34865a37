// The built-in semirings, by name, and which of them may call which.
#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "semirings/interface/solution.h"
#include "semirings/interface/task_semiring.h"
#include "vm/slg/semiring.h"

namespace pvm {

struct RegisteredSemiring {
  SemiringProperties properties;
  std::unique_ptr<Semiring> (*make)(Machine& machine);
  std::unique_ptr<Solution> (*solve)(Machine&, Context&, std::span<const TableId>, std::span<const Condition>);
};

std::span<const RegisteredSemiring> RegisteredSemirings();

// Null if no built-in semiring has that name.
std::unique_ptr<Semiring> MakeSemiring(std::string_view name, Machine& machine);

// The solution of some complete tables of one context. There is evidence only if its semiring weighs worlds.
std::unique_ptr<Solution> SolveTables(Machine& machine, Context& context, std::span<const TableId> goals,
                                      std::span<const Condition> evidence = {});

struct SemiringNeeds {
  bool has_real_variables = false;
  bool has_overlapping_proofs = false;
  bool wants_best_derivations = false;
};
// The name of the simplest semiring that meets them.
std::string_view SuitedSemiring(SemiringNeeds needs);

// Whether an answer's value under `callee` may be a factor of a derivation under `caller`.
bool MayCross(std::string_view callee, std::string_view caller);

}  // namespace pvm
