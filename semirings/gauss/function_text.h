// A success function as the papers write it: 0.3 N(X; 2.5, 1.1) + 0.7 N(X; 3.5, 1.1), and ⟨density, constraints⟩
// for a term with equalities. N takes a variance, and Gamma a shape and a scale.
#pragma once

#include <span>
#include <string>

#include "semirings/gauss/success_function.h"
#include "vm/db/derivation.h"

namespace pvm::gauss {

// Of a long sum, the first terms and the number of the others.
std::string FunctionText(Function function, const TermStore& store, std::span<const std::string> names);

// A kEquality factor, such as `X = 2*Y + 0.5`.
std::string EqualityText(Factor equality, std::span<const std::string> names);

}  // namespace pvm::gauss
