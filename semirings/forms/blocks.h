// Gathers the tests and observations of a question into atoms, and those into blocks.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "semirings/compile/grounding.h"
#include "semirings/forms/atoms.h"

namespace pvm::forms {

struct Blocks {
  std::vector<FormBlock> blocks;  // the observations of each come first, in their order
  std::vector<size_t> block_of_wanted;
};

// Each list of wanted forms falls within one block, which may have no atom.
Blocks FormBlocks(Machine& machine, std::vector<Atom> observations, std::span<const OpenTest> tests,
                  std::span<const std::span<const Form>> wanted);

}  // namespace pvm::forms
