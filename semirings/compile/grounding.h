// Turns the ground program of some events into a formula.
//
// Only what the program tells apart becomes an outcome there: the unused outcomes of a choice are merged into its last,
// and a continuous value is cut at the thresholds that the derivations test it against.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "semirings/formula/formula.h"
#include "vm/db/derivation.h"

namespace pvm {

class Machine;

// The worlds in which one of some complete answers or factors holds or, if it is negated, none does.
struct Event {
  std::vector<AnswerId> answers;
  std::vector<Factor> factors = {};  // of kept derivations
  bool is_negated = false;
};

// What a choice of the formula stands for: one grounding of an annotated clause, or one trial of a switch.
struct Draw {
  static constexpr ChoiceId kForeign{UINT32_MAX};  // the mass of an answer of another semiring

  ChoiceId choice;
  Cell name;                        // frozen, or none
  bdd::GateId body = bdd::kNoGate;  // of the grounding, if it was asked for
};

// A kInterval factor, and a gate that is still to be defined.
struct OpenTest {
  Factor factor;
  bdd::GateId gate;
};

struct Grounding {
  static constexpr OutcomeId kOthers{UINT32_MAX};

  bdd::Question question;
  std::vector<Draw> draws;          // by choice of the formula
  std::vector<OutcomeId> outcomes;  // by leaf; kOthers for "none" with the unused outcomes, and for an interval
  std::vector<OpenTest> open_tests;
};

struct GroundingOptions {
  bool is_parametric = false;  // it keeps the choices that a certain answer makes redundant, and certain outcomes
  std::function<bool(ChoiceId)> wants_body = {};
  bool leaves_tests_open = false;  // else each must be of one continuous fact alone
};

Grounding Ground(Machine& machine, std::span<const Event> events, std::span<const Event> conditions,
                 const GroundingOptions& options = {});

// Whether the factor is known to hold in every world.
bool HoldsAlways(Machine& machine, Factor factor);

}  // namespace pvm
