// A long list of one-letter atoms, stored as bytes. It is an interned list like any other, but its cells are made a
// chunk at a time, when they are first reached. A chunk lies among the interned terms as
//
//   [link, list, chunk]  cells, each right after its tail  [mark, list]
//
// The lowest cell's tail points at the link, which is none until Deref follows it and the chunk below is made. The
// mark leads the other way: from a cell to its letters, and from a tail to the cell that stands on it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/interned_area.h"

namespace pvm {

using LetterAtoms = std::array<Cell, 128>;  // by ASCII code

class PackedList {
 public:
  static constexpr size_t kChunkLength = 16;
  static constexpr size_t kMarkWords = 2;

  // `base` is the ordinary list of the last `base_length` letters, and the newest of the interned terms.
  PackedList(InternedArea& area, const LetterAtoms& atoms, std::string_view letters, std::shared_ptr<const void> owner,
             Cell base, size_t base_length);

  struct Suffix {
    PackedList* list = nullptr;
    size_t length = 0;
  };
  // That of the cell before a mark.
  static Suffix BeforeMark(const Cell* mark);
  // What a link stands for.
  static Cell Follow(Cell* link);

  std::string_view Letters(size_t length) const { return letters_.substr(letters_.size() - length); }
  size_t Length() const { return letters_.size(); }
  size_t BaseLength() const { return base_length_; }
  // The list of the last `length` letters, which are at least those of the base.
  Cell ListOf(size_t length);

 private:
  static constexpr size_t kLinkWords = 3;
  static constexpr size_t kChunkWords = kLinkWords + 2 * kChunkLength + kMarkWords;

  size_t LengthBelow(size_t chunk) const;
  void Make(size_t chunk);
  void WriteMark(Cell* mark, size_t chunks_below);

  InternedArea& area_;
  const LetterAtoms& atoms_;
  std::string_view letters_;
  std::shared_ptr<const void> owner_;  // of the letters
  Cell base_;
  size_t base_length_;
  std::vector<uint32_t> chunks_;  // the offset of each one's lowest cell, or 0 until it is made
};

}  // namespace pvm
