// Solves the examples of learn --evidence. Every process of a cluster grounds them all, so all know the same clauses.
#pragma once

#include <span>

#include "lib/api/options.h"
#include "lib/learn/examples.h"
#include "lib/learn/sharing.h"
#include "lib/learn/solved_examples.h"

namespace pvm::em {

// Warns of the examples that are impossible at the start, and leaves them out. Throws ModelError if all are.
SolvedExamples SolveEvidence(Program& program, std::span<const Example> examples, const LearnOptions& options,
                             const Sharing& sharing);

}  // namespace pvm::em
