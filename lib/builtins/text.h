// Between terms and UTF-8 text. There are no strings: a text is an atom, a number, or a list of characters or codes.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/writer.h"

namespace pvm {

class Terms;

// Each throws an ISO error for a term of another kind.
std::string TextOfAtomic(Terms& terms, Cell term);
std::string TextOfList(Terms& terms, Cell list);
std::string TextOf(Terms& terms, Cell atomic_or_list);  // [] is the empty text
char32_t ExpectCode(Terms& terms, Cell term);
// An atom is itself, and a number becomes the atom that spells it.
Cell AtomOfAtomic(Terms& terms, Cell term);
// The number that the text spells, else the atom.
Cell AtomicFromText(Terms& terms, std::string_view text);

// The code of a dereferenced term, if it is an atom of one character.
std::optional<char32_t> CodeOfCharacter(const Terms& terms, Cell term);
Cell CharacterOfCode(Terms& terms, char32_t code);

enum class Letters : bool { kCodes, kCharacters };
Cell ListOfText(Terms& terms, std::string_view text, Letters letters);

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
