// The commands that ask a loaded model one thing and print the reply. Each returns its exit status.
#pragma once

#include "cli/session.h"

namespace pvm {

int RunQueries(Session& session);
int RunSample(Session& session);
int RunCheck(Session& session);
int RunExplain(Session& session);
int RunDisassemble(Session& session);

}  // namespace pvm
