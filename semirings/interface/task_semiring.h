// What tasks and built-ins may ask of a semiring, beyond what the tables do. Every semiring is one of these.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "semirings/interface/properties.h"
#include "vm/base/probability.h"
#include "vm/db/derivation.h"
#include "vm/slg/semiring.h"

namespace pvm {

class Tables;

class TaskSemiring : public Semiring {
 public:
  virtual SemiringProperties Properties() const = 0;
  std::string_view Name() const final { return Properties().name; }
  SemiringTraits Traits() const final { return Properties().traits; }

  // For people: the product of the factors, whose answers are complete. It is a function of the derivation's first
  // real variables, which `reals` names; the others are integrated out. Empty if a derivation has no value of its own.
  virtual std::string TextOf(Derivation /*derivation*/, std::span<const std::string> /*reals*/) { return {}; }
  // A kEquality or kInequality factor, such as `X = 2*Y + 0.5`, where the semiring keeps those.
  virtual std::string TextOfRelation(Factor /*relation*/, std::span<const std::string> /*reals*/) const { return {}; }
  // Whether a real variable of an answer is an outcome that is missing, and so has no distribution.
  virtual bool IsMissing(AnswerId /*answer*/, uint32_t /*variable*/) const { return true; }
  // Whether the factor is known to hold in every world.
  virtual bool IsCertain(Factor /*factor*/) const { return false; }
};

// The context must weigh choices, not draw them.
inline TaskSemiring& SemiringOf(const Context& context) { return static_cast<TaskSemiring&>(*context.semiring); }
inline SemiringProperties PropertiesOf(const Semiring& semiring) {
  return static_cast<const TaskSemiring&>(semiring).Properties();
}

// Whether an answer's value is a sum of products of probabilities and densities, whose derivations are kept.
bool SumsProducts(const Tables& tables, AnswerId answer);

// Six digits, at any size.
std::string ProbabilityText(Probability probability);

}  // namespace pvm
