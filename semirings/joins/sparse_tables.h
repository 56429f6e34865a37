// Makes and joins tables that list their rows. Each row becomes a node of the circuit, and each pair of rows an edge.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/joins/columns.h"
#include "semirings/joins/network.h"
#include "semirings/joins/source_sets.h"

namespace pvm::joins {

class SparseTables {
 public:
  SparseTables(const Layout& layout, Circuit& circuit, const std::function<void()>& poll)
      : layout_(layout), circuit_(circuit), poll_(poll) {}

  Table Load(const Network& network, const Factor& factor);

  // Counts the pairs of rows that agree. Join must follow with the same arguments, or not at all.
  uint64_t Match(const Table& large, const Table& small, std::span<const JoinedColumn> columns);
  Table Join(const Table& large, const Table& small, std::span<const JoinedColumn> columns);

 private:
  template <size_t kWords>
  class Sized;
  template <class Work>
  auto WithSize(Work work);

  // Makes a node of the terms of each row.
  void SumTerms(Table& table);

  const Layout& layout_;
  Circuit& circuit_;
  const std::function<void()>& poll_;
  SourceSets source_sets_;

  std::vector<uint32_t> slots_;  // of a hash table of keys
  std::vector<uint64_t> keys_;
  Lists partners_;                       // the rows of the small table, by what they share with the large
  std::vector<uint32_t> partner_lists_;  // by row of the large table
  std::vector<uint32_t> term_rows_;
  std::vector<Circuit::Edge> terms_;
  std::vector<Circuit::Edge> sorted_terms_;
  std::vector<uint32_t> row_ends_;
  std::vector<JoinedColumn> loaded_columns_;
  std::vector<std::pair<uint32_t, uint32_t>> pairs_;
};

}  // namespace pvm::joins
