// Finds a named choice that one derivation makes twice. A sum of products weighs it twice, though it is one draw.
#pragma once

#include <optional>

#include "semirings/graph/ground_program.h"

namespace pvm {

struct RepeatedChoice {
  AnswerId answer;  // two factors of one of its derivations may both rest on it
  Factor choice;    // an outcome or a density
};

// The first such answer. Uses that lie round a cycle are not seen.
std::optional<RepeatedChoice> FindRepeatedChoice(const GroundProgram& program);

}  // namespace pvm
