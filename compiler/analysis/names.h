// What the compiler asks of the layer above it: which predicate a name stands for.
#pragma once

#include "vm/terms/cell.h"

namespace pvm {

struct Predicate;

class Names {
 public:
  virtual ~Names() = default;

  // The library's predicate, loaded if need be; null if it has none.
  virtual Predicate* FindInLibrary(Cell functor) = 0;
  // See Host::WrapperOf.
  virtual Predicate& WrapperOf(Cell goal) = 0;
};

}  // namespace pvm
