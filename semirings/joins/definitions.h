// Makes the network of some rules, by defining each atom through the values of a variable.
//
// Variables are not atoms. The heads of annotated clauses, and atoms that read the same variables and exclude each
// other, form one variable, whose values are the combinations that can occur and that the conditions allow.
#pragma once

#include <functional>

#include "semirings/circuit/circuit.h"
#include "semirings/formula/formula.h"
#include "semirings/joins/network.h"
#include "semirings/joins/rules.h"

namespace pvm::joins {

// The entries name nodes of `circuit`, and weights as a Compiled numbers them. Throws TooManyEntries past the limit.
Network DefineAtoms(const bdd::Question& question, const Rules& rules, Circuit& circuit, uint32_t limit,
                    const std::function<void()>& poll);

}  // namespace pvm::joins
