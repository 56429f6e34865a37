#include "vm/terms/packed_list.h"

#include <algorithm>
#include <utility>

namespace pvm {
namespace {

Cell WordOf(const PackedList* list) { return {reinterpret_cast<uint64_t>(list)}; }
PackedList& PackedListAt(Cell word) { return *reinterpret_cast<PackedList*>(word.bits); }

}  // namespace

Cell FollowPackedLink(Cell* link) noexcept { return PackedList::Follow(link); }

PackedList::PackedList(InternedArea& area, const LetterAtoms& atoms, std::string_view letters,
                       std::shared_ptr<const void> owner, Cell base, size_t base_length)
    : area_(area),
      atoms_(atoms),
      letters_(letters),
      owner_(std::move(owner)),
      base_(base),
      base_length_(base_length),
      chunks_((letters.size() - base_length + kChunkLength - 1) / kChunkLength) {
  area_.SetAside(kMarkWords + chunks_.size() * kChunkWords);  // as Deref cannot fail
  WriteMark(area_.TakeSetAside(kMarkWords), 0);
}

PackedList::Suffix PackedList::BeforeMark(const Cell* mark) {
  PackedList& list = PackedListAt(mark[1]);
  return {&list, list.LengthBelow(mark[0].High())};
}

Cell PackedList::Follow(Cell* link) {
  PackedList& list = PackedListAt(link[1]);
  return list.ListOf(list.LengthBelow(link[2].bits));
}

size_t PackedList::LengthBelow(size_t chunk) const { return std::min(base_length_ + chunk * kChunkLength, Length()); }

Cell PackedList::ListOf(size_t length) {
  if (length == base_length_) return base_;
  const size_t index = length - base_length_ - 1;
  const size_t chunk = index / kChunkLength;
  if (chunks_[chunk] == 0) Make(chunk);
  return Cell::Pointer(Tag::kList, area_.region.Begin() + chunks_[chunk] + 2 * (index % kChunkLength));
}

void PackedList::WriteMark(Cell* mark, size_t chunks_below) {
  mark[0] = Cell::MetaCell(Meta::kPackedMark, static_cast<uint32_t>(chunks_below));
  mark[1] = WordOf(this);
}

void PackedList::Make(size_t chunk) {
  const size_t below = LengthBelow(chunk);
  const size_t count = LengthBelow(chunk + 1) - below;
  Cell* const link = area_.TakeSetAside(kLinkWords + 2 * count + kMarkWords);
  link[0] = {};
  link[1] = WordOf(this);
  link[2] = {chunk};
  Cell* cell = link + kLinkWords;
  chunks_[chunk] = static_cast<uint32_t>(cell - area_.region.Begin());
  Cell list = chunk == 0 || chunks_[chunk - 1] != 0 ? ListOf(below) : Cell::Pointer(Tag::kRef, link);
  for (size_t length = below + 1; length <= below + count; ++length, cell += 2) {
    cell[0] = atoms_[static_cast<unsigned char>(letters_[Length() - length])];
    cell[1] = std::exchange(list, Cell::Pointer(Tag::kList, cell));
  }
  WriteMark(cell, chunk + 1);
  if (chunk + 1 == chunks_.size() || chunks_[chunk + 1] == 0) return;
  Cell* const above = area_.region.Begin() + chunks_[chunk + 1];
  *(above - kLinkWords) = above[1] = list;
}

}  // namespace pvm
