// A clause reduced to how its variables pass between arguments, for the search for dead arguments.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Analysis;
class Machine;
struct Predicate;

struct ClauseFlow {
  struct Argument {
    std::optional<uint32_t> whole;  // the variable that the argument is, if it is one
    std::vector<uint32_t> variables;
  };
  // A call of a user's predicate, or with no callee, an `=`.
  struct Step {
    const Predicate* callee;
    std::vector<Argument> arguments;
    std::vector<std::pair<uint32_t, uint32_t>> branches;  // each disjunction around it, and the side that it is on

    bool Excludes(const Step& other) const;
  };

  std::vector<Argument> head;
  std::vector<Step> steps;
  std::vector<bool> is_inspected;      // by variable: a built-in, a choice or a condition looks at it
  std::vector<uint32_t> choice_names;  // the variables of groundings and trials
  bool is_opaque = false;              // it may call predicates that are not among its steps
};

// `head` may be an atom, for a goal on its own.
ClauseFlow FlowOf(Machine& machine, const Analysis& analysis, Cell head, Cell body);

}  // namespace pvm
