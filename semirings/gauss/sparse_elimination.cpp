#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>

#include "semirings/gauss/elimination.h"
#include "semirings/gauss/row_operations.h"

namespace pvm::gauss {

struct SparseRow {
  RowKind kind = RowKind::kNormal;
  bool is_live = false;
  RowHead head{};
  std::vector<Entry> entries;  // sorted by variable

  bool IsLiveEquality() const { return is_live && kind == RowKind::kEquality; }

  double CoefficientOf(uint32_t variable) const {
    const auto entry = std::ranges::lower_bound(entries, variable, {}, &Entry::variable);
    return entry != entries.end() && entry->variable == variable ? entry->coefficient : 0;
  }

  // Restores the order of the entries, adds up those of one variable, and drops those that are or have become zero.
  void Tidy() {
    const auto out_of_order = [](const Entry& left, const Entry& right) { return left.variable >= right.variable; };
    if (std::ranges::adjacent_find(entries, out_of_order) != entries.end()) {
      std::ranges::sort(entries, {}, &Entry::variable);
    }
    for (size_t at = 1; at < entries.size(); ++at) {
      if (entries[at].variable != entries[at - 1].variable) continue;
      entries[at].coefficient = SumOrZero(entries[at - 1].coefficient, entries[at].coefficient);
      entries[at - 1].coefficient = 0;
    }
    std::erase_if(entries, [](const Entry& entry) { return entry.coefficient == 0; });
  }
};

// Its vectors keep their capacity from one product to the next.
class SparseEliminator::Workspace {
 public:
  void Eliminate(const Product& product, const Destination& destination) {
    Load(product, destination);
    IntegrateLocals(product.variable_count);
    if (!remainder_.IsZero()) {
      if (compresses_) CompressKept();
      for (uint32_t index = 0; index < row_count_; ++index) {
        if (rows_[index].is_live) Keep(rows_[index]);
      }
    }
    remainder_.MultiplyInto(destination.term);
  }

 private:
  void Load(const Product& product, const Destination& destination) {
    destination_ = &destination;
    kept_ = product.kept;
    remainder_ = {};
    row_count_ = 0;
    if (rows_of_.size() < product.variable_count) rows_of_.resize(product.variable_count);
    column_of_.assign(product.variable_count, 0);
    is_gone_.assign(product.variable_count, false);
    is_offered_.assign(product.variable_count, false);
    offered_ = {};
    for (uint32_t variable = 0; variable < product.variable_count; ++variable) rows_of_[variable].clear();

    // Making many kept variables triangular can fill the matrix, so their rows pass as they are until they pile up.
    compresses_ = kept_ <= kDenseVariables || product.RowCount() > size_t{3} * product.variable_count;

    const auto add = [this](uint32_t variable, double coefficient) {
      rows_[row_count_].entries.push_back({coefficient, variable});
    };
    for (const Factor equality : product.equalities) {
      BeginRow();
      EndRow(RowKind::kEquality, ReadEquality(equality, add));
    }
    for (const auto& [term, operands] : product.applications) {
      for (const Row& row : term->AllRows()) {
        if (!compresses_ && Pass(row, operands)) continue;
        BeginRow();
        EndRow(row.Kind(), Substitute(row, operands, add));
      }
    }
  }

  // Copies a row to the result if its operands only rename its variables to kept ones, in the same order. That is true
  // of nearly all rows of a long answer.
  bool Pass(const Row& row, const Cell* operands) {
    written_.clear();
    for (const Entry& entry : row.Entries()) {
      const Operand operand(operands[entry.variable]);
      if (!operand.IsVariable() || operand.Variable() >= kept_) return false;
      if (!written_.empty() && operand.Variable() <= written_.back().variable) return false;
      written_.push_back({entry.coefficient, operand.Variable()});
    }
    destination_->store.AddRow(destination_->term, row.Kind(), row.constant, {row.Parameter(), Row::kNoPivot},
                               written_);
    return true;
  }

  SparseRow& BeginRow() {
    if (row_count_ == rows_.size()) rows_.emplace_back();
    rows_[row_count_].entries.clear();
    return rows_[row_count_];
  }

