// The built-ins of PRISM and ProbLog that rest on the tasks and on learning.
#pragma once

#include "lib/builtins/builtin.h"
#include "lib/program/program.h"

namespace pvm {

BuiltinList CsvBuiltins(Program& program);
BuiltinList ExplanationBuiltins(Program& program);
BuiltinList ParameterBuiltins(Program& program);
BuiltinList SubqueryBuiltins();

inline void RegisterPrismBuiltins(Program& program) {
  for (const BuiltinList& list :
       {CsvBuiltins(program), ExplanationBuiltins(program), ParameterBuiltins(program), SubqueryBuiltins()}) {
    RegisterBuiltins(program.GetMachine(), list);
  }
}

}  // namespace pvm
