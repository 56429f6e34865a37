// Turns the instances that inference finds into the columns that users get, which outlive the engine's terms.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "lib/api/columns.h"
#include "lib/tasks/program_goals.h"
#include "semirings/interface/instances.h"

namespace pvm {

class ColumnWriter {
 public:
  // `variables` are those of the goal that the instances bind. For `interval`, see QuerySettings.
  ColumnWriter(Terms& terms, const NamedGoal& goal, std::span<const Cell> variables, Instances& instances,
               double interval, AnswerColumns& columns);

  // Appends a row with its bindings, its mass and its mixture, as far as the instances have them.
  void Add(size_t row);
  // The same for all rows, more quickly. It takes the masses of their grid.
  void AddAll();

 private:
  void AddBindings(size_t row);
  void AddBindingsUpTo(size_t end_row);
  void AddGrid();
  size_t AddLikelyForms(size_t first_row, size_t end);
  void AddValues(size_t first_row, size_t end);
  int64_t CodeOf(size_t column, Cell binding);
  uint32_t FormOf(size_t row);
  GoalForm MakeForm(size_t row);
  std::string TextOf(std::span<const Cell> bindings, std::vector<std::string>* real_names);
  void AddMixture(const FlatMixture& components);

  Terms& terms_;
  const NamedGoal& goal_;
  std::span<const Cell> variables_;
  Instances& instances_;
  double interval_;
  AnswerColumns& columns_;
  Thawer thawer_;
  std::vector<size_t> places_;                                       // of each column's variable, among `variables_`
  std::vector<absl::flat_hash_map<Cell, int64_t, CellHash>> codes_;  // by column
  std::vector<Cell> key_;   // a row's bindings, with a marker for each integer that fills a hole
  std::vector<Cell> keys_;  // of each form in turn
  HashSlots forms_;         // from 1
  // The rows of a series go through the same forms again and again.
  std::vector<uint32_t> next_forms_;  // by form, from 1: the one that has last followed it
  std::vector<int64_t> form_codes_;   // of the first row of each form in turn
};

}  // namespace pvm
