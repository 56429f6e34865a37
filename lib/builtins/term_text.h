// The ways in which the built-ins turn terms into text and back.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/writer.h"

namespace pvm {

class Terms;

std::string TermText(const Terms& terms, Cell term, const WriteOptions& options);
// As write_canonical/1 writes it.
std::string CanonicalText(Terms& terms, Cell term);
// As write_term/2 writes it with this list of options.
std::string TextByOptions(Terms& terms, Cell term, Cell option_list);

// A, B, ... for the variables that occur more than once, and _ for the others.
std::vector<VariableName> NameVariables(Terms& terms, Cell term);
// [Name = Variable, ...]
Cell NamesAsList(Terms& terms, std::span<const VariableName> names);

}  // namespace pvm
