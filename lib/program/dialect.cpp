#include "lib/program/dialect.h"

#include <string>

#include "lib/program/linker.h"
#include "lib/program/prolog_flags.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/machine.h"

namespace pvm {

void SetDialect(Machine& machine, Linker& linker, PrologFlags& flags, std::string_view name) {
  if (name != "prolog" && name != "problog") {
    throw ModelError("there is no dialect " + std::string(name) + ": choose prolog or problog");
  }
  flags.follows_problog = name == "problog";
  flags.double_quotes = flags.follows_problog ? DoubleQuotes::kConstant : DoubleQuotes::kCodes;
  machine.GetTerms().has_text_constants = flags.follows_problog;
  machine.GetArithmetic().divides_to_floats = flags.follows_problog;
  machine.GetArithmetic().on_exact_division = nullptr;
  linker.Invalidate();
}

void PointOutDialect(Machine& machine, bool has_quoted_text) {
  const auto note = [&machine] {
    machine.Report(Machine::Severity::kNote,
                   "here 4/2 is the integer 2 and \"text\" a list of codes, as in Prolog. For ProbLog's 2.0 and "
                   "constants, add --dialect problog");
  };
  if (has_quoted_text) return note();
  machine.GetArithmetic().on_exact_division = note;
}

}  // namespace pvm
