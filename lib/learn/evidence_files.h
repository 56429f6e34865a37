// The examples of learn --evidence: ProbLog's files of evidence/1,2, and tables whose headers are goals.
#pragma once

#include <string>
#include <vector>

#include "lib/learn/examples.h"

namespace pvm {

// The goal of each is the list of what it observes, as G or \+G. One that observes nothing is left out.
// Throws DataError, SyntaxErrors, or ModelError with the place of the fault.
std::vector<Example> ExamplesInEvidenceFile(Program& program, const std::string& path);

}  // namespace pvm
