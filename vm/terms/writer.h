// Terms as text. What is written with `quoted` reads back as the same term.
#pragma once

#include <span>
#include <string>

#include "vm/terms/atomic_text.h"

namespace pvm {

class Terms;

struct VariableName {
  Cell name;  // an atom
  Cell variable;
};

struct WriteOptions {
  bool quoted = false;
  bool ignore_ops = false;
  bool number_vars = true;
  bool spaced = false;  // a space after each comma
  int priority = 1200;
  size_t max_depth = 0;  // of nesting and of list items; 0 for no limit
  std::span<const VariableName> names;
  // How a variable that has no name is written.
  enum class Unnamed : uint8_t { kByAddress, kUnderscore, kLetters } unnamed = Unnamed::kByAddress;
};

// Appends the term, which may be frozen. With no `max_depth`, a cyclic term is a ModelError.
void WriteTerm(const Terms& terms, Cell term, const WriteOptions& options, std::string& out);

// As writeq writes it, in full.
std::string Quoted(const Terms& terms, Cell term);
// For a message: quoted, with `_` for variables, and cut short if it is long or cyclic.
std::string Show(const Terms& terms, Cell term);
// name/2, from a functor cell.
std::string ShowIndicator(const Terms& terms, Cell functor);

}  // namespace pvm
