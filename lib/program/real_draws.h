// Gives values to the real variables of a sample. While the goal runs they stay symbolic; once it has succeeded, each
// density is drawn, and the equalities then decide the rest.
#pragma once

#include <cstdint>
#include <vector>

#include "vm/db/choices.h"
#include "vm/db/derivation.h"

namespace pvm {

class Machine;
class Random;

// One value for each dimension.
std::vector<double> Draw(const Distribution& distribution, Random& random);

// The same of a switch. A frozen `trial` other than [] has one outcome in the world `seed`.
std::vector<double> DrawOutcome(Machine& machine, const Choice& choice, Cell trial, uint64_t seed);

// The value of each of the derivation's `count` real variables. A named trial has one value in the world `seed`.
// Throws ModelError if a variable is observed, or if nothing decides it.
std::vector<double> DrawRealVariables(Machine& machine, Derivation derivation, size_t count, uint64_t seed);

}  // namespace pvm
