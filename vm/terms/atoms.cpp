#include "vm/terms/atoms.h"

#include <algorithm>
#include <functional>

namespace pvm {

AtomTable::AtomTable() : slots_(2048) {
#define PVM_INTERN_ATOM(name, text) Intern(text);
  PVM_ATOMS(PVM_INTERN_ATOM)
#undef PVM_INTERN_ATOM
}

Cell AtomTable::Intern(std::string_view text) {
  const auto hash = static_cast<uint32_t>(std::hash<std::string_view>{}(text));
  const size_t mask = slots_.size() - 1;
  size_t at = hash & mask;
  for (; slots_[at].index_plus_one != 0; at = (at + 1) & mask) {
    const uint32_t index = slots_[at].index_plus_one - 1;
    if (slots_[at].hash == hash && texts_[index] == text) return Cell::AtomAt(index);
  }
  texts_.push_back(Keep(text));
  const auto count = static_cast<uint32_t>(texts_.size());
  slots_[at] = {hash, count};
  if (size_t{count} * 2 > slots_.size()) Grow();
  return Cell::AtomAt(count - 1);
}

std::string_view AtomTable::Keep(std::string_view text) {
  constexpr size_t kBlockBytes = 16384;
  if (text.size() > free_.size()) {
    const size_t size = std::max(text.size(), kBlockBytes);
    free_ = {blocks_.emplace_back(std::make_unique_for_overwrite<char[]>(size)).get(), size};
  }
  std::ranges::copy(text, free_.begin());
  const std::string_view kept(free_.data(), text.size());
  free_ = free_.subspan(text.size());
  return kept;
}

void AtomTable::Grow() {
  std::vector<Slot> larger(slots_.size() * 2);
  const size_t mask = larger.size() - 1;
  for (const Slot& slot : slots_) {
    if (slot.index_plus_one == 0) continue;
    size_t at = slot.hash & mask;
    while (larger[at].index_plus_one != 0) at = (at + 1) & mask;
    larger[at] = slot;
  }
  slots_ = std::move(larger);
}

}  // namespace pvm