  void EndRow(RowKind kind, RowHead head) {
    SparseRow& row = rows_[row_count_];
    row.kind = kind;
    row.head = head;
    row.Tidy();
    if (row.entries.empty()) return remainder_.Evaluated(kind, head);
    if (!compresses_ && row.entries.back().variable < kept_) return Keep(row);
    row.is_live = true;
    for (const Entry& entry : row.entries) rows_of_[entry.variable].push_back(row_count_);
    ++row_count_;
  }

  // The live rows that hold the variable.
  const std::vector<uint32_t>& RowsOf(uint32_t variable) {
    std::vector<uint32_t>& indices = rows_of_[variable];
    std::erase_if(indices,
                  [&](uint32_t index) { return !rows_[index].is_live || rows_[index].CoefficientOf(variable) == 0; });
    std::ranges::sort(indices);
    indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
    return indices;
  }

  // Adds the multiple of `source` that removes `variable` from the row.
  void Cancel(uint32_t index, const SparseRow& source, uint32_t variable, double multiple) {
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
    remainder_.Evaluated(row.kind, row.head);
  }

  // The largest entry whose variable passes the test; among equals, the last.
  template <class Test>
  static Entry LargestEntry(const SparseRow& row, Test test) {
    Entry largest{0, 0};
    for (const Entry& entry : row.entries) {
      if (test(entry.variable) && std::abs(entry.coefficient) >= std::abs(largest.coefficient)) largest = entry;
    }
    return largest;
  }

  // In their order, since one that follows from those before it is only a test, and has no Jacobian.
  void UseEqualities(uint32_t first, uint32_t end) {
    for (uint32_t index = 0; index < row_count_; ++index) {
      if (!rows_[index].IsLiveEquality()) continue;
      const Entry pivot =
          LargestEntry(rows_[index], [&](uint32_t variable) { return variable >= first && variable < end; });
      if (pivot.coefficient != 0) SubstituteFor(pivot.variable, index);
    }
  }

  // Uses each equality that has a local variable of its own, which no order can make a test. The last go first: a
  // program mostly defines a variable by earlier ones, so each substitution follows a definition, and is as stable as
  // the model itself. What no equality holds any more is integrated on the way, or a chain would turn into sums that
  // grow along it.
  template <class Eliminate>
  void PeelEqualities(uint32_t end, Eliminate integrate) {
    constexpr double kLeastShare = 1e-9;
    constexpr size_t kEagerness = 4;
    std::vector<uint32_t> equalities_of(end);
    std::priority_queue<uint32_t> candidates;
    const auto is_equality = [this](uint32_t index) { return rows_[index].IsLiveEquality(); };
    const auto review = [&](uint32_t variable) {
      if (variable < kept_ || is_gone_[variable]) return;
      if (equalities_of[variable] == 0) Offer(variable);
      if (equalities_of[variable] == 1) candidates.push(*std::ranges::find_if(rows_of_[variable], is_equality));
    };
    for (uint32_t variable = kept_; variable < end; ++variable) {
      equalities_of[variable] = static_cast<uint32_t>(std::ranges::count_if(rows_of_[variable], is_equality));
      review(variable);
    }
    while (!candidates.empty()) {
      const uint32_t index = candidates.top();
      candidates.pop();
      if (!is_equality(index)) continue;
      const Entry pivot = LargestEntry(rows_[index], [&](uint32_t variable) { return equalities_of[variable] == 1; });
      const Entry largest = LargestEntry(rows_[index], [this](uint32_t variable) { return variable >= kept_; });
      if (std::abs(pivot.coefficient) < kLeastShare * std::abs(largest.coefficient)) continue;
      TakeCheapest(kEagerness * CostOf(pivot.variable), integrate);
      SubstituteFor(pivot.variable, index);
      for (const Entry& entry : rows_[index].entries) {
        if (entry.variable >= kept_) --equalities_of[entry.variable];
        review(entry.variable);
      }
    }
  }

  void SubstituteFor(uint32_t variable, uint32_t index) {
    // Without noise nothing is integrated, so the rows of all measurements would pile up on the next variable.
    constexpr size_t kFewRows = 16;
    if (rows_of_[variable].size() > kFewRows && GatherFront(variable) > 2 * variables_.size()) {
      RotateFront();
      AddRowsOfTriangle(variables_.size());
    }
    SparseRow& equality = rows_[index];
    const double pivot = equality.CoefficientOf(variable);
    equality.is_live = false;
    for (const uint32_t other : RowsOf(variable)) {
      Cancel(other, equality, variable, -rows_[other].CoefficientOf(variable) / pivot);
    }
    Dispose(equality, variable);
  }

