#include "lib/builtins/term_text.h"

#include <absl/container/flat_hash_map.h>

#include "lib/builtins/arguments.h"
#include "lib/io/options.h"
#include "vm/base/characters.h"
#include "vm/terms/errors.h"
#include "vm/terms/operators.h"
#include "vm/terms/terms.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

struct WriteRequest {
  WriteOptions options;
  std::vector<VariableName> names;
  bool full_stop = false;
  bool new_line = false;
};

std::vector<VariableName> NamesIn(Terms& terms, const Option& option) {
  std::vector<VariableName> names;
  for (const Cell pair : ListItems(terms, option.value)) {
    if (!pair.Has(functors::kEquals)) option.Refuse();
    names.push_back({ExpectAtom(terms, Arg(pair, 0)), Arg(pair, 1)});
  }
  return names;
}

void Apply(Terms& terms, const Option& option, WriteRequest& request) {
  if (option.name == "quoted") {
    request.options.quoted = option.Flag();
  } else if (option.name == "ignore_ops") {
    request.options.ignore_ops = option.Flag();
  } else if (option.name == "numbervars") {
    request.options.number_vars = option.Flag();
  } else if (option.name == "max_depth") {
    request.options.max_depth = ExpectCount(terms, option.value);
  } else if (option.name == "priority") {
    if (ExpectCount(terms, option.value) > kMaxPriority) option.Refuse();
    request.options.priority = static_cast<int>(option.value.IntValue());
  } else if (option.name == "spacing") {
    request.options.spaced = option.OneOf({"standard", "next_argument"}) == 1;
  } else if (option.name == "variable_names") {
    request.names = NamesIn(terms, option);
  } else if (option.name == "fullstop") {
    request.full_stop = option.Flag();
  } else if (option.name == "nl") {
    request.new_line = option.Flag();
  } else if (option.name != "portray" && option.name != "cycles") {
    option.Refuse();
  }
}

}  // namespace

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
  WriteRequest request;
  request.options.number_vars = false;
  ForEachOption(terms, option_list, "write_option", [&](const Option& option) { Apply(terms, option, request); });
  request.options.names = request.names;
  std::string text = TermText(terms, term, request.options);
  if (request.full_stop) {
    const bool fuses = !text.empty() && ClassOf(static_cast<uint8_t>(text.back())) == CharClass::kSymbol;
    text += fuses ? " ." : ".";
  }
  if (request.full_stop || request.new_line) text += request.new_line ? '\n' : ' ';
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
