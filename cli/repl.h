// `pvm repl`: goals and commands at a prompt.
#pragma once

#include "cli/session.h"

namespace pvm {

// Loads the models itself, since a fault in one must not end the session. Returns the exit status.
int RunRepl(Session& session);

}  // namespace pvm
