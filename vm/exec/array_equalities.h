// Equalities in braces that hold coef/1, lists as vectors, or lists of rows as matrices, as equalities between numbers.
#pragma once

#include <functional>
#include <vector>

#include "vm/db/choices.h"
#include "vm/terms/terms.h"

namespace pvm {

bool HasArrayOrCoefficient(const Terms& terms, Cell term);

struct CoefficientReader {
  const Choices& choices;
  // Throws ModelError unless the name is that of a coefficient.
  std::function<ChoiceId(Cell name)> find;
  // Whether a coefficient that is not fixed becomes '$coef'(Choice, Entry) terms instead of numbers.
  bool keeps_free;
};

// One Left = Right for each entry of the two sides of `equality`. A plain variable that must be a vector or a matrix is
// bound to one. Throws ModelError for sizes that do not match.
std::vector<Cell> ScalarEqualities(Terms& terms, Cell equality, const CoefficientReader& coefficients);

}  // namespace pvm
