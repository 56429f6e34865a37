// Checks of arguments that several topics of built-ins share. Each dereferences its argument.
#pragma once

#include <cstddef>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string_view>
#include <vector>

#include "vm/db/derivation.h"
#include "vm/terms/cell.h"

namespace pvm {

class Terms;

Cell ExpectCompound(Terms& terms, Cell term);
// An integer that is not negative. Anything else is an ISO error.
size_t ExpectCount(Terms& terms, Cell term);
// The same, or nothing for a variable.
std::optional<size_t> OptionalCount(Terms& terms, Cell term);

// The functor of Name/Arity, or of Name//Arity for a grammar rule.
Cell ExpectIndicator(Terms& terms, Cell term);
// The items of a declaration: a list, several joined by commas, or one alone.
std::vector<Cell> DeclaredItems(Terms& terms, Cell term);
// The functors of such items.
std::vector<Cell> ExpectIndicators(Terms& terms, Cell term);
// The table that '$complete'/3 gave.
TableId ExpectTable(Terms& terms, Cell term);

// One Name(Value) or Name = Value in the list of open/4, read_term/2, write_term/2 or their like.
class Option {
 public:
  Option(Terms& terms, Cell term, std::string_view domain);

  // Throws the domain error that says that this is no valid option.
  [[noreturn]] void Refuse() const;
  // The position of the value among the atoms that it may be.
  size_t OneOf(std::initializer_list<std::string_view> choices) const;
  bool Flag() const { return OneOf({"false", "true"}) == 1; }

  std::string_view name;
  Cell value{};

 private:
  Terms& terms_;
  Cell term_;
  std::string_view domain_;
};

void ForEachOption(Terms& terms, Cell list, std::string_view domain, const std::function<void(const Option&)>& visit);

// What lies behind the list cells at the start of a term: [] for a list, and a list cell if they form a cycle.
struct ListEnd {
  size_t length;
  Cell tail;
};
ListEnd SkipList(Cell term);

inline Cell CountCell(size_t count) { return Cell::Int(static_cast<int64_t>(count)); }

}  // namespace pvm
