// A cell is one way for the observations and tests of some forms to turn out. This weighs it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/forms/form.h"
#include "semirings/truncation/truncation.h"
#include "vm/machine.h"

namespace pvm::forms {

struct FormCell {
  struct Observed {
    const Form* form;
    double value;
    TableId goal;  // for errors
  };
  struct Tested {
    const Form* form;
    Range range;
  };

  std::vector<Observed> observed;  // in the order of the evidence
  std::vector<Tested> tested;
};

struct WeighedCell {
  Truncation given;   // its mass holds the densities, and its moments are those of the wanted forms
  int32_t order = 0;  // the number of densities
};

// The wanted forms are Gaussian. Throws ModelError for an infinite density.
WeighedCell WeighCell(Machine& machine, const FormCell& cell, std::span<const Form> wanted = {});

}  // namespace pvm::forms
