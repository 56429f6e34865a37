// gauss: the value of an answer is a success function of its real variables (Islam, Ramakrishnan and Ramakrishnan,
// 2012). Where there are none it equals prob, except that the derivations that observe the fewest densities win.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "semirings/derivation_values.h"
#include "semirings/gauss/components.h"
#include "semirings/interface/properties.h"
#include "vm/slg/semiring.h"

namespace pvm {

class Machine;

class GaussSemiring : public Semiring, public DerivationValues {
 public:
  static constexpr SemiringProperties kProperties{
      .name = "gauss",
      .values = ValueKind::kProbability,
      .commutative = true,
      .adds_masses = true,
      .traits = {.counts_identical_once = true, .has_real_variables = true}};

  // The distribution of `wanted`, which are Operands over the answer's real variables; with none, only its mass.
  // Throws a ModelError that names the answer unless they have a proper joint density.
  virtual gauss::Marginal MarginalOf(AnswerId answer, std::span<const Cell> wanted) = 0;
};

std::unique_ptr<Semiring> MakeGaussSemiring(Machine& machine);

}  // namespace pvm
