// The values of the Prolog flags that can be set.
#pragma once

#include <string>
#include <vector>

#include "compiler/syntax/read_term.h"

namespace pvm {

struct PrologFlags {
  DoubleQuotes double_quotes = DoubleQuotes::kCodes;
  bool unknown_fails = false;    // calling an undefined predicate fails, instead of raising an error
  bool follows_problog = false;  // see lib/program/dialect.h
  std::vector<std::string> argv;
};

}  // namespace pvm
