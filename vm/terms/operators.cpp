#include "vm/terms/operators.h"

#include <algorithm>
#include <string_view>

namespace pvm {
namespace {

using enum OperatorType;

struct OperatorRow {
  Operator definition;
  std::string_view names;  // with a space between them
};

constexpr bool kReadOnly = true;

// `:` and `::` bind less tightly than arithmetic, so that an annotation needs no brackets.
constexpr OperatorRow kStandardOperators[] = {
    {{1200, kXfx}, ":- --> => <-"},
    {{1200, kFx}, ":- ?-"},
    {{1150, kFx}, "dynamic discontiguous initialization meta_predicate module_transparent multifile public table"},
    {{1105, kXfy}, "|"},
    {{1100, kXfy}, ";"},
    {{1050, kXfy}, "-> *->"},
    {{1000, kXfy}, ","},
    {{900, kFy}, "\\+"},
    {{800, kXfx}, ":="},
    {{700, kXfx}, R"(= \= == \== @< @> @=< @>= =.. is =:= =\= < > =< >= =@= \=@= as @=)"},
    {{600, kXfy}, ": ::"},
    {{600, kXfx}, "@"},
    {{560, kYfx}, ".."},
    {{500, kYfx}, "+ - /\\ \\/"},
    {{400, kYfx}, "* / // mod rem div rdiv xor << >>"},
    {{200, kXfx}, "**"},
    {{200, kXfy}, "^"},
    {{200, kFy}, "- + \\"},
    {{1200, kFy, kReadOnly}, "map_query abducible"},
    {{1150, kFy, kReadOnly}, "mode p_table p_not_table"},
    {{1150, kFx, kReadOnly}, "action thread_local volatile"},
    {{900, kFy, kReadOnly}, "not tnot"},
    {{580, kXfx, kReadOnly}, "in"},
};

}  // namespace

Operators::Operators(AtomTable& atoms) {
  for (const auto& [definition, names] : kStandardOperators) {
    for (size_t start = 0; start < names.size();) {
      const size_t end = std::min(names.find(' ', start), names.size());
      Set(atoms.Intern(names.substr(start, end - start)), definition);
      start = end + 1;
    }
  }
}

void Operators::Set(Cell atom, Operator definition) {
  if (atom.AtomIndex() >= entries_.size()) entries_.resize(size_t{atom.AtomIndex()} + 1);
  OperatorEntry& entry = entries_[atom.AtomIndex()];
  if (definition.type == kFy || definition.type == kFx) {
    entry.prefix = definition;
  } else if (definition.type == kXf || definition.type == kYf) {
    entry.postfix = definition;
  } else {
    entry.infix = definition;
  }
}

std::vector<Cell> Operators::Names() const {
  std::vector<Cell> names;
  for (uint32_t index = 0; index < entries_.size(); ++index) {
    const OperatorEntry& entry = entries_[index];
    if (entry.prefix.Exists() || entry.infix.Exists() || entry.postfix.Exists()) names.push_back(Cell::AtomAt(index));
  }
  return names;
}

}  // namespace pvm
