#include "compiler/ground_rules.h"

#include <absl/container/inlined_vector.h>

#include "vm/db/code.h"
#include "vm/db/database.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

using GroundCode = absl::InlinedVector<Cell, 64>;

// False if an argument has a variable.
bool EmitConstants(Terms& terms, Op op, Cell goal, GroundCode& code) {
  for (size_t i = 0; i < ArgumentsOf(goal).size(); ++i) {
    const Cell argument = Arg(goal, i);
    const bool is_frozen = !argument.IsUnbound() && terms.Interned().IsFrozen(argument);
    if (!is_frozen && !IsGround(terms, argument)) return false;
    code.push_back(Encode(op, i));
    code.push_back(is_frozen ? argument : Freeze(terms, argument));
  }
  return true;
}

}  // namespace

std::optional<std::vector<Cell>> CodeOfGroundRule(Terms& terms, Database& database, Cell head, Cell body) {
  GroundCode code;
  const bool has_frame = body.Has(functors::kComma);
  if (has_frame) code.push_back(Encode(Op::kAllocate, 0));
  if (!EmitConstants(terms, Op::kGetConstant, head, code)) return std::nullopt;
  for (Cell rest = has_frame ? Arg(body, 0) : Cell{}; !rest.IsNone();) {
    const Cell goal = rest.Has(functors::kComma) ? Arg(rest, 0) : rest;
    rest = goal == rest ? Cell{} : Arg(rest, 1);
    Predicate* const callee = goal.IsCallable() ? database.FindDefined(FunctorOf(goal)) : nullptr;
    if (callee == nullptr || !EmitConstants(terms, Op::kPutConstant, goal, code)) return std::nullopt;
    constexpr Cell kNoLiveSlots{};
    code.insert(code.end(), {Encode(Op::kCall), EncodePointer(callee), kNoLiveSlots});
  }
  const Cell choice = has_frame ? Arg(body, 1) : body;
  const Predicate* const choose = database.Find(FunctorOf(choice), Space::kLibrary);
  if (choose == nullptr || !choose->is_instruction || !EmitConstants(terms, Op::kPutConstant, choice, code))
    return std::nullopt;
  code.insert(code.end(),
              {Encode(has_frame ? Op::kDeallocateExecute : Op::kExecute), EncodePointer(choose), Encode(Op::kFail)});
  return std::vector(code.begin(), code.end());
}

}  // namespace pvm
