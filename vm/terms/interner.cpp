#include "vm/terms/interner.h"

#include <algorithm>
#include <array>

namespace pvm {
namespace {

constexpr uint32_t kTagBits = 3;

uint32_t HashOf(Tag tag, std::span<const Cell> words) {
  uint64_t mixed = 0;
  for (const Cell word : words) mixed = MixHash(mixed, word.bits);
  return (static_cast<uint32_t>(mixed >> 32) & ~7U) | static_cast<uint32_t>(tag);
}

std::array<Cell, 2> FloatWords(double value) {
  return {Cell::MetaCell(Meta::kFloatHeader, 1), Cell{std::bit_cast<uint64_t>(value)}};
}

}  // namespace

Interner::Interner()
    : ground_{Region(12, "interned terms")}, skeletons_{Region(ground_.region, 4, "interned terms")}, slots_(256) {
  ++ground_.top;  // offset 0 marks an empty slot
}

Cell Interner::Node(Tag tag, std::span<const Cell> words) {
  // A list is interned from its end, so most of its cells lie right after their tails. Those are found there, and stay
  // out of the hash table, whose cache misses would cost more than all the rest.
  if (tag == Tag::kList && words[1].IsList()) {
    const bool is_ground = IsGround(words[1]);
    const Cell* const next = words[1].As<Tag::kList>() + 2;
    if (next != (is_ground ? ground_ : skeletons_).top) {
      if (next[0] == words[0] && next[1] == words[1]) return Cell::Pointer(tag, next);
    } else if (!is_ground || !HasVariables(words[0])) {
      return Cell::Pointer(tag, Add(tag, words));
    }
  }
  const uint32_t hash = HashOf(tag, words);
  const size_t mask = slots_.size() - 1;
  size_t at = (hash >> kTagBits) & mask;
  for (; slots_[at].offset != 0; at = (at + 1) & mask) {
    const Cell* const candidate = ground_.region.Begin() + slots_[at].offset;
    if (slots_[at].hash == hash && std::equal(words.begin(), words.end(), candidate)) {
      return Cell::Pointer(tag, candidate);
    }
  }
  const Cell* const node = Add(tag, words);
  slots_[at] = {hash, static_cast<uint32_t>(node - ground_.region.Begin())};
  if (++count_ * 3 > slots_.size() * 2) Grow();
  return Cell::Pointer(tag, node);
}

Cell Interner::Float(double value) { return Node(Tag::kBox, FloatWords(value)); }

void Interner::PrefetchFloat(double value) const {
  __builtin_prefetch(&slots_[(HashOf(Tag::kBox, FloatWords(value)) >> kTagBits) & (slots_.size() - 1)]);
}

Cell* Interner::Add(Tag tag, std::span<const Cell> words) {
  const bool has_variables = tag != Tag::kBox && std::ranges::any_of(words.subspan(tag == Tag::kStruct ? 1 : 0),
                                                                     [this](Cell word) { return HasVariables(word); });
  Area& area = has_variables ? skeletons_ : ground_;
  area.region.MakeRoom(area.top, words.size());
  used_cells_ += words.size();
  Cell* const node = area.top;
  area.top = std::ranges::copy(words, node).out;
  return node;
}

void Interner::Grow() {
  std::vector<Slot> larger(slots_.size() * 2);
  const size_t mask = larger.size() - 1;
  for (const Slot& slot : slots_) {
    if (slot.offset == 0) continue;
    size_t at = (slot.hash >> kTagBits) & mask;
    while (larger[at].offset != 0) at = (at + 1) & mask;
    larger[at] = slot;
  }
  slots_ = std::move(larger);
}

}  // namespace pvm
