// Rewrites the equalities of a derivation that hold coefficients to be learned, and the draws of their noise, into
// draws of regressions (vm/db/regression.h). It works on terms, so that a trace with holes for its data can use it too.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "vm/db/choices.h"
#include "vm/terms/terms.h"

namespace pvm {

struct TermDraw {
  ChoiceId choice;
  std::vector<Cell> values;  // a real variable or a number for each dimension
};

// Whether a term holds a '$coef'(Choice, Entry), which stands for an entry of a coefficient that is being learned.
bool HasFreeCoefficient(const Terms& terms, Cell term);

// `equalities` are Left = Right terms. Each that a draw absorbs becomes none, and new ones are appended. A value of
// such a draw may then also be arithmetic without variables. `others` are the derivation's other terms with real
// variables. Throws a ModelError that names a coefficient with no exact update.
void AbsorbFreeCoefficients(Terms& terms, Choices& choices, std::span<TermDraw> draws, std::vector<Cell>& equalities,
                            std::span<const Cell> others);

// Throws that error for the first free coefficient of an equality that has no noise of its own.
[[noreturn]] void RefuseNoiselessCoefficient(const Terms& terms, const Choices& choices, Cell equality);

// The regression with the name of a choice in another process, given the switches of this one.
ChoiceId RegressionNamed(Terms& terms, Choices& choices, Cell name, const std::function<ChoiceId(Cell)>& switch_named);

}  // namespace pvm
