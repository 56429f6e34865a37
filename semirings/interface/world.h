// What tasks learn about the choices behind their goals.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "vm/base/probability.h"
#include "vm/db/derivation.h"
#include "vm/terms/cell.h"

namespace pvm {

// An outcome of one grounding of an annotated clause, or of one trial of a switch.
struct DrawnOutcome {
  ChoiceId choice;
  Cell name;       // the grounding or the trial, frozen; none if there is none
  uint32_t index;  // among the choice's outcomes; their count stands for "none"
};

// What a search maximises over. It sums over the rest.
enum class Search : uint8_t {
  kWorld,          // every choice
  kTruths,         // the truth of each answer
  kMarkedChoices,  // the clauses marked map_query
  kProof,          // just the choices that make some answer sure
  kStrategy,       // the decisions, for the expected utility
};

struct BestWorld {
  Probability value;  // together with the evidence; zero if there is none
  Probability given;  // of the evidence, under kWorld and kTruths
  double utility = 0;
  std::vector<DrawnOutcome> outcomes = {};
  std::vector<bool> truths = {};  // of the answers of each goal in turn, where the outcomes settle them
};

// The derivative by an outcome's probability, when the outcomes that are not listed absorb the change.
struct Derivative {
  DrawnOutcome outcome;
  double value;
};

// A probability as a function of those of the outcomes. It outlives the tables.
//
// A leaf stands for the outcomes of a draw that the program does not tell apart. The leaves of a draw must sum to 1, so
// only the differences among their derivatives have a meaning.
class ParametricMass {
 public:
  struct Draw {
    ChoiceId choice;
    Cell name;                     // as in DrawnOutcome
    std::vector<uint32_t> leaves;  // of each outcome, and last of "none"
  };

  virtual ~ParametricMass() = default;

  // Gives the derivative by each leaf too, unless there is no room for them.
  virtual Probability Evaluate(std::span<const double> leaves, std::span<Probability> derivatives) const = 0;

  std::vector<Draw> draws;
  size_t leaf_count = 0;
};

}  // namespace pvm
