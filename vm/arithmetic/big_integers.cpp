#include "vm/arithmetic/big_integers.h"

#include <gmp.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "vm/base/random.h"
#include "vm/terms/errors.h"
#include "vm/terms/memory_limit.h"
#include "vm/terms/terms.h"

namespace pvm {
namespace {

static_assert(sizeof(mp_limb_t) == sizeof(Cell) && GMP_NAIL_BITS == 0);

constexpr double kMaxBits = 0x1p30;

// GMP's read-only view of an integer, whose limbs stay where they are.
class View {
 public:
  explicit View(Cell integer) {
    if (integer.IsSmallInt()) {
      small_ = static_cast<mp_limb_t>(std::abs(integer.IntValue()));
      mpz_roinit_n(value_, &small_, integer.IntValue() < 0 ? -1 : 1);
      return;
    }
    const Cell* const box = integer.Address();
    const auto size = static_cast<mp_size_t>(box->High());
    mpz_roinit_n(value_, &box[1].bits, box->Low() != 0 ? -size : size);
  }
  View(const View&) = delete;
  View& operator=(const View&) = delete;

  mpz_srcptr Get() const { return value_; }
  int64_t Bits() const { return static_cast<int64_t>(mpz_sizeinbase(value_, 2)); }

 private:
  mp_limb_t small_ = 0;
  mpz_t value_;
};

class Result {
 public:
  Result() { mpz_init(value_); }
  ~Result() { mpz_clear(value_); }
  Result(const Result&) = delete;
  Result& operator=(const Result&) = delete;

  mpz_ptr Get() { return value_; }
  Cell ToCell(Terms& terms) const {
    return terms.BigInteger(mpz_sgn(value_) < 0, {mpz_limbs_read(value_), mpz_size(value_)});
  }

 private:
  mpz_t value_;
};

void CheckSize(Terms& terms, double bits) {
  if (bits > kMaxBits) ThrowResourceError(terms, "memory");
  // GMP cannot be told that memory is short. The result is held twice, and a product takes as much again to work in.
  ClaimMemory(static_cast<size_t>(std::max(bits, 0.0) / 2));
}

// The nearest double to value * 2^scale. GMP's own conversion truncates.
double RoundToDouble(mpz_srcptr value, int64_t scale, bool inexact) {
  const auto dropped = std::max<int64_t>(static_cast<int64_t>(mpz_sizeinbase(value, 2)) - 64, 0);
  Result top;
  mpz_tdiv_q_2exp(top.Get(), value, dropped);
  // The lowest bit stands for all that were dropped, so that a near tie is not taken for a tie.
  const bool sticky = inexact || (dropped > 0 && mpz_divisible_2exp_p(value, dropped) == 0);
  const auto magnitude = static_cast<double>(mpz_getlimbn(top.Get(), 0) | (sticky ? 1U : 0U));
  const auto exponent = static_cast<int>(std::clamp<int64_t>(dropped + scale, -4096, 4096));
  return std::ldexp(mpz_sgn(value) < 0 ? -magnitude : magnitude, exponent);
}

}  // namespace

double BigIntegerToDouble(Cell big) { return RoundToDouble(View(big).Get(), 0, false); }

namespace big {

Cell Apply(Terms& terms, Operation operation, Cell left, Cell right) {
  static constexpr void (*kOperations[])(mpz_ptr, mpz_srcptr, mpz_srcptr) = {
      mpz_add,    mpz_sub, mpz_mul, mpz_tdiv_q, mpz_fdiv_q, mpz_tdiv_r,
      mpz_fdiv_r, mpz_and, mpz_ior, mpz_xor,    mpz_gcd,    mpz_lcm};
  const View x(left);
  const View y(right);
  if (operation == Operation::kMultiply || operation == Operation::kLcm) {
    CheckSize(terms, static_cast<double>(x.Bits() + y.Bits()));
  }
  Result result;
  kOperations[static_cast<size_t>(operation)](result.Get(), x.Get(), y.Get());
  return result.ToCell(terms);
}

Cell Power(Terms& terms, Cell base, Cell exponent) {
  const View x(base);
  const View n(exponent);
  if (exponent == Cell::Int(0)) return Cell::Int(1);
  if (base == Cell::Int(0) || base == Cell::Int(1)) return base;
  if (base == Cell::Int(-1)) return mpz_odd_p(n.Get()) ? base : Cell::Int(1);
  const double base_bits = base.IsSmallInt() ? std::log2(std::abs(ToDouble(base))) : static_cast<double>(x.Bits());
  CheckSize(terms, base_bits * ToDouble(exponent));
  Result result;
  mpz_pow_ui(result.Get(), x.Get(), exponent.IntValue());
  return result.ToCell(terms);
}

Cell Shift(Terms& terms, Cell value, Cell bits) {
  if (value == Cell::Int(0)) return value;
  const View x(value);
  const double distance = ToDouble(bits);
  CheckSize(terms, static_cast<double>(x.Bits()) + distance);
  Result result;
  if (distance >= 0) {
    mpz_mul_2exp(result.Get(), x.Get(), bits.IntValue());
  } else {
    mpz_fdiv_q_2exp(result.Get(), x.Get(),
                    static_cast<mp_bitcnt_t>(std::min(-distance, static_cast<double>(x.Bits()))));
  }
  return result.ToCell(terms);
}

double Ratio(Cell dividend, Cell divisor) {
  const View x(dividend);
  const View y(divisor);
  const int64_t scale = std::max<int64_t>(y.Bits() - x.Bits() + 64, 0);
  Result quotient;
  Result remainder;
  mpz_mul_2exp(quotient.Get(), x.Get(), scale);
  mpz_tdiv_qr(quotient.Get(), remainder.Get(), quotient.Get(), y.Get());
  return RoundToDouble(quotient.Get(), -scale, mpz_size(remainder.Get()) != 0);
}

Cell FromDouble(Terms& terms, double value) {
  Result result;
  mpz_set_d(result.Get(), value);
  return result.ToCell(terms);
}

Cell RandomBelow(Terms& terms, Random& random, Cell bound) {
  // One limb more than the bound has makes the bias of the remainder smaller than 2^-64.
  std::vector<uint64_t> limbs(mpz_size(View(bound).Get()) + 1);
  std::ranges::generate(limbs, [&] { return random.Bits(); });
  return Apply(terms, Operation::kModulo, terms.BigInteger(false, limbs), bound);
}

int Compare(Cell left, Cell right) { return mpz_cmp(View(left).Get(), View(right).Get()); }
int Compare(Cell left, double right) { return mpz_cmp_d(View(left).Get(), right); }

int64_t HighestBit(Cell value) { return View(value).Bits() - 1; }
int64_t LowestBit(Cell value) { return static_cast<int64_t>(mpz_scan1(View(value).Get(), 0)); }
int64_t CountBits(Cell value) { return static_cast<int64_t>(mpz_popcount(View(value).Get())); }

}  // namespace big
}  // namespace pvm
