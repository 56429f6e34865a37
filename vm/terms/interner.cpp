#include "vm/terms/interner.h"

#include <algorithm>
#include <array>

#include "vm/terms/atoms.h"

namespace pvm {
namespace {

constexpr uint32_t kTagBits = 3;
constexpr size_t kFirstSlotCount = 256;

uint32_t HashOf(Tag tag, std::span<const Cell> words) {
  uint64_t mixed = 0;
  for (const Cell word : words) mixed = MixHash(mixed, word.bits);
  return (static_cast<uint32_t>(mixed >> 32) & ~7U) | static_cast<uint32_t>(tag);
}

}  // namespace

Interner::Interner()
    : ground_{Region(12, "interned terms")},
      skeletons_{Region(ground_.region, 4, "interned terms")},
      slots_(kFirstSlotCount) {
  ground_.kept = ++ground_.top;  // offset 0 marks an empty slot
}

Cell Interner::Intern(Tag tag, std::span<const Cell> words) {
  // A list is interned from its end, so most of its cells lie right after their tails. Those are found there, and stay
  // out of the hash table, whose cache misses would cost more than all the rest.
  if (tag == Tag::kList && words[1].IsList()) {
    const bool is_ground = IsGround(words[1]);
    const Cell* const next = words[1].As<Tag::kList>() + 2;
    if (next != (is_ground ? ground_ : skeletons_).top) {
      if (next[0] == words[0] && next[1] == words[1]) return Cell::Pointer(tag, next);
      if (next[0].Is(Meta::kPackedMark)) [[unlikely]] {
        const auto [list, length] = PackedList::BeforeMark(next);
        if (length < list->Length() && AtomOfLetter(list->Letters(length + 1).front()) == words[0]) {
          return list->ListOf(length + 1);
        }
      }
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
  if (++count_ * 3 > slots_.size() * 2) Rehash(slots_.size() * 2);
  return Cell::Pointer(tag, node);
}

Cell Interner::Float(double value) {
  return Node(Tag::kBox, std::array{Cell::MetaCell(Meta::kFloatHeader, 1), Cell{std::bit_cast<uint64_t>(value)}});
}

Cell Interner::ListOfLetters(AtomTable& atoms, std::string_view letters, const std::shared_ptr<const void>& owner) {
  if (letter_atoms_.back().IsNone()) {
    for (size_t code = 0; code < letter_atoms_.size(); ++code) {
      const auto letter = static_cast<char>(code);
      letter_atoms_[code] = atoms.Intern({&letter, 1});
    }
  }
  Cell list = atoms::kNil;
  for (size_t rest = letters.size(); rest-- > 0;) {
    list = Node(Tag::kList, std::array{AtomOfLetter(letters[rest]), list});
    // No longer list that ends in the newest term can exist yet, so each stays the only one of its letters.
    if (owner && rest >= PackedList::kChunkLength && list.Address() + 2 == ground_.top) {
      return packed_lists_.emplace_back(ground_, letter_atoms_, letters, owner, list, letters.size() - rest)
          .ListOf(letters.size());
    }
  }
  return list;
}

PackedList::Suffix Interner::PackedSuffixOf(Cell list) const {
  if (!list.IsList() || !IsGround(list)) return {};
  const Cell* cell = list.As<Tag::kList>();
  for (size_t above = 0; above < PackedList::kChunkLength && cell + 2 != ground_.top; ++above, cell += 2) {
    if (cell[2].Is(Meta::kPackedMark)) {
      const auto [packed, length] = PackedList::BeforeMark(cell + 2);
      return {packed, length - above};
    }
    if (cell[3] != Cell::Pointer(Tag::kList, cell)) break;
  }
  return {};
}

std::string_view Interner::LettersOf(Cell list) const {
  const auto [packed, length] = PackedSuffixOf(list);
  return packed == nullptr ? std::string_view() : packed->Letters(length);
}

Cell Interner::DropLetters(Cell list, size_t count) const {
  while (count != 0) {
    const auto [packed, length] = PackedSuffixOf(list);
    const bool skips = packed != nullptr && length > packed->BaseLength();
    const size_t step = skips ? std::min(count, length - packed->BaseLength()) : 1;
    list = skips ? packed->ListOf(length - step) : Arg(list, 1);
    count -= step;
  }
  return list;
}

Cell* Interner::Add(Tag tag, std::span<const Cell> words) {
  const bool has_variables = tag != Tag::kBox && std::ranges::any_of(words.subspan(tag == Tag::kStruct ? 1 : 0),
                                                                     [this](Cell word) { return HasVariables(word); });
  Cell* const node = (has_variables ? skeletons_ : ground_).Take(words.size());
  std::ranges::copy(words, node);
  return node;
}

void Interner::KeepAll() {
  for (InternedArea* area : {&ground_, &skeletons_}) area->kept = area->top;
}

void Interner::FreeUnkept() {
  for (Slot& slot : slots_) {
    const Cell* const node = ground_.region.Begin() + slot.offset;
    if (node < (node < skeletons_.region.Begin() ? ground_ : skeletons_).kept) continue;
    slot = {};
    --count_;
  }
  Rehash(std::max(kFirstSlotCount, std::bit_ceil(2 * count_)));
  for (InternedArea* area : {&ground_, &skeletons_}) {
    area->top = area->kept;
    area->region.ShrinkTo(area->top + area->set_aside);
  }
}

void Interner::Rehash(size_t slot_count) {
  std::vector<Slot> slots(slot_count);
  const size_t mask = slots.size() - 1;
  for (const Slot& slot : slots_) {
    if (slot.offset == 0) continue;
    size_t at = (slot.hash >> kTagBits) & mask;
    while (slots[at].offset != 0) at = (at + 1) & mask;
    slots[at] = slot;
  }
  slots_ = std::move(slots);
}

}  // namespace pvm
