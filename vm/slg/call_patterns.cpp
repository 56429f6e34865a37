#include "vm/slg/call_patterns.h"

#include <algorithm>
#include <bit>

namespace pvm {
namespace {

uint64_t BoundArguments(std::span<const Cell> arguments) {
  uint64_t mask = 0;
  for (size_t i = 0; i < std::min<size_t>(arguments.size(), 64); ++i) {
    if (!Deref(arguments[i]).IsUnbound()) mask |= uint64_t{1} << i;
  }
  return mask;
}

// Numbers go by their values, since 4 may match 4.0.
uint64_t HashOfArguments(std::span<const Cell> arguments, uint64_t mask) {
  uint64_t hash = MixHash(0, mask);
  for (; mask != 0; mask &= mask - 1) {
    const Cell term = Deref(arguments[std::countr_zero(mask)]);
    const double value = term.IsFloat()      ? term.FloatValue() + 0.0
                         : term.IsSmallInt() ? static_cast<double>(term.IntValue())
                                             : 0;
    hash = MixHash(hash, term.IsNumber() ? std::bit_cast<uint64_t>(value) : FunctorOf(term).bits);
  }
  return hash;
}

}  // namespace

void CallPatterns::Add(std::span<const Cell> arguments) {
  const uint64_t mask = BoundArguments(arguments);
  if (std::ranges::count(masks_, mask) == 0) masks_.push_back(mask);
  hashes_.insert(HashOfArguments(arguments, mask));
}

bool CallPatterns::MayMatch(std::span<const Cell> head_arguments) const {
  const uint64_t bound = BoundArguments(head_arguments);
  return std::ranges::any_of(masks_, [&](uint64_t mask) {
    return (mask & ~bound) != 0 || hashes_.contains(HashOfArguments(head_arguments, mask));
  });
}

}  // namespace pvm
