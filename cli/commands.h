// The commands. Each returns its exit status.
#pragma once

#include "cli/session.h"

namespace pvm {

// These ask the loaded model one thing, and print the reply.
int RunQueries(Session& session);
int RunMpe(Session& session);
int RunMap(Session& session);
int RunDecide(Session& session);
int RunSample(Session& session);
int RunCheck(Session& session);
int RunExplain(Session& session);
int RunDisassemble(Session& session);

int RunLearn(Session& session);
// Loads the models itself, since a fault in one must not end the session.
int RunRepl(Session& session);

}  // namespace pvm