  // The number of entries in the variable's rows.
  size_t CostOf(uint32_t variable) {
    size_t cost = 0;
    for (const uint32_t index : RowsOf(variable)) cost += rows_[index].entries.size();
    return cost;
  }

  void Offer(uint32_t variable) {
    if (!is_gone_[variable] && !is_offered_[variable]) offered_.emplace(CostOf(variable), variable);
    is_offered_[variable] = true;
  }

  // Shows `eliminate` the variables that have been offered, the cheapest first, for as long as they are within the
  // bound.
  template <class Eliminate>
  void TakeCheapest(size_t bound, Eliminate eliminate) {
    while (!offered_.empty() && offered_.top().first <= bound) {
      const auto [old_cost, variable] = offered_.top();
      offered_.pop();
      if (const size_t cost = CostOf(variable); cost > old_cost) {
        offered_.emplace(cost, variable);
      } else {
        eliminate(variable);
      }
    }
  }

  // Gamma rows merge in pairs, so all equalities must go first, and a variable may have to wait for others to go.
  void IntegrateLocals(uint32_t end) {
    std::vector<uint32_t> waiting;
    const auto integrate = [&](uint32_t variable) {
      if (!Integrate(variable)) waiting.push_back(variable);
    };
    const auto is_gamma = [](const SparseRow& row) { return row.kind == RowKind::kGamma; };
    if (std::ranges::none_of(std::span(rows_).first(row_count_), is_gamma)) PeelEqualities(end, integrate);
    UseEqualities(kept_, end);
    for (uint32_t variable = kept_; variable < end; ++variable) Offer(variable);
    TakeCheapest(SIZE_MAX, integrate);
    while (!waiting.empty() && !remainder_.IsZero()) {
      std::ranges::reverse(waiting);
      if (std::erase_if(waiting, [this](uint32_t variable) { return Integrate(variable); }) != 0) continue;
      if (std::ranges::any_of(waiting, [this](uint32_t variable) { return RowsOf(variable).empty(); })) {
        ThrowUnconstrained();
      }
      const auto is_normal = [this](uint32_t index) { return rows_[index].kind == RowKind::kNormal; };
      if (std::ranges::any_of(RowsOf(waiting.front()), is_normal)) ThrowGammaTiedToNormal();
      ThrowGammasCombined();
    }
  }

  bool Integrate(uint32_t variable) {
    const std::vector<uint32_t>& indices = RowsOf(variable);
    if (indices.empty()) return false;
    const auto gammas = static_cast<size_t>(
        std::ranges::count_if(indices, [this](uint32_t index) { return rows_[index].kind == RowKind::kGamma; }));
    if (indices.size() == 1) return Dispose(rows_[indices[0]], variable), true;
    if (gammas == 0) return Triangulate(variable), true;
    return gammas == 2 && indices.size() == 2 && Convolve(indices[0], indices[1], variable);
  }

  // Two Gamma rows in which the variable has opposite coefficients become one, of the sum of their forms.
  bool Convolve(uint32_t first, uint32_t second, uint32_t variable) {
    constexpr double kSameScale = 1e-12;
    const double coefficient = rows_[first].CoefficientOf(variable);
    if (std::abs(coefficient + rows_[second].CoefficientOf(variable)) > kSameScale * std::abs(coefficient))
      return false;
    rows_[second].head.parameter += rows_[first].head.parameter;
    Cancel(second, rows_[first], variable, 1);
    Dispose(rows_[first], variable);
    return true;
  }

  // Rotates the normal rows that hold the variable, as a small dense matrix, until only one of them does.
  void Triangulate(uint32_t variable) {
    if (GatherFront(variable) == 0) return;
    RotateFront();
    Dispose(BeginRowFromColumn(variables_.size()), variable);
    AddRowsOfTriangle(variables_.size() - 1);
  }

