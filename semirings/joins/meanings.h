// What each literal says about the variables of a network. A shared choice gets its variable when it is first read.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/formula/compiled.h"
#include "semirings/formula/formula.h"
#include "semirings/joins/network.h"
#include "semirings/joins/rules.h"

namespace pvm::joins {

// That a variable has one of some values or, if it is negated, none of them.
struct Constraint {
  VariableId variable;
  Slice values;  // sorted, in Meanings::Values()
  bool is_negated = false;
};

inline bool IsPossible(const bdd::Formula& formula, uint32_t choice, uint32_t outcome) {
  return !formula.WeightsOf(choice)[outcome].IsZero();
}

inline uint32_t WeightOf(const bdd::Formula& formula, uint32_t choice, uint32_t outcome) {
  return bdd::WeightOfLeaf(formula.LeafOf(choice, outcome));
}

// An atom is false until it is defined.
class Meanings {
 public:
  Meanings(const bdd::Question& question, const Rules& rules, Network& network);

  const std::vector<uint32_t>& Values() const { return values_; }
  // Of a variable that is not plain.
  static Constraint TruthOf(VariableId variable) { return {variable, {0, 1}}; }

  void DefineAsConstant(AtomId atom, bool is_true) { atoms_[atom] = {.can_hold = is_true}; }
  void DefineAsTruthOf(AtomId atom, VariableId variable);
  // `truths` pairs atoms with the values that make them true. A variable of one value need not exist.
  void DefineByValues(VariableId variable, uint32_t size, std::vector<std::pair<AtomId, uint32_t>>& truths);
  // With several constraints, the atom may be neither negated nor an event.
  void Abbreviate(AtomId atom, std::span<const Constraint> constraints);

  // Appends what the literal asks of the variables. False if it cannot hold.
  bool Constrain(Literal literal, std::vector<Constraint>& constraints);
  // Multiplies the network by the mark of each event, where that holds.
  void MarkEvents(Circuit& circuit);

 private:
  struct Meaning {
    bool can_hold = false;
    Slice constraints = {};
  };
  struct SharedChoice {
    bool is_defined = false;
    VariableId variable = kNone;
    Slice outcomes = {};  // by value; the values themselves follow them
  };

  const SharedChoice& ChoiceTestedBy(bdd::GateId test);
  bool ConstrainChoice(Literal test, std::vector<Constraint>& constraints);
  void AttachMarks();

  const bdd::Question& question_;
  const Rules& rules_;
  Network& network_;
  std::vector<Meaning> atoms_;
  std::vector<SharedChoice> choices_;
  std::vector<bool> is_forbidden_;  // by leaf
  std::vector<Constraint> constraints_;
  std::vector<uint32_t> values_{1};
};

}  // namespace pvm::joins
