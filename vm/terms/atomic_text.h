// The text of atoms, for the writer. That of numbers is declared in vm/terms/writer.h.
#pragma once

#include <string>
#include <string_view>

namespace pvm {

// Whether an atom with this text would not read back without quotes.
bool NeedsQuotes(std::string_view text);
// The text between single quotes, with escapes.
std::string InQuotes(std::string_view text);

}  // namespace pvm
