// The calls that tables have made of one predicate, as hashes of their bound arguments. A new clause that none of them
// can match changes no table, so a series can grow without being computed anew.
#pragma once

#include <absl/container/flat_hash_set.h>

#include <span>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class CallPatterns {
 public:
  [[gnu::noinline]] void Add(std::span<const Cell> arguments);
  bool MayMatch(std::span<const Cell> head_arguments) const;

 private:
  std::vector<uint64_t> masks_;  // each set of arguments that a call has had bound
  absl::flat_hash_set<uint64_t> hashes_;
};

}  // namespace pvm
