// Fits the parameters of switches, or the t annotations of clauses, to examples, by expectation-maximisation on their
// explanation graphs.
//
// The learned parameters are set through Switches; a run that throws leaves all of them as they were.
#pragma once

#include <vector>

#include "lib/api/options.h"
#include "lib/api/results.h"
#include "lib/learn/examples.h"

namespace pvm {

class Program;

// Learns from `options.evidence_files` or `options.goals_file`, or else from example/1 and example/2.
LearnResult Learn(Program& program, const LearnOptions& options);
// Learns from these examples, as PRISM's learn/1 does. Repeated ones add up.
LearnResult Learn(Program& program, std::vector<Example> examples, const LearnOptions& options);

}  // namespace pvm
