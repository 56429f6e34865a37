// Makes one row of two: passes support along the cycles, drops the row if it cannot be founded, and forgets what
// leaves. columns.h says what a row holds.
#pragma once

#include <absl/container/inlined_vector.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "semirings/joins/columns.h"
#include "semirings/joins/source_sets.h"

namespace pvm::joins {

template <size_t kWords>
using Key = std::array<uint64_t, kWords>;

template <size_t kWords>
class RowMerger {
 public:
  RowMerger(const Layout& layout, std::span<const JoinedColumn> columns, SourceSets& source_sets)
      : source_sets_(source_sets) {
    for (const JoinedColumn& column : columns) {
      const Place& place = layout[column.result.rank];
      if (place.IsOnCycle() && column.result.is_open && !column.is_done) live_sources_ |= 1U << place.Lane();
    }
    keep_before_checks_.fill(~uint64_t{0});
    for (const JoinedColumn& column : columns) Add(layout[column.result.rank], column);
  }

  // The guesses that both sides hold. Only rows that agree on them may be merged.
  const Key<kWords>& SharedBits() const { return shared_; }
  // Whether different pairs of rows always give different rows.
  bool IsOneToOne() const { return is_one_to_one_; }

  // False if there is no such row.
  [[gnu::always_inline]] bool Merge(const Key<kWords>& left, const Key<kWords>& right, Key<kWords>& key) const {
    for (size_t word = 0; word < kWords; ++word) key[word] = left[word] | right[word];
    if (!joint_lanes_.empty()) PassJointSupport(left, right, key);
    if (has_lanes_) PassSupport(key);
    uint64_t faults = 0;
    for (size_t word = 0; word < kWords; ++word) {
      const uint64_t guess = key[word];
      const uint64_t support = guess >> 1;
      faults |= support & ((~guess & supported_is_true_[word]) | never_supported_[word]);
      faults |= ~support & ((guess & true_is_supported_[word]) | must_be_supported_[word]);
      key[word] = (guess | (support & support_is_value_[word])) & keep_before_checks_[word];
    }
    if (faults != 0) return false;
    for (const uint8_t lane : done_lanes_) {
      if (LaneOf(key, lane) == kLaneGuess) return false;
    }
    for (size_t word = 0; word < kWords; ++word) key[word] &= keep_[word];
    return true;
  }

 private:
  static constexpr uint64_t kLane = 0xFFFF;
  static constexpr uint32_t kLanesPerWord = 64 / kLaneBits;

  static uint64_t LaneOf(const Key<kWords>& key, uint32_t lane) {
    return key[kWords == 1 ? 0 : lane / kLanesPerWord] >> lane % kLanesPerWord * kLaneBits & kLane;
  }
  static SourceSets::Family FamilyOf(const Key<kWords>& key, uint32_t lane) {
    return static_cast<SourceSets::Family>(LaneOf(key, lane) & ~kLaneGuess);
  }

  void Add(const Place& place, const JoinedColumn& column) {
    const size_t word = place.offset / 64;
    const uint64_t guess = ((uint64_t{1} << place.bits) - 1) << place.offset % 64;
    if (column.left.has_guess && column.right.has_guess) shared_[word] |= guess;
    if (column.result.has_guess && !column.leaves) keep_[word] |= guess;
    if (column.leaves) is_one_to_one_ = false;
    if (!column.left.is_open && !column.right.is_open) return;
    if (place.IsOnCycle() || (column.left.is_open && column.right.is_open)) is_one_to_one_ = false;
    if (place.IsOnCycle()) AddLane(place, column);
    if (place.kind == VariableKind::kDisjunction && !column.closes) keep_[word] |= guess << 1;
    if (place.kind == VariableKind::kGuessed) return;
    const bool has_guess = column.left.has_guess || column.right.has_guess;
    if (has_guess) supported_is_true_[word] |= guess;
    if (place.required == Truth::kFalse) never_supported_[word] |= guess;
    if (!column.closes) return;
    (has_guess ? true_is_supported_ : support_is_value_)[word] |= guess;
    if (place.required == Truth::kTrue) must_be_supported_[word] |= guess;
  }

