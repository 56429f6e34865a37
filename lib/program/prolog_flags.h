// The values of the Prolog flags that can be set. A part of the machine.
#pragma once

#include <string>
#include <vector>

#include "compiler/syntax/reader.h"

namespace pvm {

class Machine;

struct PrologFlags {
  explicit PrologFlags(Machine& /*machine*/) {}

  DoubleQuotes double_quotes = DoubleQuotes::kCodes;
  bool unknown_fails = false;  // calling an undefined predicate fails, instead of raising an error
  std::vector<std::string> argv;
};

}  // namespace pvm
