// What gauss adds to the result of a query: each answer's order and posterior, and the mixture of its real variables.
#pragma once

#include <string>
#include <vector>

#include "lib/api/results.h"
#include "lib/tasks/solved_query.h"

namespace pvm {

namespace gauss {
class Components;
}

void ReportGauss(const SolvedQuery& solved, QueryResult& result);

// The weights of `components` need not sum to 1.
Mixture MixtureOf(const gauss::Components& components, std::vector<std::string> variables);

}  // namespace pvm
