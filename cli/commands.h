// The commands that ask a loaded model one thing and print the reply. Each returns its exit status.
#pragma once

#include <span>

#include "cli/session.h"
#include "lib/results.h"

namespace pvm {

int RunQueries(Session& session);
int RunSample(Session& session);
int RunCheck(Session& session);
int RunExplain(Session& session);
int RunDisassemble(Session& session);

// As text or JSON, and as a picture if --plot asks for one.
void ShowResults(Session& session, std::span<const QueryResult> results);

}  // namespace pvm
