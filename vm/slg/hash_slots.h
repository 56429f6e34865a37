// An open-addressed hash of 32-bit references, whose owner compares the things referred to.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "vm/cell.h"

namespace pvm {

inline uint32_t HashCells(uint64_t seed, std::span<const Cell> cells) {
  uint64_t hash = MixHash(0, seed);
  for (const Cell cell : cells) hash = MixHash(hash, cell.bits);
  return static_cast<uint32_t>(hash >> 32);
}

inline bool SameCells(std::span<const Cell> cells, const Cell* others) {
  return std::ranges::all_of(cells, [&](Cell cell) { return cell == *others++; });
}

class HashSlots {
 public:
  // The reference that `matches` accepts, or a zero that the caller must replace by a new one.
  template <class Matches>
  uint32_t& Find(uint32_t hash, Matches matches) {
    if (count_ * 3 >= slots_.size() * 2) Grow();
    const size_t mask = slots_.size() - 1;
    size_t at = hash & mask;
    for (; slots_[at].reference != 0; at = (at + kStride) & mask) {
      if (slots_[at].hash == hash && matches(slots_[at].reference)) return slots_[at].reference;
    }
    ++count_;
    slots_[at].hash = hash;
    return slots_[at].reference;
  }

  bool Empty() const { return count_ == 0; }
  // Keeps as many slots as were needed, since the next use is likely to be alike.
  void Clear() {
    if (count_ != 0) slots_.assign(std::max(kLeastSlots, std::bit_ceil(count_ * 2 + 1)), {});
    count_ = 0;
  }

 private:
  static constexpr size_t kLeastSlots = 8;
  // Hashes may come in runs (see LocalHash), which probing by single steps would have to walk through.
  static constexpr size_t kStride = 0x9E3779B1;
  struct Slot {
    uint32_t hash = 0;
    uint32_t reference = 0;
  };

  [[gnu::noinline]] void Grow() {
    std::vector<Slot> larger(std::max(kLeastSlots, slots_.size() * 2));
    const size_t mask = larger.size() - 1;
    for (const Slot& slot : slots_) {
      if (slot.reference == 0) continue;
      size_t at = slot.hash & mask;
      while (larger[at].reference != 0) at = (at + kStride) & mask;
      larger[at] = slot;
    }
    slots_ = std::move(larger);
  }

  std::vector<Slot> slots_;
  size_t count_ = 0;
};

}  // namespace pvm
