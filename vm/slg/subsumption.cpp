#include "vm/slg/subsumption.h"

#include "vm/arithmetic/arithmetic.h"
#include "vm/arithmetic/order.h"
#include "vm/db/database.h"
#include "vm/exec/runtime.h"
#include "vm/terms/freezer.h"

namespace pvm {
namespace {

bool Precedes(Terms& terms, Cell left, Cell right) {
  if (left.IsSmallInt() && right.IsSmallInt()) return left.IntValue() < right.IntValue();
  return CompareTerms(terms, Thaw(terms, left), Thaw(terms, right)) < 0;
}

}  // namespace

[[gnu::noinline]] Cell JoinModed(Runtime& runtime, const TableMode& mode, std::span<const Cell> key, Cell old_value,
                                 Cell new_value) {
  using enum TableMode::Kind;
  Terms& terms = runtime.stores.terms;
  if (mode.kind == kMin) return Precedes(terms, new_value, old_value) ? new_value : old_value;
  if (mode.kind == kMax) return Precedes(terms, old_value, new_value) ? new_value : old_value;
  if (mode.kind == kFirst) return old_value;
  if (mode.kind == kLast) return new_value;
  const Trial trial(terms);
  Thawer old_thawer(terms);
  Thawer new_thawer(terms);
  for (const Cell part : key) terms.Unify(old_thawer.Thaw(part), new_thawer.Thaw(part));
  const Cell left = old_thawer.Thaw(old_value);
  const Cell right = new_thawer.Thaw(new_value);
  if (mode.kind == kSum)
    return Freezer(terms).Freeze(runtime.stores.arithmetic.Evaluate(terms.Struct(atoms::kPlus, {left, right})));
  if (mode.kind == kPartialOrder)
    return runtime.Solve(terms.Struct(mode.operation, {left, right}), nullptr) ? old_value : new_value;
  const Cell joined = terms.NewVariable();
  if (!runtime.Solve(terms.Struct(mode.operation, {left, right, joined}), nullptr)) return old_value;
  Freezer freezer(terms);
  for (const Cell part : key) freezer.Freeze(old_thawer.Thaw(part));
  return freezer.Freeze(joined);
}

}  // namespace pvm
