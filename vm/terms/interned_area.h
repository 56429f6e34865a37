// The memory that interned terms are written to, one after another.
#pragma once

#include <cstddef>
#include <utility>

#include "vm/terms/cell.h"
#include "vm/terms/region.h"

namespace pvm {

struct InternedArea {
  Cell* Take(size_t words) {
    region.MakeRoom(top, words + set_aside);
    return std::exchange(top, top + words);
  }
  // Makes sure that TakeSetAside, which cannot fail, has so many more words.
  void SetAside(size_t words) {
    region.Reserve(top, set_aside + words);
    set_aside += words;
  }
  // They are kept, since a packed list points at them.
  Cell* TakeSetAside(size_t words) {
    set_aside -= words;
    kept = top + words;
    return std::exchange(top, kept);
  }
  size_t UsedBytes() const { return static_cast<size_t>(top - region.Begin()) * sizeof(Cell); }

  Region region;
  Cell* top = region.Begin();
  Cell* kept = top;  // all below it
  size_t set_aside = 0;
};

}  // namespace pvm
