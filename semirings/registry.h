// The built-in semirings, by name, and which of them may call which.
#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "semirings/interface/properties.h"
#include "vm/slg/semiring.h"

namespace pvm {

class Machine;
class Tables;

struct RegisteredSemiring {
  SemiringProperties properties;
  std::unique_ptr<Semiring> (*make)(Machine& machine);
};

std::span<const RegisteredSemiring> RegisteredSemirings();

// Null if no built-in semiring has that name.
std::unique_ptr<Semiring> MakeSemiring(std::string_view name, Machine& machine);

// Those of a built-in semiring. Any other is a model's own, whose values are terms.
SemiringProperties PropertiesOf(const Semiring& semiring);

// Whether an answer's value is a sum of products of probabilities and densities, whose derivations are kept.
bool SumsProducts(const Tables& tables, AnswerId answer);

// Whether an answer's value under `callee` may be a factor of a derivation under `caller`.
bool MayCross(std::string_view callee, std::string_view caller);

}  // namespace pvm
