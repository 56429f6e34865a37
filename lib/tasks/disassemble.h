// The bytecode of the user's predicates as text, for `pvm disasm`.
#pragma once

#include <string>

namespace pvm {

class Machine;

std::string Disassemble(Machine& machine);

}  // namespace pvm
