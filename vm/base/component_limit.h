// How many components an exact mixture may have.
#pragma once

#include <cstddef>

namespace pvm {

struct ComponentLimit {
  size_t value = 100'000;
};

}  // namespace pvm
