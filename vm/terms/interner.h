// Hash-consed terms, which live outside the heap. Two of them are equal only if their cells are.
//
// A ground one has the layout of a heap term, so the machine reads it like any other. A skeleton holds variable marks;
// it stands in table keys and answers, and is thawed before the machine sees it. See vm/terms/freezer.h.
//
// A term that is kept lives for good, with all that is older. The rest serves only tables, and is freed with them.
#pragma once

#include <deque>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/interned_area.h"
#include "vm/terms/packed_list.h"
#include "vm/terms/region.h"

namespace pvm {

class AtomTable;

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
  Cell Intern(Tag tag, std::span<const Cell> words);
  // These two keep it.
  Cell Node(Tag tag, std::span<const Cell> words) { return Keep(Intern(tag, words)); }
  Cell Float(double value);

  // For a frozen term that is to outlive the tables.
  Cell Keep(Cell frozen) {
    if (frozen.IsPointer() && frozen.Address() >= (IsGround(frozen) ? ground_ : skeletons_).kept) KeepAll();
    return frozen;
  }
  size_t UnkeptBytes() const {
    return (ground_.top - ground_.kept + (skeletons_.top - skeletons_.kept)) * sizeof(Cell);
  }
  // There must be no table, and nothing on the heap.
  void FreeUnkept();

  // The list of the one-letter atoms of ASCII text. Given the `owner` of the text, it keeps that and packs the list.
  Cell ListOfLetters(AtomTable& atoms, std::string_view letters, const std::shared_ptr<const void>& owner);
  // All the letters of a dereferenced list, at once. Empty unless it is packed, which its last few cells are not.
  std::string_view LettersOf(Cell list) const;
  // The tail `count` cells on, which must exist. It makes no packed cells in between.
  Cell DropLetters(Cell list, size_t count) const;
  // Of a letter that LettersOf gave.
  Cell AtomOfLetter(char letter) const { return letter_atoms_[static_cast<unsigned char>(letter)]; }

  size_t UsedBytes() const { return ground_.UsedBytes() + skeletons_.UsedBytes() + slots_.size() * sizeof(Slot); }

  // The same on every run of a program, unlike the cell's address.
  uint64_t StableKey(Cell frozen) const {
    return frozen.IsPointer() ? frozen.bits - reinterpret_cast<uint64_t>(ground_.region.Begin()) : frozen.bits;
  }
  // Of a pointer cell.
  Cell FromStableKey(uint64_t key) const { return {key + reinterpret_cast<uint64_t>(ground_.region.Begin())}; }

 private:
  struct Slot {
    uint32_t hash = 0;  // with the tag in its lowest bits
    uint32_t offset = 0;
  };

  Cell* Add(Tag tag, std::span<const Cell> words);
  void KeepAll();
  void Rehash(size_t slot_count);
  PackedList::Suffix PackedSuffixOf(Cell list) const;

  InternedArea ground_;
  InternedArea skeletons_;
  std::vector<Slot> slots_;
  size_t count_ = 0;
  LetterAtoms letter_atoms_{};
  std::deque<PackedList> packed_lists_;
};

}  // namespace pvm
