// `pvm check`: the slips in a model's text, and then the assumptions of each query that runs under prob.
#pragma once

#include <string_view>
#include <vector>

#include "lib/api/error.h"
#include "lib/tasks/lint.h"
#include "lib/tasks/program_goals.h"

namespace pvm {

class Program;

// With no `queries`, those of the model's query/1. `semiring` is what --semiring asks for, if anything.
// An error in a query is one more finding.
std::vector<Fault> CheckModel(Program& program, const Lint& lint, std::vector<NamedGoal> queries,
                              std::string_view semiring);

}  // namespace pvm
