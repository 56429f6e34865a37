// The option lists of open/4, read_term/2, write_term/2 and their like. An option that is not known is an error.
#pragma once

#include <functional>
#include <initializer_list>
#include <string_view>

#include "vm/terms/cell.h"

namespace pvm {

class Terms;

// One Name(Value) or Name = Value.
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

}  // namespace pvm
