#include "compiler/guards.h"

#include <algorithm>
#include <utility>

#include "compiler/goal.h"
#include "vm/db/clauses.h"
#include "vm/db/code.h"
#include "vm/terms/terms.h"

namespace pvm {
namespace {

// A side of a comparison: a constant, plus an argument of the head if there is one.
struct Side {
  std::optional<uint32_t> column;
  int64_t constant = 0;
};

std::optional<uint32_t> ColumnOf(Cell head, Cell variable) {
  const std::span<Cell> arguments = ArgumentsOf(head);
  const auto found = std::ranges::find(arguments, variable, Deref);
  if (!variable.IsPlainVariable() || found == arguments.end()) return std::nullopt;
  return static_cast<uint32_t>(found - arguments.begin());
}

std::optional<Side> SideOf(Cell head, Cell term) {
  if (term.IsSmallInt()) return Side{std::nullopt, term.IntValue()};
  int64_t constant = 0;
  if (term.Has(functors::kPlus) && Arg(term, 0).IsSmallInt()) {
    constant = Arg(term, 0).IntValue();
    term = Arg(term, 1);
  } else if ((term.Has(functors::kPlus) || term.Has(functors::kMinus)) && Arg(term, 1).IsSmallInt()) {
    constant = Arg(term, 1).IntValue() * (term.Has(functors::kPlus) ? 1 : -1);
    term = Arg(term, 0);
  }
  const std::optional<uint32_t> column = ColumnOf(head, term);
  return column ? std::optional(Side{column, constant}) : std::nullopt;
}

uint8_t Mirrored(uint8_t orders) {
  return static_cast<uint8_t>((orders & flags::kEqual) | ((orders & flags::kLess) != 0 ? flags::kGreater : 0) |
                              ((orders & flags::kGreater) != 0 ? flags::kLess : 0));
}

std::optional<Guard> LeadingComparison(const Terms& terms, Cell head, Cell goal) {
  while (goal.Has(functors::kComma)) goal = Arg(goal, 0);
  uint8_t orders = OrdersOfComparison(terms, goal);
  if (orders == 0) return std::nullopt;
  std::optional<Side> left = SideOf(head, Arg(goal, 0));
  std::optional<Side> right = SideOf(head, Arg(goal, 1));
  if (!left || !right || left->column == right->column) return std::nullopt;
  if (left->column.value_or(UINT32_MAX) > right->column.value_or(UINT32_MAX)) {
    std::swap(*left, *right);
    orders = Mirrored(orders);
  }
  return Guard{{left->column.value_or(0), right->column}, right->constant - left->constant, orders, true};
}

}  // namespace

bool Guard::Admits(int64_t difference) const {
  return (orders & (difference < bound ? flags::kLess : difference == bound ? flags::kEqual : flags::kGreater)) != 0;
}

std::vector<Guard> GuardsOf(Terms& terms, const Clause& clause, uint32_t arity) {
  std::vector<Guard> guards;
  for (uint32_t column = 0; column < arity; ++column) {
    const Cell key = clause.Keys()[column];
    if (key.IsSmallInt()) guards.push_back({{column, std::nullopt}, key.IntValue(), flags::kEqual});
  }
  if (!clause.IsRule()) return guards;
  const Trial trial(terms);
  const Cell* const source = clause.GetRule().source.Load(terms);
  const Cell head = Deref(source[0]);
  for (uint32_t column = 0; column < arity; ++column) {
    const uint32_t first = ColumnOf(head, Arg(head, column)).value_or(column);
    if (first != column) guards.push_back({{first, column}, 0, flags::kEqual});
  }
  if (const std::optional<Guard> guard = LeadingComparison(terms, head, Deref(source[1]))) guards.push_back(*guard);
  return guards;
}

}  // namespace pvm
