#include "semirings/joins/source_sets.h"

#include <algorithm>
#include <utility>

namespace pvm::joins {

template <class Make>
SourceSets::Family SourceSets::Remembered(Operation operation, Family family, uint32_t operand, Make make) {
  const uint64_t key = static_cast<uint64_t>(operation) << 48 | uint64_t{family} << 32 | operand;
  if (const auto known = results_.find(key); known != results_.end()) return known->second;
  const Family result = NumberOf(make(SetsOf(family)));
  return results_[key] = result;
}

SourceSets::Family SourceSets::Either(Family left, Family right) {
  if (left == kNever || left == right) return right;
  if (right == kNever) return left;
  return Remembered(Operation::kEither, left, right, [&](Sets sets) {
    sets.insert(sets.end(), SetsOf(right).begin(), SetsOf(right).end());
    return sets;
  });
}

SourceSets::Family SourceSets::Substitute(Family family, uint32_t lane, Family support) {
  if (family == kNever || family == kAlways || support == kNever) return family;
  return Remembered(Operation::kSubstitute, family, lane << 16 | support, [&](const Sets& before) {
    Sets sets = before;
    for (const uint16_t set : before) {
      if ((set >> lane & 1U) == 0) continue;
      for (const uint16_t other : SetsOf(support)) sets.push_back(static_cast<uint16_t>((set ^ 1U << lane) | other));
    }
    return sets;
  });
}

SourceSets::Family SourceSets::Within(Family family, uint16_t lanes) {
  if (family == kNever || family == kAlways) return family;
  return Remembered(Operation::kWithin, family, lanes, [&](Sets sets) {
    std::erase_if(sets, [&](uint16_t set) { return (set & ~lanes) != 0; });
    return sets;
  });
}

SourceSets::Family SourceSets::NumberOf(Sets sets) {
  std::ranges::sort(sets);  // a set after its subsets
  Sets minimal;
  for (const uint16_t set : sets) {
    if (std::ranges::none_of(minimal, [&](uint16_t other) { return (other & ~set) == 0; })) minimal.push_back(set);
  }
  if (minimal.empty()) return kNever;
  if (minimal.front() == 0) return kAlways;
  if (const auto known = numbers_.find(minimal); known != numbers_.end()) return known->second;
  if (families_.size() > kLaneSources) throw TooManySourceSets{};
  const auto family = static_cast<Family>(families_.size());
  numbers_[minimal] = family;
  families_.push_back(std::move(minimal));
  return family;
}

}  // namespace pvm::joins
