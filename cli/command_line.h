// The pvm program.
#pragma once

#include <functional>
#include <span>
#include <string>

#include "cli/arguments.h"

namespace pvm {

// Runs the command that `words` spell, and ends the process with its status. The engine is not torn down first, since
// that can take as long as the work. `adjust`, if given, may change the arguments once they are read.
[[noreturn]] void RunAndExit(std::span<const std::string> words, const std::function<void(Arguments&)>& adjust = {});

}  // namespace pvm
