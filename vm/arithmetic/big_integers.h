// Integer operations of any size, on GMP. Their operands are integers, small or big, and their results are small
// whenever they can be. A result that would be too large for memory is a resource error, raised before GMP can abort.
#pragma once

#include <cstdint>

#include "vm/terms/cell.h"

namespace pvm {

class Random;
class Terms;

double BigIntegerToDouble(Cell big);

// The nearest double to a number.
inline double ToDouble(Cell number) {
  if (number.IsSmallInt()) return static_cast<double>(number.IntValue());
  return number.IsFloat() ? number.FloatValue() : BigIntegerToDouble(number);
}

namespace big {

enum class Operation : uint8_t {
  kAdd,
  kSubtract,
  kMultiply,
  kQuotient,  // this and the next three need a divisor that is not zero
  kFloorQuotient,
  kRemainder,
  kModulo,
  kAnd,
  kOr,
  kXor,
  kGcd,
  kLcm,
};

Cell Apply(Terms& terms, Operation operation, Cell left, Cell right);
// The exponent is not negative.
Cell Power(Terms& terms, Cell base, Cell exponent);
// To the left, or to the right if `bits` is negative.
Cell Shift(Terms& terms, Cell value, Cell bits);
// The nearest double to the quotient, even where the operands are too large for one. The divisor is not zero.
double Ratio(Cell dividend, Cell divisor);
// From a finite double with no fractional part.
Cell FromDouble(Terms& terms, double value);
// In [0, bound), for a positive bound.
Cell RandomBelow(Terms& terms, Random& random, Cell bound);

int Compare(Cell left, Cell right);
// `right` is not NaN.
int Compare(Cell left, double right);

// Of a positive integer.
int64_t HighestBit(Cell value);
int64_t LowestBit(Cell value);
int64_t CountBits(Cell value);

}  // namespace big
}  // namespace pvm
