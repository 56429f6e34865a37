// Atoms, numbers and characters: converting between them, joining and splitting.
#include <algorithm>
#include <string>
#include <vector>

#include "compiler/syntax/reader.h"
#include "lib/builtins/builtin.h"
#include "lib/builtins/text.h"
#include "vm/base/characters.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

bool IsBound(Cell term) { return !Deref(term).IsUnbound(); }

Cell AtomFromText(Terms& terms, std::string_view text) { return terms.Atom(text); }

Cell NumberFromText(Terms& terms, std::string_view text) {
  const size_t start = EndOfRun(text, 0, [](CharClass kind) { return kind == CharClass::kLayout; });
  const std::optional<Cell> number = ReadNumber(terms, text.substr(start));
  if (!number) ThrowSyntaxError(terms, "illegal_number");
  return *number;
}

// Relates an atomic term to the list that spells it.
template <Letters kLetters, Cell (*kFromText)(Terms&, std::string_view)>
bool Spelling(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (IsBound(args[0])) return terms.Unify(args[1], ListOfText(terms, TextOfAtomic(terms, args[0]), kLetters));
  return terms.Unify(args[0], kFromText(terms, TextOfList(terms, args[1])));
}

// A number has many spellings, so a list that is given is read, not compared.
template <Letters kLetters>
bool NumberSpelling(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (IsBound(args[0]) && !Deref(args[0]).IsNumber()) ThrowTypeError(terms, "number", args[0]);
  if (IsGround(terms, args[1])) return terms.Unify(args[0], NumberFromText(terms, TextOfList(terms, args[1])));
  return Spelling<kLetters, NumberFromText>(machine, args);
}

bool AtomNumber(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (!IsBound(args[0]) && Deref(args[1]).IsNumber()) return terms.Unify(args[0], AtomOfAtomic(terms, args[1]));
  const std::optional<Cell> number = ReadNumber(terms, terms.Text(ExpectAtom(terms, args[0])));
  return number && terms.Unify(args[1], *number);
}

bool CharCode(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (!IsBound(args[0])) return terms.Unify(args[0], CharacterOfCode(terms, ExpectCode(terms, args[1])));
  const std::optional<char32_t> code = CodeOfCharacter(terms, Deref(args[0]));
  if (!code) ThrowTypeError(terms, "character", args[0]);
  if (IsBound(args[1])) ExpectCode(terms, args[1]);
  return terms.Unify(args[1], Cell::Int(*code));
}

// '$atom_concat'(+Front, +Back, ?Whole)
bool Concatenate(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const std::string whole = TextOfAtomic(terms, args[0]) + TextOfAtomic(terms, args[1]);
  return IsBound(args[2]) ? TextOfAtomic(terms, args[2]) == whole : terms.Unify(args[2], terms.Atom(whole));
}

Cell Joined(Terms& terms, Cell parts, std::string_view separator) {
  std::string whole;
  std::string_view before;
  for (const Cell part : ListItems(terms, parts)) {
    whole += before;
    whole += TextOfAtomic(terms, part);
    before = separator;
  }
  return terms.Atom(whole);
}

Cell Split(Terms& terms, std::string_view whole, std::string_view separator) {
  std::vector<Cell> parts;
  for (size_t start = 0; start <= whole.size();) {
    const size_t end = std::min(whole.find(separator, start), whole.size());
    parts.push_back(terms.Atom(whole.substr(start, end - start)));
    start = end + separator.size();
  }
  return terms.List(parts);
}

bool Join(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return terms.Unify(args[1], Joined(terms, args[0], ""));
}

bool JoinOrSplit(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const std::string separator = TextOfAtomic(terms, args[1]);
  if (IsGround(terms, args[0])) return terms.Unify(args[2], Joined(terms, args[0], separator));
  const std::string whole = TextOfAtomic(terms, args[2]);
  if (separator.empty()) ThrowDomainError(terms, "non_empty_atom", args[1]);
  return terms.Unify(args[0], Split(terms, whole, separator));
}

template <char32_t (*kConvert)(char32_t)>
bool ChangeCase(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const std::string text = TextOfAtomic(terms, args[0]);
  std::string changed;
  for (size_t at = 0; at < text.size();) AppendCharacter(kConvert(DecodeCharacter(text, at)), changed);
  return terms.Unify(args[1], terms.Atom(changed));
}

// '$character'(+Code, -Class, -Lower, -Upper)
bool DescribeCharacter(Machine& machine, const Cell* args) {
  constexpr std::string_view kNames[] = {"letter", "letter", "digit",  "accent",
                                         "symbol", "layout", "symbol", "control"};
  Terms& terms = machine.GetTerms();
  const char32_t code = ExpectCode(terms, args[0]);
  const CharClass kind = code == '_' ? CharClass::kSymbol : ClassOf(code);
  return terms.Unify(args[1], terms.Atom(kNames[static_cast<size_t>(kind)])) &&
         terms.Unify(args[2], Cell::Int(ToLowerCase(code))) && terms.Unify(args[3], Cell::Int(ToUpperCase(code)));
}

}  // namespace

BuiltinList AtomBuiltins() {
  return {
      {"atom_codes", 2, Spelling<Letters::kCodes, AtomFromText>, kIso},
      {"atom_chars", 2, Spelling<Letters::kCharacters, AtomFromText>, kIso},
      {"number_codes", 2, NumberSpelling<Letters::kCodes>, kIso},
      {"number_chars", 2, NumberSpelling<Letters::kCharacters>, kIso},
      {"name", 2, Spelling<Letters::kCodes, AtomicFromText>},
      {"atom_number", 2, AtomNumber},
      {"char_code", 2, CharCode, kIso},
      {"$atom_concat", 3, Concatenate},
      {"atomic_list_concat", 2, Join},
      {"atomic_list_concat", 3, JoinOrSplit},
      {"upcase_atom", 2, ChangeCase<ToUpperCase>},
      {"downcase_atom", 2, ChangeCase<ToLowerCase>},
      {"$character", 4, DescribeCharacter},
  };
}

}  // namespace pvm
