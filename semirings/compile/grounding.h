// Reads the derivations that the tables have kept as a formula.
//
// Only what the program tells apart becomes an outcome there: the unused outcomes of a choice are merged, and a
// continuous value is cut at the thresholds that the derivations test it against.
#pragma once

#include <span>

#include "semirings/bdd.h"
#include "semirings/compile/formula.h"

namespace pvm {

bdd::Question Ground(Machine& machine, std::span<const Event> events, std::span<const Event> conditions);

// Whether the factor is known to hold in every world.
bool HoldsAlways(Machine& machine, Factor factor);

}  // namespace pvm
