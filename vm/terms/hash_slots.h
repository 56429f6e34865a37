// An open-addressed hash of 32-bit references, whose owner compares the things referred to.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

inline uint32_t HashCells(uint64_t seed, std::span<const Cell> cells) {
  uint64_t hash = MixHash(0, seed);
  for (const Cell cell : cells) hash = MixHash(hash, cell.bits);
  return static_cast<uint32_t>(hash >> 32);
}

inline bool SameCells(std::span<const Cell> cells, const Cell* others) {
  for (const Cell cell : cells) {
    if (cell != *others++) return false;
  }
  return true;
}

class HashSlots {
 public:
  // The reference that `matches` accepts, or zero. There must have been a call of Place.
  template <class Matches>
  uint32_t Find(uint32_t hash, Matches matches) {
    return SlotFor(hash, matches).reference;
  }
  // The same, but the caller must replace a zero by a new reference.
  template <class Matches>
  uint32_t& Place(uint32_t hash, Matches matches) {
    if (count_ >= grow_at_) Grow();
    Slot& slot = SlotFor(hash, matches);
    if (slot.reference == 0) ++count_;
    slot.hash = hash;
    return slot.reference;
  }

  // Keeps as many slots as were needed, since the next use is likely to be alike.
  void Clear() {
    if (count_ != 0) Reset(std::bit_ceil(count_ * 2 + 1));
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

  template <class Matches>
  Slot& SlotFor(uint32_t hash, Matches matches) {
    for (size_t at = hash;; at += kStride) {
      Slot& slot = slots_[at & mask_];
      if (slot.reference == 0 || (slot.hash == hash && matches(slot.reference))) return slot;
    }
  }

  void Reset(size_t size) {
    slots_.assign(std::max(kLeastSlots, size), {});
    mask_ = slots_.size() - 1;
    grow_at_ = slots_.size() * 2 / 3;
  }

  [[gnu::noinline]] void Grow() {
    const std::vector<Slot> smaller = std::exchange(slots_, {});
    Reset(smaller.size() * 2);
    for (const Slot& slot : smaller) {
      if (slot.reference != 0) SlotFor(slot.hash, [](uint32_t /*other*/) { return false; }) = slot;
    }
  }

  std::vector<Slot> slots_;
  size_t mask_ = 0;
  size_t count_ = 0;
  size_t grow_at_ = 0;
};

}  // namespace pvm
