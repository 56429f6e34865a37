// What a semiring offers, if it can, to those who show derivations to people.
#pragma once

#include <span>
#include <string>

#include "vm/base/probability.h"
#include "vm/db/derivation.h"

namespace pvm {

class DerivationValues {
 public:
  virtual ~DerivationValues() = default;

  // The product of the factors, whose answers are complete. It is a function of the derivation's first real
  // variables, which `reals` names; the others are integrated out.
  virtual std::string TextOf(Derivation derivation, std::span<const std::string> reals) = 0;
};

// Six digits, at any size.
std::string ProbabilityText(Probability probability);

}  // namespace pvm
