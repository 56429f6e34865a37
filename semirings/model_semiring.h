// A semiring that the model defines, with define_semiring/2. Its values are ground terms, and each operation is an
// arithmetic function of two arguments or a predicate of three.
#pragma once

#include <memory>
#include <string>

#include "vm/slg/semiring.h"
#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

class Machine;

struct SemiringDefinition {
  struct Operation {
    Cell name{};
    bool is_predicate = false;  // the model defines Name/3, which hides a function of that name
  };

  std::string name;
  Cell zero{};  // frozen, as is `one`
  Cell one{};
  Operation plus;
  Operation times;
  bool idempotent = false;
  SourceLocation location;
};

// Reads the arguments of define_semiring/2. Throws ModelError unless each property is given once, and well formed.
SemiringDefinition ReadSemiringDefinition(Terms& terms, Cell name, Cell properties);

std::unique_ptr<Semiring> MakeModelSemiring(Machine& machine, SemiringDefinition definition);

}  // namespace pvm
