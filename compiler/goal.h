// A clause as the code generator sees it: its names resolved, and its control constructs reduced to a few.
#pragma once

#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Analysis;
class Machine;
class Names;
class Terms;
struct Predicate;

struct Goal {
  enum class Kind : uint8_t {
    kAnd,  // with no parts it is `true`
    kOr,
    kIf,  // its parts are the condition, then and else; its argument, unless it is a kTest, is its barrier's variable
    kFail,
    kCall,
    kBuiltin,
    kUnify,
    kIs,
    kCompare,
    kTestTag,
    kCut,        // of the clause
    kSaveLevel,  // these three have a barrier's variable as their argument
    kMarkLevel,
    kCutTo,
  };
  enum class Commit : uint8_t {
    kTest,  // the condition binds nothing and leaves no choice, so it needs no choice point
    kHard,
    kSoft,
    kIfSampling,  // under inference both branches are taken
  };

  Kind kind = Kind::kAnd;
  std::vector<Cell> arguments{};
  std::vector<Goal> parts{};
  Predicate* predicate = nullptr;
  uint8_t flag_bits = 0;  // the orders of a comparison, or the tags of a test
  Commit commit = Commit::kHard;
  bool keeps_frame = false;  // even as a last call, so that an error in the library can name the user's clause

  // The numbers of its first step, and of the first step after it, in the order of the code.
  size_t begin = 0;
  size_t end = 0;
};

struct PreparedClause {
  std::vector<Cell> head;
  Goal body;
  bool interns = true;  // its ground terms become interned constants
};

// The flags of an arithmetic comparison, or 0 for any other goal.
uint8_t OrdersOfComparison(const Terms& terms, Cell goal);

// No argument of the result is too large to compile by recursion.
PreparedClause PrepareClause(Machine& machine, Names& names, const Analysis& analysis, const Predicate& predicate,
                             Cell head, Cell body);

}  // namespace pvm
