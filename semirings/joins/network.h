// A question as factors over variables with many values. The sum over all settings of the product of the factors is
// the probability of the conditions.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/formula/formula.h"
#include "semirings/joins/groups.h"
#include "semirings/joins/lists.h"

namespace pvm::joins {

using VariableId = uint32_t;

enum class VariableKind : uint8_t {
  kPlain,        // one factor gives it its value
  kDisjunction,  // an atom that is true if one of several factors supports it
  kReached,      // an atom of a cycle that is read only within it, or one of very few that are read outside
  kGuessed,      // an atom of a cycle whose value is needed outside for many, so that all are guessed
};

struct Variable {
  bool IsOnCycle() const { return kind == VariableKind::kReached || kind == VariableKind::kGuessed; }

  uint32_t size = 2;  // of all but a plain one, value 1 is true
  VariableKind kind = VariableKind::kPlain;
  Truth required = Truth::kUnknown;  // never of a plain one, whose values are only those that the conditions allow
  bool has_joint_sources = false;    // a rule of its cycle needs two atoms of that cycle
  bdd::GateId gate = bdd::kNoGate;   // of one of its atoms, or of a test of its choice
  uint32_t first_mark = kNone;       // if events depend on it: in Network::marks, which has a node for each value
};

// One term of a factor, for one setting of the variables that it reads.
struct Entry {
  uint32_t setting;  // the last variable runs fastest
  uint32_t value;    // of a plain head; of any other, 1 if the factor supports it
  uint32_t weight = Circuit::kOne;
  NodeId node = Shape::kUnit;
};

// Its lists of variables lie in Network::lists.
struct Factor {
  Slice reads;
  Slice entries;
  VariableId head = kNone;
  Slice sources = {};         // the atoms of the head's cycle that must be true as well, for it to be supported
  Slice ties = {};            // the reached atoms of that cycle that are read outside it: they wait for all its factors
  bool forbids = false;       // it may sum to other than 1 over its head, as it does where a condition rules out terms
  VariableId marked = kNone;  // the head or the only variable read, if the terms are to be multiplied by its marks
};

struct Network {
  // Calls `visit` with each variable that a factor reads, defines or takes support from.
  template <class Visit>
  void ForEachVariable(const Factor& factor, Visit visit) const {
    for (const VariableId variable : factor.reads.Of(lists)) visit(variable);
    for (const VariableId variable : factor.sources.Of(lists)) visit(variable);
    if (factor.head != kNone) visit(factor.head);
  }

  std::vector<Variable> variables;  // causes before their effects
  std::vector<Factor> factors;      // likewise
  std::vector<VariableId> lists;
  std::vector<Entry> entries;
  std::vector<NodeId> marks;  // the product of the marks of the events that a value makes true
};

}  // namespace pvm::joins
