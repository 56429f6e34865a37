// Room for long columns of results, which cost more in page faults than in computing.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace pvm {

// Reserves, and asks for huge pages where the room holds several.
template <class Item>
void ReserveLarge(std::vector<Item>& items, size_t count) {
  constexpr size_t kHugePage = size_t{2} << 20;
  if (count <= items.capacity()) return;
  items.reserve(count);
  const size_t bytes = count * sizeof(Item);
  if (bytes < 2 * kHugePage) return;
  const size_t skipped = -reinterpret_cast<uintptr_t>(items.data()) % kHugePage;
  madvise(reinterpret_cast<char*>(items.data()) + skipped, (bytes - skipped) / kHugePage * kHugePage, MADV_HUGEPAGE);
}

}  // namespace pvm
