// Hash-consed terms, which live outside the heap and are never freed. Two of them are equal only if their cells are.
//
// A ground one has the layout of a heap term, so the machine reads it like any other. A skeleton holds variable marks;
// it stands in table keys and answers, and is thawed before the machine sees it. See vm/terms/freezer.h.
#pragma once

#include <span>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/region.h"

namespace pvm {

class Interner {
 public:
  Interner();

  // The heap is placed above it.
  const Region& UpperRegion() const { return skeletons_.region; }

  // Of a pointer cell.
  bool IsGround(Cell pointer) const { return pointer.Address() < skeletons_.region.Begin(); }
  // Of any dereferenced term: whether it is ground, and its own canonical cell already.
  bool IsFrozen(Cell term) const { return term.IsImmediate() || (term.GetTag() != Tag::kMeta && IsGround(term)); }
  // Of any frozen term.
  bool HasVariables(Cell frozen) const {
    return frozen.GetTag() == Tag::kMeta || (frozen.IsCompound() && !IsGround(frozen));
  }

  // The one copy of a list cell, a structure or a box with these words, which are frozen themselves.
  Cell Node(Tag tag, std::span<const Cell> words);
  Cell Float(double value);
  // Starts to fetch what Float will read, so that the cache misses of a batch overlap.
  void PrefetchFloat(double value) const;

  size_t UsedBytes() const { return used_cells_ * sizeof(Cell) + slots_.size() * sizeof(Slot); }

  // The same on every run of a program, unlike the cell's address.
  uint64_t StableKey(Cell frozen) const {
    return frozen.IsPointer() ? frozen.bits - reinterpret_cast<uint64_t>(ground_.region.Begin()) : frozen.bits;
  }
  // Of a pointer cell.
  Cell FromStableKey(uint64_t key) const { return {key + reinterpret_cast<uint64_t>(ground_.region.Begin())}; }

 private:
  struct Area {
    Region region;
    Cell* top = region.Begin();
  };
  struct Slot {
    uint32_t hash = 0;  // with the tag in its lowest bits
    uint32_t offset = 0;
  };

  Cell* Add(Tag tag, std::span<const Cell> words);
  void Grow();

  Area ground_;
  Area skeletons_;
  std::vector<Slot> slots_;
  size_t count_ = 0;
  size_t used_cells_ = 0;
};

}  // namespace pvm
