// Joins tables that number all their settings. The joins wait as steps, until a table is made sparse again: then all
// those below it become one block of the circuit.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/joins/columns.h"
#include "semirings/joins/dense_block.h"

namespace pvm::joins {

struct DenseSize {
  double products = 1;  // infinite if a cycle is open
  double entries = 1;   // of the result
};

class DenseTables {
 public:
  DenseTables(const Layout& layout, Circuit& circuit) : layout_(layout), circuit_(circuit) {}

  DenseSize SizeOf(std::span<const JoinedColumn> columns) const;
  // These two leave a table that is so already.
  void MakeDense(Table& table);
  void MakeSparse(Table& table);
  Table Join(const Table& left, const Table& right, std::span<const JoinedColumn> columns);

 private:
  // The states that a variable has on the two sides and in the result, in each way that they can meet.
  void ListMeetings(const JoinedColumn& column, std::vector<Offsets>& meetings) const;
  Products ProductsOf(std::span<const JoinedColumn> columns);
  NodeId AddBlock(uint32_t last_step, std::vector<uint32_t> outputs);

  const Layout& layout_;
  Circuit& circuit_;
  std::vector<DenseStep> steps_;
  std::vector<std::vector<NodeId>> inputs_;  // by step
  std::vector<uint32_t> places_in_block_;    // likewise
  mutable std::vector<Offsets> meetings_;
  std::vector<Offsets> offsets_;
};

}  // namespace pvm::joins
