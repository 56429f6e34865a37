#include "semirings/gauss/sparse_matrix.h"

#include <cmath>
#include <utility>

namespace pvm::gauss {

void SparseRow::Tidy() {
  const auto out_of_order = [](const Entry& left, const Entry& right) { return left.variable >= right.variable; };
  if (std::ranges::adjacent_find(entries, out_of_order) != entries.end())
    std::ranges::sort(entries, {}, &Entry::variable);
  for (size_t at = 1; at < entries.size(); ++at) {
    if (entries[at].variable != entries[at - 1].variable) continue;
    entries[at].coefficient = SumOrZero(entries[at - 1].coefficient, entries[at].coefficient);
    entries[at - 1].coefficient = 0;
  }
  std::erase_if(entries, [](const Entry& entry) { return entry.coefficient == 0; });
}

void SparseMatrix::Reset(uint32_t variable_count) {
  remainder = {};
  row_count_ = 0;
  if (rows_of_.size() < variable_count) rows_of_.resize(variable_count);
  for (uint32_t variable = 0; variable < variable_count; ++variable) rows_of_[variable].clear();
  column_of_.assign(variable_count, 0);
}

uint32_t SparseMatrix::AddVariable() {
  const uint32_t variable = VariableCount();
  column_of_.push_back(0);
  if (rows_of_.size() == variable) rows_of_.emplace_back();
  rows_of_[variable].clear();
  return variable;
}

SparseRow& SparseMatrix::BeginDraft() {
  if (row_count_ == rows_.size()) rows_.emplace_back();
  Draft().entries.clear();
  return Draft();
}

void SparseMatrix::AddDraft() {
  SparseRow& row = Draft();
  if (row.entries.empty()) return remainder.Evaluated(row.kind, row.head);
  row.is_live = true;
  for (const Entry& entry : row.entries) rows_of_[entry.variable].push_back(row_count_);
  ++row_count_;
}

void SparseMatrix::Replace(uint32_t index, SparseRow row) {
  for (const Entry& entry : row.entries) rows_of_[entry.variable].push_back(index);
  rows_[index] = std::move(row);
}

const std::vector<uint32_t>& SparseMatrix::RowsOf(uint32_t variable) {
  std::vector<uint32_t>& indices = rows_of_[variable];
  std::erase_if(indices,
                [&](uint32_t index) { return !rows_[index].is_live || rows_[index].CoefficientOf(variable) == 0; });
  std::ranges::sort(indices);
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  return indices;
}

size_t SparseMatrix::CostOf(uint32_t variable) {
  size_t cost = 0;
  for (const uint32_t index : RowsOf(variable)) cost += rows_[index].entries.size();
  return cost;
}

void SparseMatrix::Cancel(uint32_t index, const SparseRow& source, uint32_t variable, double multiple) {
  SparseRow& row = rows_[index];
  for (const Entry& entry : source.entries) {
    if (entry.variable != variable) rows_of_[entry.variable].push_back(index);
    row.entries.push_back({multiple * entry.coefficient, entry.variable});
  }
  std::erase_if(row.entries, [&](const Entry& entry) { return entry.variable == variable; });
  row.Tidy();
  row.head.constant += multiple * source.head.constant;
  if (row.kind != RowKind::kGamma) {
    row.head.parameter = std::max(row.head.parameter, std::abs(multiple) * source.head.parameter);
  }
  if (!row.entries.empty()) return;
  row.is_live = false;
  remainder.Evaluated(row.kind, row.head);
}

void SparseMatrix::Thin(uint32_t variable) {
  constexpr size_t kFewRows = 16;
  if (rows_of_[variable].size() <= kFewRows || GatherFront(variable) <= 2 * variables_.size()) return;
  RotateFront();
  AddRowsOfTriangle(variables_.size());
}

void SparseMatrix::RotateFront() {
  const size_t last_column = variables_.size();
  for (uint32_t at = 0; at < last_column; ++at) column_of_[variables_[at]] = at + 1;
  const size_t width = (last_column + 2) & ~size_t{1};
  dense_.resize(width * std::min(front_.size(), last_column + 1));
  triangle_.assign(last_column + 1, nullptr);
  magnitudes_.resize(last_column + 1);
  double* dense = dense_.data();
  for (const uint32_t index : front_) {
    SparseRow& row = rows_[index];
    row.is_live = false;
    std::fill_n(dense, width, 0);
    dense[0] = row.head.constant;
    for (const Entry& entry : row.entries) dense[column_of_[entry.variable]] = entry.coefficient;
    const auto note = [&](size_t column, Pair direction) {
      RotateMagnitudes(magnitudes_[column], row.head.parameter, direction[0], direction[1]);
    };
    if (const size_t column = Fold(triangle_.data(), dense, last_column, note); column != 0) {
      magnitudes_[column] = row.head.parameter;
      dense += width;
    } else {
      remainder.Evaluated(RowKind::kNormal, {dense[0], row.head.parameter});
    }
  }
  for (const uint32_t variable : variables_) column_of_[variable] = 0;
}

// Finds the normal rows that hold `pivot`, and all their variables, with `pivot` last. Returns the number of rows.
size_t SparseMatrix::GatherFront(uint32_t pivot) {
  front_.clear();
  variables_.clear();
  for (const uint32_t index : RowsOf(pivot)) {
    if (rows_[index].kind != RowKind::kNormal) continue;
    front_.push_back(index);
    for (const Entry& entry : rows_[index].entries) {
      if (entry.variable != pivot && std::exchange(column_of_[entry.variable], 1) == 0) {
        variables_.push_back(entry.variable);
      }
    }
  }
  for (const uint32_t variable : variables_) column_of_[variable] = 0;
  std::ranges::sort(variables_);
  variables_.push_back(pivot);
  return front_.size();
}

void SparseMatrix::AddRowsOfTriangle(size_t last_column) {
  for (size_t column = 1; column <= last_column; ++column) {
    if (triangle_[column] != nullptr) {
      DraftFromColumn(column);
      AddDraft();
    }
  }
}

// It takes over the memory of one of the rows that it replaces.
SparseRow& SparseMatrix::DraftFromColumn(size_t last_column) {
  const double* const dense = triangle_[last_column];
  SparseRow& row = BeginDraft();
  row.entries = std::move(rows_[front_.back()].entries);
  row.entries.clear();
  front_.pop_back();
  for (size_t column = 1; column <= last_column; ++column) {
    if (dense[column] != 0) row.entries.push_back({dense[column], variables_[column - 1]});
  }
  row.Tidy();
  row.kind = RowKind::kNormal;
  row.head = {dense[0], magnitudes_[last_column]};
  return row;
}

}  // namespace pvm::gauss
