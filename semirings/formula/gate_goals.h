// The goals behind the gates of a question that came from a program.
#pragma once

#include <cstdint>
#include <string>

#include "semirings/formula/formula.h"

namespace pvm::bdd {

// A hash of the goal without its last argument, which by custom is the value of the variable that the others name.
// It may differ from run to run. Zero if the gate has no goal.
uint64_t StemOf(const Question& question, GateId gate);
bool HaveOnePredicate(const Question& question, GateId gate, GateId other);
// Such as "edge/2". Empty if the gate has no goal.
std::string PredicateNameOf(const Question& question, GateId gate);

}  // namespace pvm::bdd
