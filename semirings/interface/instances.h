// Instances of one term, as columns: what inference finds of a goal or of a pattern of subgoals.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/base/mixture.h"
#include "vm/base/probability.h"
#include "vm/terms/cell.h"
#include "vm/terms/freezer.h"
#include "vm/terms/hash_slots.h"

namespace pvm {

struct Instances {
  std::span<const Cell> BindingsOf(size_t row) const { return std::span(bindings).subspan(row * width, width); }
  // Puts the rows in the standard order of their terms. Returns the former number of each.
  std::vector<uint32_t> Sort(Terms& heap);

  size_t count = 0;
  size_t width = 0;            // the number of the term's variables
  std::vector<Cell> bindings;  // of those, from left to right, row after row; the cells of a row are frozen together

  // Each of these has a value for each row, or is empty.
  std::vector<Probability> masses;  // where values are probabilities
  std::vector<Cell> terms;          // where they are not; on the heap
  std::vector<int32_t> orders;      // where the fewest densities win
  // Of the real variables in the bindings of named variables, by their numbers. The weights need not sum to 1.
  std::vector<gauss::Components> mixtures;
};

// Binds a term's variables as in a row. `thawer` then has the row's real variables.
void BindAll(Terms& terms, std::span<const Cell> variables, std::span<const Cell> bindings, Thawer& thawer);
// A copy of the term with those bindings, on the heap.
Cell InstanceOf(Terms& terms, Cell term, std::span<const Cell> variables, std::span<const Cell> bindings);

// Gives each distinct binding of some variables a row.
class InstanceRows {
 public:
  InstanceRows(std::span<const Cell> variables, Instances& instances) : variables_(variables), instances_(instances) {
    instances.width = variables.size();
  }

  // The row of their present bindings, which `freezer` freezes.
  size_t Find(Freezer& freezer);

 private:
  std::span<const Cell> variables_;
  Instances& instances_;
  std::vector<Cell> key_;
  HashSlots rows_;  // from 1
};

}  // namespace pvm
