// gauss: the value of an answer is a success function of its real variables (Islam, Ramakrishnan and Ramakrishnan,
// 2012). Where there are none it equals prob, except that the derivations that observe the fewest densities win.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "semirings/gauss/components.h"
#include "semirings/interface/task_semiring.h"
#include "vm/slg/semiring.h"

namespace pvm {

class Machine;

class GaussSemiring : public TaskSemiring {
 public:
  static constexpr SemiringProperties kProperties{
      .name = "gauss",
      .values = ValueKind::kProbability,
      .commutative = true,
      .adds_masses = true,
      .traits = {.counts_identical_once = true, .has_real_variables = true}};

  SemiringProperties Properties() const final { return kProperties; }

  // The distribution of `wanted`, which are Operands over the answer's real variables; with none, only its mass.
  // Throws a ModelError that names the answer unless they have a proper joint density.
  virtual gauss::Marginal MarginalOf(AnswerId answer, std::span<const Cell> wanted) = 0;
  // The mass of the answer where an Operand over its real variables is at most `bound`.
  virtual gauss::Scalar MassUpTo(AnswerId answer, Cell operand, double bound) = 0;
};

// The context must have real variables.
inline GaussSemiring& GaussOf(const Context& context) { return dynamic_cast<GaussSemiring&>(*context.semiring); }

std::unique_ptr<Semiring> MakeGaussSemiring(Machine& machine);

}  // namespace pvm