  // An atom that is done is no longer a source, since the others have taken over its own. If it is guessed true, it
  // then needs support or a source, which is checked in turn. So no atom is founded on itself.
  void AddLane(const Place& place, const JoinedColumn& column) {
    const auto lane = static_cast<uint8_t>(place.Lane());
    const size_t word = lane / kLanesPerWord;
    const uint32_t shift = lane % kLanesPerWord * kLaneBits;
    const bool is_shared = column.left.is_open && column.right.is_open;
    if (place.has_joint_sources) {
      joint_lanes_.push_back(lane);
      if (is_shared) shared_joint_lanes_.push_back(lane);
    } else {
      has_lanes_ = true;
      lane_ones_[word] |= uint64_t{1} << shift;
      if (is_shared) shared_lanes_.push_back(lane);
      keep_before_checks_[word] &= ~((kLaneSources & ~OtherSources(lane)) << shift);
    }
    const bool is_guessed = place.kind == VariableKind::kGuessed;
    if (is_guessed && column.is_done) done_lanes_.push_back(lane);
    const bool is_needed = is_guessed ? !column.closes : column.result.counts.supported < place.counts.supported;
    if (is_needed) keep_[word] |= (kLaneSupport | kLaneSources) << shift;
  }

  uint64_t OtherSources(uint32_t lane) const { return live_sources_ & ~(1U << lane); }

  // Warshall's closure, on four lanes at a time. Each side is closed, so a new path turns only at a lane of both.
  [[gnu::always_inline]] void PassSupport(Key<kWords>& key) const {
    constexpr size_t kLaneWords = std::min<size_t>(kWords, kLaneCount / kLanesPerWord + 1);
    for (const uint8_t lane : shared_lanes_) {
      const uint64_t passed = LaneOf(key, lane) & ~kLaneGuess;
      for (size_t word = 0; word < kLaneWords; ++word) key[word] |= (key[word] >> lane & lane_ones_[word]) * passed;
    }
    // What is supported needs no sources.
    for (size_t word = 0; word < kLaneWords; ++word) {
      key[word] &= ~((key[word] >> (kLaneBits - 1) & lane_ones_[word]) * kLaneSources);
    }
  }

  // The same by Gaussian elimination.
  [[gnu::noinline]] void PassJointSupport(const Key<kWords>& left, const Key<kWords>& right, Key<kWords>& key) const {
    std::array<SourceSets::Family, kLaneCount> families{};
    for (const uint8_t lane : joint_lanes_) {
      families[lane] = source_sets_.Either(FamilyOf(left, lane), FamilyOf(right, lane));
    }
    for (const uint8_t turn : shared_joint_lanes_) {
      families[turn] = source_sets_.Within(families[turn], static_cast<uint16_t>(~(1U << turn)));
      for (const uint8_t lane : joint_lanes_) {
        if (lane != turn) families[lane] = source_sets_.Substitute(families[lane], turn, families[turn]);
      }
    }
    for (const uint8_t lane : joint_lanes_) {
      const uint64_t family = source_sets_.Within(families[lane], static_cast<uint16_t>(OtherSources(lane)));
      const uint32_t shift = lane % kLanesPerWord * kLaneBits;
      uint64_t& word = key[kWords == 1 ? 0 : lane / kLanesPerWord];
      word = (word & ~((kLaneSupport | kLaneSources) << shift)) | family << shift;
    }
  }

  using Lanes = absl::InlinedVector<uint8_t, kLaneCount>;

  SourceSets& source_sets_;
  bool is_one_to_one_ = true;
  Key<kWords> shared_{};
  Key<kWords> keep_before_checks_{};
  Key<kWords> keep_{};

  // Each of these has the bit of a guess.
  Key<kWords> supported_is_true_{};
  Key<kWords> true_is_supported_{};
  Key<kWords> must_be_supported_{};
  Key<kWords> never_supported_{};
  Key<kWords> support_is_value_{};

  bool has_lanes_ = false;
  uint32_t live_sources_ = 0;
  Key<kWords> lane_ones_{};  // the lowest bit of each lane with a bit for each source
  Lanes shared_lanes_;
  Lanes joint_lanes_;
  Lanes shared_joint_lanes_;
  Lanes done_lanes_;
};

}  // namespace pvm::joins
