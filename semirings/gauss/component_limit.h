// How many components an exact mixture may have. A part of the machine.
#pragma once

#include <cstddef>

namespace pvm {

class Machine;

struct ComponentLimit {
  explicit ComponentLimit(Machine& /*machine*/) {}

  size_t value = 100'000;
};

}  // namespace pvm
