// Numbers the outcomes that data may be compared with, so that a table can be indexed by an observation.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <span>
#include <vector>

#include "semirings/slices/holes/hole.h"

namespace pvm::slices {

class Alphabet {
 public:
  // Counts the symbol 0, which stands for all other terms.
  uint32_t Size() const { return size_; }

  uint32_t SymbolOf(Cell frozen) const {
    if (frozen.bits < small_.size()) return small_[frozen.bits];
    const auto found = large_.find(frozen.bits);
    return found == large_.end() ? 0 : found->second;
  }

  // The symbols of the cells below its size.
  std::span<const uint32_t> OfSmallWords() const { return small_; }

  uint32_t Add(Cell frozen) {
    if (frozen.bits < kSmallWords && frozen.bits >= small_.size()) small_.resize(2 * frozen.bits + 1);
    small_.resize(std::min<size_t>(small_.size(), kSmallWords));
    uint32_t& symbol = frozen.bits < kSmallWords ? small_[frozen.bits] : large_[frozen.bits];
    if (symbol == 0) symbol = size_++;
    return symbol;
  }

 private:
  // The cells of most atoms, and of integers from 0, are small numbers themselves.
  static constexpr Word kSmallWords = Word{1} << 20;

  std::vector<uint32_t> small_;
  absl::flat_hash_map<Word, uint32_t> large_;
  uint32_t size_ = 1;
};

}  // namespace pvm::slices
