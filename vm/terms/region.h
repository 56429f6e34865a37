// A large range of reserved addresses. Pages cost memory only once touched, so a stack or an arena in a region
// grows without ever moving.
#pragma once

#include <cstddef>

#include "vm/terms/cell.h"

namespace pvm {

class Region {
 public:
  // Reserves less where the system limits the address space.
  explicit Region(size_t gigabytes);
  ~Region();
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;

  Cell* Begin() const { return begin_; }
  Cell* End() const { return end_; }
  size_t Size() const { return static_cast<size_t>(end_ - begin_); }

  // Asks for huge pages in [from, to), except at its start, so that a small run stays small.
  static void PreferHugePages(Cell* from, Cell* to);
  // Gives the pages within [from, to) back to the system.
  static void Release(Cell* from, Cell* to);

 private:
  Cell* begin_ = nullptr;
  Cell* end_ = nullptr;
};

// Allocates cells from the start of a region; they are freed all at once.
class Arena {
 public:
  Arena(size_t gigabytes, const char* contents);

  Cell* Allocate(size_t cells) {
    if (cells > static_cast<size_t>(region_.End() - top_)) Overflow();
    Cell* const start = top_;
    top_ += cells;
    return start;
  }
  Cell* Begin() const { return region_.Begin(); }
  size_t Used() const { return static_cast<size_t>(top_ - region_.Begin()); }
  void Truncate(size_t used) { top_ = region_.Begin() + used; }

 private:
  [[noreturn]] void Overflow() const;

  Region region_;
  Cell* top_;
  const char* contents_;
};

}  // namespace pvm
