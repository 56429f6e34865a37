// Clauses whose t annotations have been learned, for users: as a list, and as the program's text.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "lib/api/results.h"
#include "vm/db/derivation.h"

namespace pvm {

class Program;

// `clauses` are in the order of the program. Both read the present probabilities.
// `errors` has the standard error of each outcome, or is empty.
std::vector<ClauseParameters> ParametersOfClauses(Program& program, std::span<const ChoiceId> clauses,
                                                  std::span<const double> errors);
// All the program's files as one text, in which only those clauses are written anew.
std::string FittedProgramText(Program& program, std::span<const ChoiceId> clauses);

}  // namespace pvm
