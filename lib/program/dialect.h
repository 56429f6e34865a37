// The few places where ProbLog means something else than Prolog does.
#pragma once

#include <string_view>

namespace pvm {

class Linker;
class Machine;
struct PrologFlags;

// `name` is prolog or problog. It holds for the text that is read from now on. Throws ModelError for any other.
void SetDialect(Machine& machine, Linker& linker, PrologFlags& flags, std::string_view name);

// For a program that looks like ProbLog's but is read as Prolog: gives a note now if it holds quoted text, or else at
// its first exact division.
void PointOutDialect(Machine& machine, bool has_quoted_text);

}  // namespace pvm
