#include "semirings/count.h"

#include "vm/terms/errors.h"
#include "vm/terms/memory_limit.h"

namespace pvm {
namespace {

// GMP aborts if it runs out of memory, and each level of a program can square a count.
constexpr size_t kMaxLimbs = size_t{1} << 23;

bool IsInfinite(const Count::Value& value) { return std::holds_alternative<Count::Infinity>(value); }

mpz_class& Widen(Count::Value& value) {
  if (const auto* word = std::get_if<uint64_t>(&value)) value = mpz_class(*word);
  return std::get<mpz_class>(value);
}

}  // namespace

void Count::AddLarge(Value& sum, const Value& term) {
  if (IsInfinite(sum) || IsInfinite(term)) {
    sum = Infinity();
  } else if (const auto* word = std::get_if<uint64_t>(&term)) {
    const uint64_t addend = *word;
    Widen(sum) += addend;
  } else {
    Widen(sum) += std::get<mpz_class>(term);
  }
}

void Count::MultiplyLarge(Value& product, const Value& factor) {
  if (product == Zero() || factor == One()) return;
  if (product == One() || factor == Zero() || IsInfinite(factor)) {
    product = factor;
  } else if (IsInfinite(product)) {
    return;
  } else if (const auto* word = std::get_if<uint64_t>(&factor)) {
    const uint64_t multiplier = *word;
    Widen(product) *= multiplier;
  } else {
    mpz_class& left = Widen(product);
    const auto& right = std::get<mpz_class>(factor);
    const size_t limbs = mpz_size(left.get_mpz_t()) + mpz_size(right.get_mpz_t());
    if (limbs > kMaxLimbs) throw LimitError("memory limit: a count has more than 160 million digits");
    ClaimMemory(4 * limbs * sizeof(mp_limb_t));  // the product, and room to work in
    left *= right;
  }
}

Cell Count::ToTerm(Terms& terms, const Value& value) {
  if (IsInfinite(value)) return terms.Atom("inf");
  Value copy = value;
  const mpz_srcptr number = Widen(copy).get_mpz_t();
  return terms.BigInteger(false, {mpz_limbs_read(number), mpz_size(number)});
}

}  // namespace pvm
