// A hash that keeps neighbours together. Models walk positions and lists in order, so a lookup whose bucket lies next
// to the last one's stays in cache, where a well-mixed hash would miss at every step.
#pragma once

#include <cstdint>

#include "vm/terms/cell.h"

namespace pvm {

// Consecutive for consecutive integers, atoms and interned list cells.
constexpr uint64_t PositionOf(Cell cell) { return cell.bits >> (cell.IsList() ? 4 : 3); }

// `others` is the running hash of the rest of the key. Each run of 256 positions lands at a random place.
constexpr uint32_t LocalHash(uint64_t others, uint64_t position) {
  return static_cast<uint32_t>((MixHash(others, position >> 8) >> 32) + (position & 255U));
}

}  // namespace pvm
