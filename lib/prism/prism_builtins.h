// The built-ins of PRISM and ProbLog that rest on the tasks and on learning.
#pragma once

#include "lib/builtins/builtin.h"
#include "lib/program/program.h"

namespace pvm {

BuiltinList CplintBuiltins(Program& program);
BuiltinList CsvBuiltins(Program& program);
BuiltinList ExplanationBuiltins(Program& program);
BuiltinList ParameterBuiltins(Program& program);
BuiltinList SubqueryBuiltins(Program& program);

inline void RegisterPrismBuiltins(Program& program) {
  for (const BuiltinList& list : {CplintBuiltins(program), CsvBuiltins(program), ExplanationBuiltins(program),
                                  ParameterBuiltins(program), SubqueryBuiltins(program)}) {
    RegisterBuiltins(program.GetMachine(), list);
  }
}

}  // namespace pvm
