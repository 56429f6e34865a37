// What can be told about the rules before any table is made: which atoms the conditions decide, which choices are
// private to one clause, which atoms share such clauses, and in which order to define them.
#pragma once

#include <cstdint>
#include <vector>

#include "semirings/formula/formula.h"
#include "semirings/joins/rules.h"
#include "vm/base/components.h"

namespace pvm::joins {

enum class Truth : uint8_t { kUnknown, kFalse, kTrue };

struct AtomFacts {
  Truth required = Truth::kUnknown;  // by the conditions
  bool is_only_conjunct = true;      // it is no event, and no rule negates it
  bool is_read_outside = false;      // of its group: by a rule, an event or a condition
};

enum class ChoiceUse : uint8_t {
  kUnused,
  kPrivate,  // the rules that test it differ only in that test and their heads, so it is summed out within their table
  kShared,   // it needs a variable
};

// A group is the heads of some annotated clauses, or the atoms of a cycle, or a single atom.
struct Groups {
  Lists atoms;                 // by group
  std::vector<bool> is_cycle;  // by group
  Lists levels;                // of groups, which read only those of earlier levels
  std::vector<AtomFacts> facts;
  std::vector<ChoiceUse> choices;  // a rule tests at most one private choice
  bool is_contradictory = false;   // the conditions are
};

Groups FindGroups(const bdd::Formula& formula, const Rules& rules);

// Gives a variable to each choice that two of the atoms test, so that they can be defined one by one.
void ShareChoicesOf(std::span<const AtomId> atoms, const bdd::Formula& formula, const Rules& rules,
                    std::vector<ChoiceUse>& choices);

}  // namespace pvm::joins
