// A success function as the papers write it: 0.3 N(X; 2.5, 1.1) + 0.7 N(X; 3.5, 1.1), and ⟨density, constraints⟩
// for a term with equalities. N takes a variance, and Gamma a shape and a scale.
#pragma once

#include <span>
#include <string>

#include "semirings/gauss/success_function.h"
#include "vm/probability.h"

namespace pvm::gauss {

// Of a long sum, the first terms and the number of the others.
std::string FunctionText(Function function, const TermStore& store, std::span<const std::string> names);

// Σ coefficient·variable + constant, such as `X - 2*Y + 0.5`.
std::string LinearText(std::span<const Entry> entries, double constant, std::span<const std::string> names);

// Six digits, at any size.
std::string ScaleText(Probability scale);

}  // namespace pvm::gauss
