#include "lib/builtins/text.h"

#include <vector>

#include "compiler/syntax/reader.h"
#include "vm/base/characters.h"
#include "vm/terms/errors.h"
#include "vm/terms/terms.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {

std::string TextOfAtomic(Terms& terms, Cell term) {
  term = Deref(term);
  if (term.IsNumber()) return term.IsFloat() ? FloatText(term.FloatValue()) : IntegerText(term);
  return std::string(terms.Text(ExpectAtom(terms, term)));
}

Cell AtomOfAtomic(Terms& terms, Cell term) {
  term = Deref(term);
  return term.IsAtom() ? term : terms.Atom(TextOfAtomic(terms, term));
}

Cell AtomicFromText(Terms& terms, std::string_view text) {
  const std::optional<Cell> number = ReadNumber(terms, text);
  return number ? *number : terms.Atom(text);
}

std::string TextOfList(Terms& terms, Cell list) {
  std::string text;
  for (const Cell item : ListItems(terms, list)) {
    if (item.IsUnbound() || item.IsInteger()) {
      AppendCharacter(ExpectCode(terms, item), text);
    } else if (CodeOfCharacter(terms, item)) {
      text += terms.Text(item);
    } else {
      ThrowTypeError(terms, "character", item);
    }
  }
  return text;
}

std::string TextOf(Terms& terms, Cell atomic_or_list) {
  const Cell text = Deref(atomic_or_list);
  return text.IsList() || text == atoms::kNil ? TextOfList(terms, text) : TextOfAtomic(terms, text);
}

char32_t ExpectCode(Terms& terms, Cell term) {
  const int64_t code = ExpectInteger(terms, term);
  if (code < 0 || code > kMaxCodePoint) ThrowTypeError(terms, "character_code", term);
  return static_cast<char32_t>(code);
}

std::optional<char32_t> CodeOfCharacter(const Terms& terms, Cell term) {
  if (!term.IsAtom() || terms.Text(term).empty()) return std::nullopt;
  size_t end = 0;
  const char32_t code = DecodeCharacter(terms.Text(term), end);
  return end == terms.Text(term).size() ? std::optional(code) : std::nullopt;
}

Cell CharacterOfCode(Terms& terms, char32_t code) {
  std::string text;
  AppendCharacter(code, text);
  return terms.Atom(text);
}

Cell ListOfText(Terms& terms, std::string_view text, Letters letters) {
  std::vector<Cell> items;
  items.reserve(text.size());
  for (size_t at = 0; at < text.size();) {
    const char32_t code = DecodeCharacter(text, at);
    items.push_back(letters == Letters::kCodes ? Cell::Int(code) : CharacterOfCode(terms, code));
  }
  return terms.List(items);
}

}  // namespace pvm
