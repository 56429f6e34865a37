#include "vm/arithmetic/functions.h"

#include <cmath>
#include <ctime>
#include <functional>
#include <limits>
#include <numbers>
#include <numeric>

#include "vm/arithmetic/big_integers.h"
#include "vm/base/random.h"
#include "vm/terms/errors.h"
#include "vm/terms/terms.h"

namespace pvm {
namespace {

template <class Number>
int ThreeWay(Number left, Number right) {
  return (left > right ? 1 : 0) - (left < right ? 1 : 0);
}

std::optional<int> CompareWithFloat(Cell left, double right) {
  constexpr int64_t kLargestExact = int64_t{1} << 53;
  if (std::isnan(right)) return std::nullopt;
  if (left.IsFloat())
    return std::isnan(left.FloatValue()) ? std::nullopt : std::optional(ThreeWay(left.FloatValue(), right));
  if (left.IsSmallInt() && std::abs(left.IntValue()) <= kLargestExact) return ThreeWay(ToDouble(left), right);
  return big::Compare(left, right);
}

using big::Operation;
using Limits = std::numeric_limits<double>;

constexpr Cell kZero = Cell::Int(0);
constexpr Cell kOne = Cell::Int(1);

bool AreSmall(Cell x, Cell y) { return x.IsSmallInt() && y.IsSmallInt(); }
bool EitherIsFloat(Cell x, Cell y) { return x.IsFloat() || y.IsFloat(); }
bool IsNegative(Cell integer) { return integer.IsSmallInt() ? integer.IntValue() < 0 : integer.Address()->Low() != 0; }
Cell MakeInteger(Terms& terms, int64_t value) { return Cell::FitsInt(value) ? Cell::Int(value) : terms.Integer(value); }

void RequireInteger(Terms& terms, Cell x) {
  if (x.IsFloat()) ThrowTypeError(terms, "integer", x);
}

void RequireAtLeast(Terms& terms, Cell x, Cell least) {
  RequireInteger(terms, x);
  if (CompareNumbers(x, least) < 0) {
    ThrowDomainError(terms, least == kZero ? "not_less_than_zero" : "not_less_than_one", x);
  }
}

// Floats.

double AsDouble(Terms& terms, Cell x) {
  if (x.IsSmallInt() || x.IsFloat()) return ToDouble(x);
  const double value = BigIntegerToDouble(x);
  if (std::isinf(value)) ThrowEvaluationError(terms, "float_overflow");
  return value;
}

Cell CheckedFloat(Terms& terms, double result, double x = 0, double y = 0) {
  if (!std::isfinite(result)) [[unlikely]] {
    if (std::isnan(result)) ThrowEvaluationError(terms, "undefined");
    if (!std::isinf(x) && !std::isinf(y)) ThrowEvaluationError(terms, "float_overflow");
  }
  return terms.Float(result);
}

template <class Formula>
Cell OnFloats(Terms& terms, Cell x, Cell y, Formula formula) {
  const double left = AsDouble(terms, x);
  const double right = AsDouble(terms, y);
  return CheckedFloat(terms, formula(left, right), left, right);
}

template <double (*kFormula)(double)>
Cell OnFloat(Terms& terms, Cell x) {
  const double value = AsDouble(terms, x);
  return CheckedFloat(terms, kFormula(value), value);
}

template <double (*kFormula)(double, double)>
Cell OnTwoFloats(Terms& terms, Cell x, Cell y) {
  return OnFloats(terms, x, y, kFormula);
}

double Cot(double x) { return x == 0 ? Limits::quiet_NaN() : 1 / std::tan(x); }
double Acot(double x) { return std::atan(1 / x); }
double Acoth(double x) { return std::atanh(1 / x); }
double LogToBase(double base, double x) { return std::log(x) / std::log(base); }
// Unlike lgamma, it writes to no global.
double LogGamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

Cell ToFloat(Terms& terms, Cell x) { return x.IsFloat() ? x : terms.Float(AsDouble(terms, x)); }

template <double (*kRounding)(double)>
Cell ToInteger(Terms& terms, Cell x) {
  if (!x.IsFloat()) return x;
  const double value = kRounding(x.FloatValue());
  if (std::abs(value) < 0x1p60) return Cell::Int(static_cast<int64_t>(value));
  if (!std::isfinite(value)) ThrowEvaluationError(terms, "undefined");
  return big::FromDouble(terms, value);
}

Cell IntegerPart(Terms& terms, Cell x) { return x.IsFloat() ? OnFloat<std::trunc>(terms, x) : x; }

Cell FractionalPart(Terms& terms, Cell x) {
  double whole = 0;
  return x.IsFloat() ? CheckedFloat(terms, std::modf(x.FloatValue(), &whole)) : kZero;
}

// Numbers of any kind.

Cell Add(Terms& terms, Cell x, Cell y) {
  if (AreSmall(x, y)) return MakeInteger(terms, x.IntValue() + y.IntValue());
  return EitherIsFloat(x, y) ? OnFloats(terms, x, y, std::plus()) : big::Apply(terms, Operation::kAdd, x, y);
}

Cell Subtract(Terms& terms, Cell x, Cell y) {
  if (AreSmall(x, y)) return MakeInteger(terms, x.IntValue() - y.IntValue());
  return EitherIsFloat(x, y) ? OnFloats(terms, x, y, std::minus()) : big::Apply(terms, Operation::kSubtract, x, y);
}

Cell Multiply(Terms& terms, Cell x, Cell y) {
  int64_t product = 0;
  if (AreSmall(x, y) && !__builtin_mul_overflow(x.IntValue(), y.IntValue(), &product)) {
    return MakeInteger(terms, product);
  }
  return EitherIsFloat(x, y) ? OnFloats(terms, x, y, std::multiplies()) : big::Apply(terms, Operation::kMultiply, x, y);
}

Cell Divide(Terms& terms, Cell x, Cell y) {
  if (ToDouble(y) == 0)
    ThrowEvaluationError(terms, ToDouble(x) == 0 && EitherIsFloat(x, y) ? "undefined" : "zero_divisor");
  if (EitherIsFloat(x, y)) return OnFloats(terms, x, y, std::divides());
  if (AreSmall(x, y)) {
    if (x.IntValue() % y.IntValue() == 0) return MakeInteger(terms, x.IntValue() / y.IntValue());
    return terms.Float(ToDouble(x) / ToDouble(y));
  }
  if (big::Apply(terms, Operation::kRemainder, x, y) == kZero) return big::Apply(terms, Operation::kQuotient, x, y);
  return CheckedFloat(terms, big::Ratio(x, y));
}

Cell Identity(Terms& /*terms*/, Cell x) { return x; }
Cell Successor(Terms& terms, Cell x) { return Add(terms, x, kOne); }
Cell Negate(Terms& terms, Cell x) { return x.IsFloat() ? terms.Float(-x.FloatValue()) : Subtract(terms, kZero, x); }

Cell Abs(Terms& terms, Cell x) {
  if (x.IsFloat()) return terms.Float(std::abs(x.FloatValue()));
  return IsNegative(x) ? Subtract(terms, kZero, x) : x;
}

Cell Sign(Terms& terms, Cell x) {
  if (!x.IsFloat()) return x == kZero ? x : Cell::Int(IsNegative(x) ? -1 : 1);
  const double value = x.FloatValue();
  return value == 0 || std::isnan(value) ? x : terms.Float(std::copysign(1.0, value));
}

// The larger if `kSide` is 1, and the smaller if it is -1. A float wins a tie with an integer, and NaN is passed on.
template <int kSide>
Cell Extreme(Terms& /*terms*/, Cell x, Cell y) {
  if (AreSmall(x, y)) return kSide * x.IntValue() > kSide * y.IntValue() ? x : y;
  const std::optional<int> order = CompareNumbers(x, y);
  if (!order) return std::isnan(ToDouble(x)) ? x : y;
  if (*order == 0) return x.IsFloat() ? x : y;
  return (*order > 0) == (kSide > 0) ? x : y;
}

// Empty on overflow.
std::optional<int64_t> SmallPower(int64_t base, int64_t exponent) {
  int64_t result = 1;
  for (;;) {
    if (exponent % 2 == 1 && __builtin_mul_overflow(result, base, &result)) return std::nullopt;
    exponent /= 2;
    if (exponent == 0) return result;
    if (__builtin_mul_overflow(base, base, &base)) return std::nullopt;
  }
}

Cell Power(Terms& terms, Cell x, Cell y) {
  if (ToDouble(x) == 0 && ToDouble(y) < 0) ThrowEvaluationError(terms, "zero_divisor");
  if (EitherIsFloat(x, y)) return OnTwoFloats<std::pow>(terms, x, y);
  if (IsNegative(y)) {
    if (x != kOne && x != Cell::Int(-1)) return OnTwoFloats<std::pow>(terms, x, y);
    y = Negate(terms, y);
  }
  const std::optional<int64_t> small = AreSmall(x, y) ? SmallPower(x.IntValue(), y.IntValue()) : std::nullopt;
  return small ? MakeInteger(terms, *small) : big::Power(terms, x, y);
}

// Integers.

int64_t Quotient(int64_t x, int64_t y) { return x / y; }
int64_t Remainder(int64_t x, int64_t y) { return x % y; }
bool QuotientWasRoundedUp(int64_t x, int64_t y) { return x % y != 0 && (x < 0) != (y < 0); }
int64_t FloorQuotient(int64_t x, int64_t y) { return x / y - (QuotientWasRoundedUp(x, y) ? 1 : 0); }
int64_t Modulo(int64_t x, int64_t y) { return x % y + (QuotientWasRoundedUp(x, y) ? y : 0); }
int64_t And(int64_t x, int64_t y) { return x & y; }
int64_t Or(int64_t x, int64_t y) { return x | y; }
int64_t Xor(int64_t x, int64_t y) { return x ^ y; }
int64_t Gcd(int64_t x, int64_t y) { return std::gcd(x, y); }

template <Operation kOperation>
Cell OnBigIntegers(Terms& terms, Cell x, Cell y) {
  RequireInteger(terms, x);
  RequireInteger(terms, y);
  return big::Apply(terms, kOperation, x, y);
}

template <int64_t (*kSmall)(int64_t, int64_t), Operation kOperation>
Cell OnIntegers(Terms& terms, Cell x, Cell y) {
  return AreSmall(x, y) ? MakeInteger(terms, kSmall(x.IntValue(), y.IntValue()))
                        : OnBigIntegers<kOperation>(terms, x, y);
}

template <int64_t (*kSmall)(int64_t, int64_t), Operation kOperation>
Cell IntegerDivision(Terms& terms, Cell x, Cell y) {
  if (y == kZero && !x.IsFloat()) ThrowEvaluationError(terms, "zero_divisor");
  return OnIntegers<kSmall, kOperation>(terms, x, y);
}

Cell Complement(Terms& terms, Cell x) { return OnIntegers<Xor, Operation::kXor>(terms, x, Cell::Int(-1)); }

bool IsShortShift(Cell x, Cell bits) { return AreSmall(x, bits) && static_cast<uint64_t>(bits.IntValue()) < 63; }

Cell ShiftLeft(Terms& terms, Cell x, Cell bits) {
  if (IsShortShift(x, bits)) {
    const int64_t shifted = x.IntValue() << bits.IntValue();
    if (shifted >> bits.IntValue() == x.IntValue()) return MakeInteger(terms, shifted);
  }
  RequireInteger(terms, x);
  RequireInteger(terms, bits);
  return big::Shift(terms, x, bits);
}

Cell ShiftRight(Terms& terms, Cell x, Cell bits) {
  if (IsShortShift(x, bits)) return Cell::Int(x.IntValue() >> bits.IntValue());
  RequireInteger(terms, bits);
  return ShiftLeft(terms, x, Negate(terms, bits));
}

Cell GetBit(Terms& terms, Cell x, Cell index) {
  RequireAtLeast(terms, x, kZero);
  RequireAtLeast(terms, index, kZero);
  return OnIntegers<And, Operation::kAnd>(terms, ShiftRight(terms, x, index), kOne);
}

template <int64_t (*kMeasure)(Cell), int kLeast>
Cell MeasureBits(Terms& terms, Cell x) {
  RequireAtLeast(terms, x, Cell::Int(kLeast));
  return Cell::Int(kMeasure(x));
}

// The state of the world.

Cell RandomInteger(Terms& terms, Cell bound, Cell /*right*/, Random& random) {
  RequireAtLeast(terms, bound, kOne);
  if (!bound.IsSmallInt()) return big::RandomBelow(terms, random, bound);
  return Cell::Int(static_cast<int64_t>(random.Below(bound.IntValue())));
}

Cell RandomFloat(Terms& terms, Cell /*left*/, Cell /*right*/, Random& random) { return terms.Float(random.Uniform()); }

// The entries of the table.

template <Cell (*kFunction)(Terms&)>
constexpr Function Constant(std::string_view name) {
  return {name, 0, [](Terms& terms, Cell, Cell, Random&) { return kFunction(terms); }};
}

template <Cell (*kFunction)(Terms&, Cell)>
constexpr Function Unary(std::string_view name) {
  return {name, 1, [](Terms& terms, Cell x, Cell, Random&) { return kFunction(terms, x); }};
}

template <Cell (*kFunction)(Terms&, Cell, Cell)>
constexpr Function Binary(std::string_view name) {
  return {name, 2, [](Terms& terms, Cell x, Cell y, Random&) { return kFunction(terms, x, y); }};
}

template <int64_t kValue>
Cell IntegerOf(Terms& terms) {
  return terms.Integer(kValue);
}

Cell Pi(Terms& terms) { return terms.Float(std::numbers::pi); }
Cell E(Terms& terms) { return terms.Float(std::numbers::e); }
Cell Infinity(Terms& terms) { return terms.Float(Limits::infinity()); }
Cell NotANumber(Terms& terms) { return terms.Float(Limits::quiet_NaN()); }
Cell Epsilon(Terms& terms) { return terms.Float(Limits::epsilon()); }
Cell CpuTime(Terms& terms) { return terms.Float(static_cast<double>(std::clock()) / CLOCKS_PER_SEC); }
Cell RealTime(Terms& terms) { return terms.Integer(std::time(nullptr)); }

}  // namespace

constinit const Function kFunctions[] = {
    Binary<Add>("+"),
    Binary<Subtract>("-"),
    Binary<Multiply>("*"),
    Binary<Divide>("/"),
    Binary<Power>("**"),
    Binary<Power>("^"),
    Binary<Extreme<1>>("max"),
    Binary<Extreme<-1>>("min"),
    Binary<Add>("plus"),
    Unary<Identity>("+"),
    Unary<Negate>("-"),
    Unary<Abs>("abs"),
    Unary<Sign>("sign"),
    Unary<Successor>("succ"),
    Unary<Identity>("eval"),

    Binary<IntegerDivision<Quotient, Operation::kQuotient>>("//"),
    Binary<IntegerDivision<FloorQuotient, Operation::kFloorQuotient>>("div"),
    Binary<IntegerDivision<Remainder, Operation::kRemainder>>("rem"),
    Binary<IntegerDivision<Modulo, Operation::kModulo>>("mod"),
    Binary<OnIntegers<Gcd, Operation::kGcd>>("gcd"),
    Binary<OnBigIntegers<Operation::kLcm>>("lcm"),
    Binary<OnIntegers<And, Operation::kAnd>>("/\\"),
    Binary<OnIntegers<Or, Operation::kOr>>("\\/"),
    Binary<OnIntegers<Xor, Operation::kXor>>("xor"),
    Binary<ShiftLeft>("<<"),
    Binary<ShiftRight>(">>"),
    Binary<GetBit>("getbit"),
    Unary<Complement>("\\"),
    Unary<MeasureBits<big::HighestBit, 1>>("msb"),
    Unary<MeasureBits<big::LowestBit, 1>>("lsb"),
    Unary<MeasureBits<big::CountBits, 0>>("popcount"),

    Unary<ToFloat>("float"),
    Unary<ToInteger<std::round>>("integer"),
    Unary<ToInteger<std::round>>("round"),
    Unary<ToInteger<std::trunc>>("truncate"),
    Unary<ToInteger<std::trunc>>("trunc"),
    Unary<ToInteger<std::floor>>("floor"),
    Unary<ToInteger<std::ceil>>("ceiling"),
    Unary<ToInteger<std::ceil>>("ceil"),
    Unary<IntegerPart>("float_integer_part"),
    Unary<FractionalPart>("float_fractional_part"),

    Unary<OnFloat<std::sqrt>>("sqrt"),
    Unary<OnFloat<std::exp>>("exp"),
    Unary<OnFloat<std::log>>("log"),
    Unary<OnFloat<std::log2>>("log2"),
    Unary<OnFloat<std::log10>>("log10"),
    Unary<OnFloat<std::sin>>("sin"),
    Unary<OnFloat<std::cos>>("cos"),
    Unary<OnFloat<std::tan>>("tan"),
    Unary<OnFloat<Cot>>("cot"),
    Unary<OnFloat<std::asin>>("asin"),
    Unary<OnFloat<std::acos>>("acos"),
    Unary<OnFloat<std::atan>>("atan"),
    Unary<OnFloat<Acot>>("acot"),
    Unary<OnFloat<std::sinh>>("sinh"),
    Unary<OnFloat<std::cosh>>("cosh"),
    Unary<OnFloat<std::tanh>>("tanh"),
    Unary<OnFloat<std::asinh>>("asinh"),
    Unary<OnFloat<std::acosh>>("acosh"),
    Unary<OnFloat<std::atanh>>("atanh"),
    Unary<OnFloat<Acoth>>("acoth"),
    Unary<OnFloat<std::erf>>("erf"),
    Unary<OnFloat<std::erfc>>("erfc"),
    Unary<OnFloat<LogGamma>>("lgamma"),
    Binary<OnTwoFloats<LogToBase>>("log"),
    Binary<OnTwoFloats<std::atan2>>("atan"),
    Binary<OnTwoFloats<std::atan2>>("atan2"),
    Binary<OnTwoFloats<std::copysign>>("copysign"),
    Binary<OnTwoFloats<std::nextafter>>("nexttoward"),

    Constant<Pi>("pi"),
    Constant<E>("e"),
    Constant<Infinity>("inf"),
    Constant<Infinity>("infinite"),
    Constant<NotANumber>("nan"),
    Constant<Epsilon>("epsilon"),
    Constant<IntegerOf<Cell::kMaxInt>>("max_tagged_integer"),
    Constant<IntegerOf<Cell::kMinInt>>("min_tagged_integer"),
    Constant<IntegerOf<INT64_MAX>>("max_integer"),
    Constant<IntegerOf<INT64_MIN>>("min_integer"),
    Constant<CpuTime>("cputime"),
    Constant<RealTime>("realtime"),
    {"random", 1, RandomInteger},
    {"random", 0, RandomFloat},
    {"random_float", 0, RandomFloat},
    {},
};

std::optional<int> CompareNumbers(Cell left, Cell right) {
  if (left.IsSmallInt() && right.IsSmallInt()) return ThreeWay(left.IntValue(), right.IntValue());
  if (right.IsFloat()) return CompareWithFloat(left, right.FloatValue());
  if (!left.IsFloat()) return big::Compare(left, right);
  const std::optional<int> reversed = CompareWithFloat(right, left.FloatValue());
  return reversed ? std::optional(-*reversed) : std::nullopt;
}

}  // namespace pvm
