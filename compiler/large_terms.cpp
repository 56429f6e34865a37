#include "compiler/large_terms.h"

#include <algorithm>

#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

constexpr size_t kMaxDepth = 128;
constexpr size_t kMaxSize = 2048;

}  // namespace

bool LargeTerms::IsLarge(Cell term, size_t depth, bool enters_constants, size_t& size) const {
  term = Deref(term);
  if (!term.IsCompound() || (!enters_constants && terms_.Interned().IsGround(term))) return false;
  size += ArgumentsOf(term).size();
  return depth == kMaxDepth || size > kMaxSize || std::ranges::any_of(ArgumentsOf(term), [&](Cell argument) {
           return IsLarge(argument, depth + 1, enters_constants, size);
         });
}

void LargeTerms::Count(Cell term, Counts& counts) const {
  ForEachVariable(terms_, term, [&](Cell variable) { return ++counts[variable.bits] != 0; });
}

std::optional<std::vector<Cell>> LargeTerms::TakeOut(Cell& argument, bool is_evaluated) {
  size_t size = 0;
  if (!IsLarge(argument, 0, is_evaluated, size)) return std::nullopt;
  if (interns_ && !is_evaluated && IsGround(terms_, argument)) {
    argument = Freeze(terms_, argument);
    return std::nullopt;
  }
  if (in_clause_.empty()) Count(terms_.Cons(head_, body_), in_clause_);
  Counts inside;
  Count(argument, inside);
  std::vector<Cell> parts{argument};
  for (const Cell variable : VariablesOf(terms_, argument)) {
    if (inside[variable.bits] != in_clause_[variable.bits]) parts.push_back(variable);
  }
  const Cell frozen = Freeze(terms_, terms_.Struct(atoms::kMinus, parts));
  argument = parts[0] = terms_.NewVariable();
  return std::vector{Cell::Int(static_cast<int64_t>(terms_.Interned().StableKey(frozen))),
                     terms_.Struct(atoms::kMinus, parts)};
}

Cell LargeTerms::Build(Terms& terms, Cell handle) {
  return Thaw(terms, terms.Interned().FromStableKey(static_cast<uint64_t>(handle.IntValue())));
}

}  // namespace pvm
