// What the tracer needs of the layers above it.
#pragma once

#include <vector>

#include "vm/db/database.h"
#include "vm/db/derivation.h"
#include "vm/terms/cell.h"

namespace pvm::slices {

// The program has been analysed, so the flags of its predicates hold.
class ProgramView {
 public:
  virtual ~ProgramView() = default;

  // The goals of a body, from under its control constructs and the library's predicates that are known to call them.
  virtual std::vector<Cell> GoalsIn(Cell body) = 0;
  // Its goals Left = Right that the text of a clause makes equalities.
  virtual std::vector<Cell> EqualitiesIn(const Predicate& predicate, Cell head, Cell body) = 0;
  virtual bool IsWrittenAsArithmetic(Cell term) = 0;
  virtual bool HasRealVariables() = 0;
  // Of a frozen, ground name.
  virtual ChoiceId SwitchInstance(Cell name) = 0;
  virtual ChoiceId Coefficient(Cell name) = 0;
  // Whether learning leaves all parameters of a switch as they are.
  virtual bool IsFixed(ChoiceId instance) = 0;
};

}  // namespace pvm::slices
