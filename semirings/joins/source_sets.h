// For cycles whose rules need several of their atoms at once: the minimal sets of lanes that would support an atom.
// Each such family of sets has a number that fits in a lane.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <vector>

#include "semirings/joins/columns.h"

namespace pvm::joins {

struct TooManySourceSets {};

// Each operation may throw TooManySourceSets.
class SourceSets {
 public:
  using Family = uint16_t;
  static constexpr Family kNever = 0;
  static constexpr Family kAlways = kLaneSupport;

  Family AllOf(uint16_t lanes) { return NumberOf({lanes}); }
  Family Either(Family left, Family right);
  // Where `family` needs the lane, `support` will do instead.
  Family Substitute(Family family, uint32_t lane, Family support);
  // The sets that hold only these lanes.
  Family Within(Family family, uint16_t lanes);

 private:
  using Sets = std::vector<uint16_t>;
  enum class Operation : uint8_t { kEither, kSubstitute, kWithin };

  template <class Make>
  Family Remembered(Operation operation, Family family, uint32_t operand, Make make);
  const Sets& SetsOf(Family family) const { return family == kAlways ? always_ : families_[family]; }
  Family NumberOf(Sets sets);

  Sets always_{0};
  std::vector<Sets> families_{{}};
  absl::flat_hash_map<Sets, Family> numbers_;
  absl::flat_hash_map<uint64_t, Family> results_;
};

}  // namespace pvm::joins
