// What a semiring declares about itself. Code outside it asks for these, and not for its name.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/slg/semiring.h"

namespace pvm {

enum class ValueKind : uint8_t {
  kTerm,         // any term, numbers included
  kCount,        // an integer of any size, or inf
  kProbability,  // or a density or a necessity: Semiring::Mass gives it
};

struct SemiringProperties {
  bool GivesHindsight() const { return adds_masses || weighs_worlds || explains; }
  bool GivesGradients() const { return (adds_masses || weighs_worlds) && !traits.has_real_variables; }

  std::string_view name;
  ValueKind values = ValueKind::kTerm;
  bool idempotent = false;      // a + a = a, so a cycle can be solved by iteration
  bool commutative = false;     // a · b = b · a
  bool adds_masses = false;     // plus is addition: answers have posteriors, and a mass above 1 is a fault of the model
  bool explains = false;        // it is a Viterbi, which keeps the best derivation of each answer
  bool weighs_worlds = false;   // proofs may overlap, and queries are conditioned on evidence
  bool takes_extremes = false;  // plus is the greater of two probabilities, and times the lesser
  SemiringTraits traits = {};
};

}  // namespace pvm
