// count: the number of successful branches, exact at any size (PITA(COUNT) of Riguzzi and Swift).
#pragma once

#include <gmpxx.h>

#include <cstdint>
#include <span>
#include <variant>
#include <vector>

#include "semirings/graph/cycle.h"
#include "semirings/interface/properties.h"
#include "vm/db/choices.h"
#include "vm/terms/terms.h"

namespace pvm {

struct Count {
  struct Infinity {
    bool operator==(const Infinity&) const = default;
  };
  // GMP holds only the numbers that do not fit a word.
  using Value = std::variant<uint64_t, mpz_class, Infinity>;

  static constexpr SemiringProperties Properties() {
    return {.name = "count", .values = ValueKind::kCount, .commutative = true};
  }

  static Value Zero() { return uint64_t{0}; }
  static Value One() { return uint64_t{1}; }
  static Value Of(const Outcome& /*outcome*/) { return One(); }
  static Value Complement(const Value& value) { return value == Zero() ? One() : Zero(); }

  static void Plus(Value& sum, const Value& term) {
    auto* const left = std::get_if<uint64_t>(&sum);
    const auto* const right = std::get_if<uint64_t>(&term);
    uint64_t word = 0;
    if (left == nullptr || right == nullptr || __builtin_add_overflow(*left, *right, &word)) return AddLarge(sum, term);
    *left = word;
  }

  static void Times(Value& product, const Value& factor) {
    auto* const left = std::get_if<uint64_t>(&product);
    const auto* const right = std::get_if<uint64_t>(&factor);
    uint64_t word = 0;
    if (left == nullptr || right == nullptr || __builtin_mul_overflow(*left, *right, &word)) {
      return MultiplyLarge(product, factor);
    }
    *left = word;
  }

  // Every answer has a derivation, and can go round the cycle any number of times.
  static std::vector<Value> Solve(const Cycle& /*cycle*/, std::span<const Value> constants,
                                  std::span<const Value> /*coefficients*/) {
    std::vector<Value> solution(constants.size(), Infinity());
    return solution;
  }

  // An integer, or the atom inf.
  static Cell ToTerm(Terms& terms, const Value& value);

 private:
  static void AddLarge(Value& sum, const Value& term);
  static void MultiplyLarge(Value& product, const Value& factor);
};

}  // namespace pvm
