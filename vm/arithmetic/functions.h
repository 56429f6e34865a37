// The evaluable functions. Each takes numbers and gives a number, or throws an ISO error. A float result is infinite
// only if an operand was, and is never NaN unless it is an operand passed on.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "vm/terms/cell.h"

namespace pvm {

class Random;
class Terms;

struct Function {
  static constexpr uint32_t kMaxArity = 2;

  std::string_view name;
  uint32_t arity;
  Cell (*apply)(Terms& terms, Cell left, Cell right, Random& random);  // it ignores the operands that it lacks
};

// The last one has no name.
extern const Function kFunctions[];

// Compares two numbers by value, exactly: negative, zero or positive. Empty if one is NaN.
std::optional<int> CompareNumbers(Cell left, Cell right);

}  // namespace pvm
