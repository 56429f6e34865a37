// pvm learn: fits the switches, shows how it goes, and prints and saves the parameters.
#pragma once

#include "cli/session.h"

namespace pvm {

// Returns the exit status.
int RunLearn(Session& session);

}  // namespace pvm
