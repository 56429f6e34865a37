#include "semirings/slices/holes/substitution.h"

#include <algorithm>

#include "vm/terms/freezer.h"

namespace pvm::slices {
namespace {

Cell FillBelow(Terms& terms, Thawer& thawer, Cell term, absl::FunctionRef<Cell(Cell)> fill, size_t depth) {
  term = Deref(term);
  if (IsHole(term)) return fill(term);
  if (term.GetTag() == Tag::kMeta) return thawer.Thaw(term);
  if (!IsOpenCompound(terms, term)) return term;
  CheckDepth(depth);
  absl::InlinedVector<Cell, 8> arguments;
  for (const Cell argument : ArgumentsOf(term))
    arguments.push_back(FillBelow(terms, thawer, argument, fill, depth + 1));
  return terms.Struct(NameOf(term), arguments);
}

}  // namespace

bool HasHole(const Terms& terms, Cell term, size_t depth) {
  term = Deref(term);
  if (!IsOpenCompound(terms, term)) return IsHole(term);
  CheckDepth(depth);
  return std::ranges::any_of(ArgumentsOf(term), [&](Cell argument) { return HasHole(terms, argument, depth + 1); });
}

Cell FillHoles(Terms& terms, Cell term, absl::FunctionRef<Cell(Cell)> fill) {
  Thawer thawer(terms);
  return FillBelow(terms, thawer, term, fill, 0);
}

}  // namespace pvm::slices
