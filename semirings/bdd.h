// The `bdd` semiring: exact probabilities under the distribution semantics.
//
// It builds nothing while the tables fill. When a probability is asked for, it reads the kept derivations as a formula
// (grounding.h), so that the order of the variables is chosen with all of them in view (compile.h).
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "semirings/compile/grounding.h"
#include "semirings/formula/compiled.h"
#include "semirings/interface/task_semiring.h"
#include "vm/slg/semiring.h"

namespace pvm {

class Machine;

using bdd::JointProbabilities;

class BddSemiring final : public TaskSemiring {
 public:
  static constexpr std::string_view kName = "bdd";
  static constexpr SemiringProperties kProperties{.name = kName,
                                                  .values = ValueKind::kProbability,
                                                  .idempotent = true,
                                                  .commutative = true,
                                                  .weighs_worlds = true,
                                                  .traits = {.needs_named_choices = true, .needs_graph = true}};

  explicit BddSemiring(Machine& machine) : machine_(machine) {}

  SemiringProperties Properties() const override { return kProperties; }

  // These two only note the answers that hold in every world, in Answer::semiring_flag.
  void Join(AnswerId head, Derivation derivation) override;
  void SolveCycle(std::span<const AnswerId> answers, std::span<const Edge> edges) override;
  bool Refutes(TableId table) override;

  // Asking for one answer weighs all those of its table in one compilation, and remembers them.
  Probability Mass(std::span<const AnswerId> answers) override;
  Cell ValueTerm(std::span<const AnswerId> answers) override;
  void Clear() override {}

  // Throws if bdd cannot weigh the factor.
  bool IsCertain(Factor factor) const override;
  // Weighs many events in one compilation: for queries, evidence and hindsight.
  JointProbabilities Weigh(std::span<const Event> events, std::span<const Event> conditions = {});

 private:
  bool IsCertainIn(const Context* context, Factor factor) const;
  Probability MassOf(AnswerId answer);

  Machine& machine_;
};

}  // namespace pvm
