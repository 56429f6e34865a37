// The variables of a frozen term are numbered by first occurrence, the plain and the real ones apart.
#pragma once

#include <cstdint>

namespace pvm {

struct VariableCounts {
  uint32_t plain = 0;
  uint32_t reals = 0;

  uint32_t Total() const { return plain + reals; }
  bool operator==(const VariableCounts&) const = default;
};

}  // namespace pvm
