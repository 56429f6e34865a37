// The goals within a clause's body: those under control constructs, and those that library predicates are known to
// call.
#pragma once

#include <functional>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Database;
class Terms;

struct Subgoal {
  Cell goal;                // dereferenced; unbound or not callable if the clause is written so
  bool is_user_defined;     // or at least declared
  bool is_local;            // inside \+, findall or the like, which leave its variables unbound
  bool is_called_by_name;   // through call/N, whose further arguments have been added
  bool has_subgoals;        // a control construct or such a library predicate, whose goals are listed after it
  bool is_grouped = false;  // inside bagof or the like, which binds only its free variables
};

// In the order written.
std::vector<Subgoal> SubgoalsOf(Terms& terms, Database& database, Cell body);

// Such as bagof/3, whose last two arguments are a goal and the result.
bool GroupsSolutions(const Terms& terms, Cell goal);
bool IsComparison(Cell goal);
// One of , ; | -> *-> and \+.
bool IsControlConstruct(Cell goal);

}  // namespace pvm
