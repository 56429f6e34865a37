// The terms that describe a switch's outcomes and its distribution. Each function throws ModelError for a bad one.
#pragma once

#include <optional>
#include <vector>

#include "vm/db/choices.h"

namespace pvm {

class Machine;

// The second argument of values/2 as distinct frozen terms, with ranges such as 1-4 and 0-10@2 written out.
std::vector<Cell> OutcomesOfTerm(Terms& terms, Cell values);

// From a list, a sum, ratios, `uniform` or f_geometric. Where `count` is not known, forms that need it give none.
std::vector<double> ProbabilitiesOfTerm(Machine& machine, Cell term, std::optional<size_t> count,
                                        bool must_sum_to_one = true);
bool SumsToOne(std::span<const double> probabilities);

bool IsRealDistribution(const Terms& terms, Cell term);
// From norm/2, gamma/2 or mvnorm/2.
Distribution RealDistributionOfTerm(Machine& machine, Cell term);
Cell TermOfRealDistribution(Terms& terms, const Distribution& distribution);

Cell ListOfFloats(Terms& terms, std::span<const double> numbers);

}  // namespace pvm
