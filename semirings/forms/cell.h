// A cell is one way for the observations and tests of some forms to turn out. This weighs it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "semirings/forms/atoms.h"
#include "semirings/truncation/truncation.h"
#include "vm/machine.h"

namespace pvm::forms {

struct WeighedCell {
  Truncation given;   // its mass holds the densities, and its moments are those of the wanted forms
  int32_t order = 0;  // the number of densities
};

// The wanted forms are Gaussian. Throws ModelError for an infinite density.
WeighedCell WeighCell(Machine& machine, const FormBlock& block, size_t cell, std::span<const Form> wanted = {});

}  // namespace pvm::forms
