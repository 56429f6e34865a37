#include "lib/builtins/text.h"

#include <absl/container/flat_hash_map.h>

#include "compiler/syntax/reader.h"
#include "lib/builtins/arguments.h"
#include "vm/base/characters.h"
#include "vm/terms/errors.h"
#include "vm/terms/operators.h"
#include "vm/terms/terms.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

std::vector<VariableName> NamesIn(Terms& terms, const Option& option) {
  std::vector<VariableName> names;
  for (const Cell pair : ListItems(terms, option.value)) {
    if (!pair.Has(functors::kEquals)) option.Refuse();
    names.push_back({ExpectAtom(terms, Arg(pair, 0)), Arg(pair, 1)});
  }
  return names;
}

}  // namespace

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

std::string TermText(const Terms& terms, Cell term, const WriteOptions& options) {
  std::string text;
  WriteTerm(terms, term, options, text);
  return text;
}

std::string CanonicalText(Terms& terms, Cell term) {
  const std::vector<VariableName> names = NameVariables(terms, term);
  return TermText(terms, term, {.quoted = true, .ignore_ops = true, .number_vars = false, .names = names});
}

std::string TextByOptions(Terms& terms, Cell term, Cell option_list) {
  WriteOptions options;
  options.number_vars = false;
  std::vector<VariableName> names;
  bool full_stop = false;
  bool new_line = false;
  ForEachOption(terms, option_list, "write_option", [&](const Option& option) {
    if (option.name == "quoted") {
      options.quoted = option.Flag();
    } else if (option.name == "ignore_ops") {
      options.ignore_ops = option.Flag();
    } else if (option.name == "numbervars") {
      options.number_vars = option.Flag();
    } else if (option.name == "max_depth") {
      options.max_depth = ExpectCount(terms, option.value);
    } else if (option.name == "priority") {
      if (ExpectCount(terms, option.value) > kMaxPriority) option.Refuse();
      options.priority = static_cast<int>(option.value.IntValue());
    } else if (option.name == "spacing") {
      options.spaced = option.OneOf({"standard", "next_argument"}) == 1;
    } else if (option.name == "variable_names") {
      names = NamesIn(terms, option);
    } else if (option.name == "fullstop") {
      full_stop = option.Flag();
    } else if (option.name == "nl") {
      new_line = option.Flag();
    } else if (option.name != "portray" && option.name != "cycles") {
      option.Refuse();
    }
  });
  options.names = names;
  std::string text = TermText(terms, term, options);
  if (full_stop) {
    const bool fuses = !text.empty() && ClassOf(static_cast<uint8_t>(text.back())) == CharClass::kSymbol;
    text += fuses ? " ." : ".";
  }
  if (full_stop || new_line) text += new_line ? '\n' : ' ';
  return text;
}

std::vector<VariableName> NameVariables(Terms& terms, Cell term) {
  absl::flat_hash_map<uint64_t, size_t> occurrences;
  std::vector<VariableName> names;
  ForEachVariable(terms, term, [&](Cell variable) {
    if (++occurrences[variable.bits] == 1) names.push_back({{}, variable});
    return true;
  });
  uint64_t repeated = 0;
  for (auto& [name, variable] : names) {
    name = terms.Atom(occurrences[variable.bits] == 1 ? "_" : VariableLetters(repeated++));
  }
  return names;
}

Cell NamesAsList(Terms& terms, std::span<const VariableName> names) {
  std::vector<Cell> pairs;
  pairs.reserve(names.size());
  for (const auto& [name, variable] : names) pairs.push_back(terms.Struct(atoms::kEquals, {name, variable}));
  return terms.List(pairs);
}

}  // namespace pvm
