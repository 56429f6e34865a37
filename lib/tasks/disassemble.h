// The bytecode of the user's predicates as text, for `pvm disasm`.
#pragma once

#include <string>

namespace pvm {

class Program;

std::string Disassemble(Program& program);

}  // namespace pvm