  void RotateFront() {
    const size_t last_column = variables_.size();
    for (uint32_t at = 0; at < last_column; ++at) column_of_[variables_[at]] = at + 1;
    const size_t width = (last_column + 2) & ~size_t{1};
    matrix_.resize(width * std::min(front_.size(), last_column + 1));
    triangle_.assign(last_column + 1, nullptr);
    magnitudes_.resize(last_column + 1);
    double* dense = matrix_.data();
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
        remainder_.Evaluated(RowKind::kNormal, {dense[0], row.head.parameter});
      }
    }
    for (const uint32_t variable : variables_) column_of_[variable] = 0;
  }

  // Finds the normal rows that hold `pivot`, and all their variables, with `pivot` last. Returns the number of rows.
  size_t GatherFront(uint32_t pivot) {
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

  void AddRowsOfTriangle(size_t last_column) {
    for (size_t column = 1; column <= last_column; ++column) {
      if (triangle_[column] != nullptr) EndRow(RowKind::kNormal, BeginRowFromColumn(column).head);
    }
  }

  // It takes over the memory of one of the rows that it replaces.
  SparseRow& BeginRowFromColumn(size_t last_column) {
    const double* const dense = triangle_[last_column];
    SparseRow& row = BeginRow();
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

  // Leaves at most one equality or normal row for each kept variable. A few variables are taken in a fixed order, so
  // that equal terms have equal rows.
  void CompressKept() {
    UseEqualities(0, kept_);
    if (kept_ > kDenseVariables) {
      for (uint32_t variable = 0; variable < kept_; ++variable) Offer(variable);
      return TakeCheapest(SIZE_MAX, [this](uint32_t variable) { Triangulate(variable); });
    }
    for (uint32_t variable = kept_; variable-- > 0;) Triangulate(variable);
  }

  // The row is the last that holds the variable.
  void Dispose(SparseRow& row, uint32_t variable) {
    is_gone_[variable] = true;
    row.is_live = false;
    if (variable < kept_) return Keep(row);
    remainder_.Integrated(row.kind, row.CoefficientOf(variable));
    if (destination_->conditionals == nullptr) return;
    Write(*destination_->conditional_store, *destination_->conditionals, row, variable);
  }

  void Keep(const SparseRow& row) { Write(destination_->store, destination_->term, row, Row::kNoPivot); }

  void Write(TermStore& store, Term& term, const SparseRow& row, uint32_t pivot) {
    const double sign = row.kind == RowKind::kGamma ? 1 : std::copysign(1.0, row.entries.back().coefficient);
    double largest = 0;
    for (const Entry& entry : row.entries) largest = std::max(largest, std::abs(entry.coefficient));
    const double negligible = pivot == Row::kNoPivot ? Negligible(largest) : 0;
    written_.clear();
    for (const Entry& entry : row.entries) {
      if (std::abs(entry.coefficient) > negligible) written_.push_back({sign * entry.coefficient, entry.variable});
    }
    store.AddRow(term, row.kind, sign * row.head.constant, {row.head.parameter, pivot}, written_);
  }

  const Destination* destination_ = nullptr;
  uint32_t kept_ = 0;
  bool compresses_ = false;
  Remainder remainder_;
  std::vector<SparseRow> rows_;
  uint32_t row_count_ = 0;
  std::vector<std::vector<uint32_t>> rows_of_;  // by variable; may list a row twice, or one that has lost it
  std::vector<bool> is_gone_;
  std::vector<bool> is_offered_;
  using Candidate = std::pair<size_t, uint32_t>;  // a cost, which may have changed, and a variable
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> offered_;
  std::vector<Entry> written_;

  // The dense matrix of Triangulate.
  std::vector<uint32_t> front_;
  std::vector<uint32_t> variables_;
  std::vector<uint32_t> column_of_;
  std::vector<double> matrix_;
  std::vector<double*> triangle_;
  std::vector<double> magnitudes_;  // of the constants of the triangle
};

SparseEliminator::SparseEliminator() : workspace_(std::make_unique<Workspace>()) {}
SparseEliminator::~SparseEliminator() = default;

void SparseEliminator::Eliminate(const Product& product, const Destination& destination) {
  workspace_->Eliminate(product, destination);
}

}  // namespace pvm::gauss
