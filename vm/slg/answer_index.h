// Finds an answer of an incomplete table by its first bindings. It reads the table's list of answers, and so never
// has to be told of a new one.
#pragma once

#include <bit>
#include <span>

#include "vm/slg/tables.h"
#include "vm/terms/hash_slots.h"
#include "vm/terms/local_hash.h"

namespace pvm {

class AnswerIndex {
 public:
  // `bindings` are frozen, and are as many in each call. Of several such answers it gives the newest.
  [[gnu::always_inline]] AnswerId Find(const Tables& tables, TableId table, AnswerId last,
                                       std::span<const Cell> bindings) {
    if (!keeps_ids_) KeepIds();
    if (last_filed_ != last) FileNewAnswers(tables, table, bindings.size());
    const uint32_t hash = HashOf(bindings);
    return AnswerId{slots_.Find(hash, Matcher{tables, bindings, hash})};
  }

  // Until Find is first called, neighbouring small answers share a slot as its bits. So the closure of a graph, which
  // may have millions of them, stays in cache.
  [[gnu::always_inline]] bool Holds(const Tables& tables, TableId table, AnswerId last,
                                    std::span<const Cell> bindings) {
    if (last_filed_ != last) FileNewAnswers(tables, table, bindings.size());
    const uint32_t hash = HashOf(bindings);
    const Matcher matcher{tables, bindings, hash};
    return IsBit(hash) ? (slots_.Find(HashOfWord(hash), matcher) & BitOf(hash)) != 0 : slots_.Find(hash, matcher) != 0;
  }

  void Clear() {
    slots_.Clear();
    last_filed_ = AnswerId::kNone;
    keeps_ids_ = false;
  }

 private:
  // Set in a hash that holds its bindings whole, so that equal hashes need no look at the answer, which is seldom in
  // cache.
  static constexpr uint32_t kExactHash = 1U << 31;

  struct Matcher {
    const Tables& tables;
    std::span<const Cell> bindings;
    uint32_t hash;

    bool operator()(uint32_t id) const {
      return (hash & kExactHash) != 0 || SameCells(bindings, tables[AnswerId{id}].Bindings());
    }
  };

  // Answers that are found in a row tend to differ in their last binding only, so its low bits stay as they are.
  static uint32_t HashOf(std::span<const Cell> bindings) {
    const size_t width = bindings.size() == 1 ? 30 : bindings.size() == 2 ? 15 : 10;
    uint64_t packed = 0;
    uint64_t misfit = 0;
    for (const Cell binding : bindings) {
      // An atom or a small integer ends in two ones, and the bit above them tells which it is.
      const uint64_t code = std::rotr(binding.bits ^ 3U, 2);
      misfit |= code;
      packed = packed << width | code;
    }
    if (bindings.size() > 3 || misfit >> width != 0) return LooseHash(bindings);
    // Both steps can be undone within the 22 bits above the low 8.
    constexpr uint32_t kHighMask = (1U << 22) - 1;
    const uint32_t high = static_cast<uint32_t>((packed >> 8) * 0x9E3779B1U) & kHighMask;
    return kExactHash | (high ^ high >> 11) << 8 | std::rotr(static_cast<uint8_t>(packed), 1);
  }
  static uint32_t LooseHash(std::span<const Cell> bindings) {
    return LocalHash(HashCells(0, bindings.first(bindings.size() - 1)), PositionOf(bindings.back())) & ~kExactHash;
  }

  bool IsBit(uint32_t hash) const { return (hash & kExactHash) != 0 && !keeps_ids_; }
  static uint32_t HashOfWord(uint32_t hash) { return hash >> 5 | kExactHash; }
  static uint32_t BitOf(uint32_t hash) { return 1U << hash % 32; }

  [[gnu::noinline]] void KeepIds() {
    Clear();
    keeps_ids_ = true;
  }

  [[gnu::noinline, gnu::flatten]] void FileNewAnswers(const Tables& tables, TableId table, size_t size) {
    AnswerId id = last_filed_ == AnswerId::kNone ? tables[table].first_answer : tables[last_filed_].next;
    for (; id != AnswerId::kNone; id = tables[last_filed_ = id].next) {
      const std::span<const Cell> bindings(tables[id].Bindings(), size);
      const uint32_t hash = HashOf(bindings);
      const Matcher matcher{tables, bindings, hash};
      if (IsBit(hash)) {
        slots_.Place(HashOfWord(hash), matcher) |= BitOf(hash);
      } else {
        slots_.Place(hash, matcher) = static_cast<uint32_t>(id);
      }
    }
  }

  HashSlots slots_;
  AnswerId last_filed_ = AnswerId::kNone;
  bool keeps_ids_ = false;
};

}  // namespace pvm
