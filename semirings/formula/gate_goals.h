// The goals behind the gates of a question that came from a program.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "semirings/formula/formula.h"
#include "vm/db/choices.h"

namespace pvm::bdd {

// Notes the argument in which the heads of a disjunction differ: it is the value of the variable that the others name.
void NoteValuePlace(Question& question, std::span<const Outcome> heads);
// A hash of the goal without that argument, or else without its last, which by custom is the value.
// It may differ from run to run. Zero if the gate has no goal.
uint64_t StemOf(const Question& question, GateId gate);
bool HaveOnePredicate(const Question& question, GateId gate, GateId other);
// Such as "edge/2". Empty if the gate has no goal.
std::string PredicateNameOf(const Question& question, GateId gate);

}  // namespace pvm::bdd
