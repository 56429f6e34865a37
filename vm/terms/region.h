// Memory that grows at its end without ever moving, for a stack or an arena.
//
// Nothing is reserved: a region starts far from all others, and maps the addresses after its end as it needs them. So
// what counts against `ulimit -v` and `ulimit -d` is what a job uses, however it divides that among its regions.
#pragma once

#include <cstddef>
#include <cstdint>

#include "vm/terms/cell.h"

namespace pvm {

class Region {
 public:
  // It may grow to this size. An error names its `contents`.
  Region(size_t gigabytes, const char* contents);
  // One that lies just above all that `below` may grow to.
  Region(const Region& below, size_t gigabytes, const char* contents);
  ~Region();
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;

  Cell* Begin() const { return begin_; }
  // Of the cells that can be used now.
  Cell* End() const { return end_; }
  // Makes `count` cells usable from `top`, which is at most End(). Throws LimitError or std::bad_alloc.
  [[gnu::always_inline]] void MakeRoom(const Cell* top, size_t count) {
    if (count > static_cast<size_t>(end_ - top)) [[unlikely]]
      Grow(top, count);
  }
  // The same for cells that may never be written, so that they do not count against the memory limit yet.
  void Reserve(const Cell* top, size_t count) {
    if (count > static_cast<size_t>(end_ - top)) Grow(top, count, false);
  }
  // Gives back to the system what lies well above `top`.
  void ShrinkTo(const Cell* top);

 private:
  bool MapStart(size_t address);
  [[gnu::cold]] void Grow(const Cell* top, size_t count, bool claims_memory = true);
  size_t MappedBytes() const { return static_cast<size_t>(end_ - begin_) * sizeof(Cell); }

  Cell* begin_ = nullptr;
  Cell* end_ = nullptr;
  size_t most_bytes_;
  size_t place_ = SIZE_MAX;
  const char* contents_;
};

// Allocates cells from the start of a region; they are freed all at once.
class Arena {
 public:
  Arena(size_t gigabytes, const char* contents) : region_(gigabytes, contents), top_(region_.Begin()) {}

  Cell* Allocate(size_t cells) {
    region_.MakeRoom(top_, cells);
    Cell* const start = top_;
    top_ += cells;
    return start;
  }
  Cell* Begin() const { return region_.Begin(); }
  size_t Used() const { return static_cast<size_t>(top_ - region_.Begin()); }
  void Truncate(size_t used) { top_ = region_.Begin() + used; }
  // Gives back to the system most of what Truncate has freed, but for `spare` cells.
  void Shrink(size_t spare = 0) { region_.ShrinkTo(top_ + spare); }

 private:
  Region region_;
  Cell* top_;
};

}  // namespace pvm
