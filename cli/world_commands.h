// pvm mpe, pvm map and pvm decide. Each returns the exit status.
#pragma once

#include "cli/session.h"

namespace pvm {

int RunMpe(Session& session);
int RunMap(Session& session);
int RunDecide(Session& session);

}  // namespace pvm
