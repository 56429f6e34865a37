#include "semirings/slices/holes/letters.h"

#include <utility>

namespace pvm::slices {

Word Letters::PackList(Cell list) {
  const std::string_view text = interner_.LettersOf(list);
  if (text.empty() || lists_.size() >> (64 - kListShift) != 0) return list.bits;
  const List found{text.data() + text.size(), list, text.size()};
  const auto [place, is_new] = by_end_.try_emplace(found.end, lists_.size());
  if (is_new) lists_.push_back(found);
  if (lists_[place->second].length < found.length) lists_[place->second] = found;
  return place->second << kListShift | text.size() * kOneLetter | static_cast<Word>(Tag::kReal);
}

bool Letters::Match(Word left, Word right) const {
  if (!Is(left)) std::swap(left, right);
  if (Is(right)) return TextOf(left) == TextOf(right);
  Cell rest{right};
  for (const char letter : TextOf(left)) {
    if (!rest.IsList() || Arg(rest, 0) != interner_.AtomOfLetter(letter)) return false;
    rest = Arg(rest, 1);
  }
  return rest == atoms::kNil;
}

}  // namespace pvm::slices
