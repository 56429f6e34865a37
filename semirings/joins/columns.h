// A table, its columns, and where each variable lies in the key of a row.
//
// A row holds a guess at the value of each variable that the table's factors read. While some but not all of the
// factors that define a disjunction are in a table, its column is *open*: a bit above the guess says whether one of
// them supports it. When the last comes in, guess and support must agree. A variable leaves with its last factor.
//
// An atom of a cycle has a lane of 16 bits: support, guess, and the *sources* whose truth would support it. They are a
// bit for each other lane or, if rules need several atoms of the cycle at once, the number of a set of such masks.
//
// A variable has the same bits in all tables, so two rows are joined by an `or`.
#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <optional>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/joins/elimination_order.h"
#include "semirings/joins/network.h"

namespace pvm::joins {

inline constexpr uint32_t kMostKeyWords = 16;
inline constexpr uint32_t kLaneBits = 16;
inline constexpr uint32_t kLaneCount = 14;
inline constexpr uint64_t kLaneSources = (1U << kLaneCount) - 1;
inline constexpr uint64_t kLaneGuess = 1U << kLaneCount;
inline constexpr uint64_t kLaneSupport = kLaneGuess << 1;

// Of the factors that hold a variable.
struct FactorCounts {
  uint32_t all = 0;
  uint32_t supporting = 0;
  uint32_t supported = 0;  // that take it for a source
};

struct Column {
  uint32_t rank;  // in the order of elimination
  FactorCounts counts = {};
  bool has_guess = false;
  bool is_open = false;
};

using Columns = absl::InlinedVector<Column, 4>;  // by rank

// The product of some factors, summed over the variables that no other factor holds.
// A sparse table lists its rows. A dense one numbers every setting of its columns, the last running fastest.
struct Table {
  bool IsDense() const { return step != kNone; }

  Columns columns;
  size_t row_count = 0;  // that can be other than zero

  std::vector<uint64_t> keys = {};  // of Layout::WordCount() words each
  std::vector<NodeId> nodes = {};

  uint32_t step = kNone;                  // that computes it
  std::vector<uint8_t> is_possible = {};  // empty if all settings are
};

// What a join does with one variable. A side that lacks it has neither guess nor support.
struct JoinedColumn {
  Column left;
  Column right;
  Column result;
  bool is_done;  // no more factors support it
  bool closes;
  bool leaves;
};

struct Place : Variable {
  uint32_t Lane() const { return offset / kLaneBits; }

  FactorCounts counts = {};
  uint32_t offset = 0;  // of its guess
  uint32_t bits = 0;    // of its guess
};

class Layout {
 public:
  // Empty if some table would need too long a key, or too many lanes.
  static std::optional<Layout> Of(const Network& network, const EliminationOrder& order);

  uint32_t WordCount() const { return word_count_; }
  uint32_t RankOf(VariableId variable) const { return ranks_[variable]; }
  const Place& operator[](uint32_t rank) const { return places_[rank]; }
  const Place& PlaceOf(VariableId variable) const { return places_[ranks_[variable]]; }

  // Before anything has closed or left.
  Columns ColumnsOf(const Network& network, const Factor& factor) const;
  void Join(const Columns& left, const Columns& right, std::vector<JoinedColumn>& joined) const;
  static Columns ResultOf(std::span<const JoinedColumn> joined);

  // A column that is in no open cycle has few states, so a dense table can number them.
  uint32_t StateCount(const Column& column) const {
    return column.is_open ? 2 + column.has_guess : column.has_guess ? places_[column.rank].size : 1;
  }
  // The guess, with the support above it. Support without a true guess is no state.
  static uint32_t CodeOf(const Column& column, uint32_t state) {
    return !column.is_open ? state : column.has_guess ? state + state / 2 : 2 * state;
  }
  static uint32_t StateOf(const Column& column, uint32_t code) {
    return !column.is_open ? code : column.has_guess ? code - code / 2 : code / 2;
  }
  uint32_t CodeIn(const uint64_t* key, const Column& column) const {
    const Place& place = places_[column.rank];
    const uint64_t mask = (uint64_t{1} << (place.bits + column.is_open)) - 1;
    return static_cast<uint32_t>(key[place.offset / 64] >> place.offset % 64 & mask);
  }

 private:
  bool AssignLanes(const EliminationOrder& order, uint32_t& lane_count);
  bool AssignFields(const EliminationOrder& order, uint32_t first_bit);

  std::vector<uint32_t> ranks_;  // by variable
  std::vector<Place> places_;    // by rank
  uint32_t word_count_ = 1;
};

}  // namespace pvm::joins
