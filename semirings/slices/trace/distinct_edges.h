// Under some semirings two derivations with the same factors count once. Unfolding loses the tables that would tell
// which those are, so a step must show that it has none.
#pragma once

#include "semirings/slices/holes/recorder.h"
#include "semirings/slices/trace/step.h"
#include "vm/db/choices.h"

namespace pvm::slices {

// Declines unless each two edges of a lane differ at every step. It may record guards that make them.
void RequireDistinctEdges(const Step& step, const Choices& choices, Recorder& recorder);

}  // namespace pvm::slices
