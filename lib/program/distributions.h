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

// Whether the second argument of values/2 is `real` or `integer`.
bool IsNumberDomain(Cell values);

// Whether it has the functor of a family.
bool IsRealDistribution(const Terms& terms, Cell term);
// From a term of any family, such as norm(0, 1), poisson(3) or coef([1, 2]).
Distribution RealDistributionOfTerm(Machine& machine, Cell term);
// The same for a switch whose values are `integer`, or else `real`.
Distribution DistributionOfSwitch(Machine& machine, Cell term, bool is_integer);
Cell TermOfRealDistribution(Terms& terms, const Distribution& distribution);

Cell ListOfFloats(Terms& terms, std::span<const double> numbers);

}  // namespace pvm
