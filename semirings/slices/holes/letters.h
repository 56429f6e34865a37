// Places in packed lists, as words that move along without making list cells. Such a word has the tag of a real
// variable, which no ground term has, then the number of letters that are left (at least one), then that of the list.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <string_view>
#include <vector>

#include "semirings/slices/holes/hole.h"
#include "vm/terms/terms.h"

namespace pvm::slices {

class Letters {
 public:
  // Subtracting it from a word drops one letter.
  static constexpr Word kOneLetter = 8;

  explicit Letters(const Interner& interner) : interner_(interner) {}

  static bool Is(Word word) { return Cell{word}.IsRealVariable(); }
  static size_t CountOf(Word word) { return (word & kPlaceBits) / kOneLetter; }
  static Word TailOf(Word word) { return CountOf(word) == 1 ? atoms::kNil.bits : word - kOneLetter; }
  std::string_view TextOf(Word word) const { return {ListOf(word).end - CountOf(word), CountOf(word)}; }
  Word HeadOf(Word word) const { return interner_.AtomOfLetter(*(ListOf(word).end - CountOf(word))).bits; }

  // Of any frozen ground term.
  Word Pack(Cell frozen) { return frozen.IsList() ? PackList(frozen) : frozen.bits; }
  Cell Unpack(Word word) const {
    return Is(word) ? interner_.DropLetters(ListOf(word).start, ListOf(word).length - CountOf(word)) : Cell{word};
  }
  // Whether two words stand for the same term.
  bool AreEqual(Word left, Word right) const {
    return left == right || ((Is(left) || Is(right)) && Match(left, right));
  }

 private:
  static constexpr unsigned kListShift = 40;
  static constexpr Word kPlaceBits = (Word{1} << kListShift) - 1;

  struct List {
    const char* end;
    Cell start;
    size_t length;
  };

  const List& ListOf(Word word) const { return lists_[word >> kListShift]; }
  Word PackList(Cell list);
  bool Match(Word left, Word right) const;

  const Interner& interner_;
  std::vector<List> lists_;
  absl::flat_hash_map<const char*, size_t> by_end_;
};

}  // namespace pvm::slices
