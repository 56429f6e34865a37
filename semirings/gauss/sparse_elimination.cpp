// The order in which the variables of a large product go.
#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>

#include "semirings/gauss/elimination.h"
#include "semirings/gauss/sparse_matrix.h"

namespace pvm::gauss {

class SparseEliminator::Workspace {
 public:
  void Eliminate(const Product& product, const Destination& destination) {
    Load(product, destination);
    IntegrateLocals(product.variable_count);
    if (!rows_.remainder.IsZero()) {
      if (compresses_) CompressKept();
      for (uint32_t index = 0; index < rows_.All().size(); ++index) {
        if (rows_[index].is_live) Keep(rows_[index]);
      }
    }
    rows_.remainder.MultiplyInto(destination.term);
  }

 private:
  void Load(const Product& product, const Destination& destination) {
    destination_ = &destination;
    kept_ = product.kept;
    rows_.Reset(product.variable_count);
    is_gone_.assign(product.variable_count, false);
    is_offered_.assign(product.variable_count, false);
    offered_ = {};

    // Making many kept variables triangular can fill the matrix, so their rows pass as they are until they pile up.
    compresses_ = kept_ <= kDenseVariables || product.RowCount() > size_t{3} * product.variable_count;

    const auto add = [this](uint32_t variable, double coefficient) {
      rows_.Draft().entries.push_back({coefficient, variable});
    };
    for (const Factor equality : product.equalities) {
      rows_.BeginDraft();
      EndRow(RowKind::kEquality, ReadEquality(equality, add));
    }
    for (const auto& [term, operands] : product.applications) {
      for (const Row& row : term->AllRows()) {
        if (!compresses_ && Pass(row, operands)) continue;
        rows_.BeginDraft();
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

  void EndRow(RowKind kind, RowHead head) {
    SparseRow& row = rows_.Draft();
    row.kind = kind;
    row.head = head;
    row.Tidy();
    if (!compresses_ && !row.entries.empty() && row.entries.back().variable < kept_) return Keep(row);
    rows_.AddDraft();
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
    for (uint32_t index = 0; index < rows_.All().size(); ++index) {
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
      if (equalities_of[variable] == 1) candidates.push(*std::ranges::find_if(rows_.RowsOf(variable), is_equality));
    };
    for (uint32_t variable = kept_; variable < end; ++variable) {
      equalities_of[variable] = static_cast<uint32_t>(std::ranges::count_if(rows_.RowsOf(variable), is_equality));
      review(variable);
    }
    while (!candidates.empty()) {
      const uint32_t index = candidates.top();
      candidates.pop();
      if (!is_equality(index)) continue;
      const Entry pivot = LargestEntry(rows_[index], [&](uint32_t variable) { return equalities_of[variable] == 1; });
      const Entry largest = LargestEntry(rows_[index], [this](uint32_t variable) { return variable >= kept_; });
      if (std::abs(pivot.coefficient) < kLeastShare * std::abs(largest.coefficient)) continue;
      TakeCheapest(kEagerness * rows_.CostOf(pivot.variable), integrate);
      SubstituteFor(pivot.variable, index);
      for (const Entry& entry : rows_[index].entries) {
        if (entry.variable >= kept_) --equalities_of[entry.variable];
        review(entry.variable);
      }
    }
  }

  void SubstituteFor(uint32_t variable, uint32_t index) {
    // Without noise nothing is integrated, so the rows of all measurements would pile up on the next variable.
    rows_.Thin(variable);
    SparseRow& equality = rows_[index];
    const double pivot = equality.CoefficientOf(variable);
    equality.is_live = false;
    for (const uint32_t other : rows_.RowsOf(variable)) {
      rows_.Cancel(other, equality, variable, -rows_[other].CoefficientOf(variable) / pivot);
    }
    Dispose(equality, variable);
  }

  void Offer(uint32_t variable) {
    if (!is_gone_[variable] && !is_offered_[variable]) offered_.emplace(rows_.CostOf(variable), variable);
    is_offered_[variable] = true;
  }

  // Shows `eliminate` the variables that have been offered, the cheapest first, for as long as they are within the
  // bound.
  template <class Eliminate>
  void TakeCheapest(size_t bound, Eliminate eliminate) {
    while (!offered_.empty() && offered_.top().first <= bound) {
      const auto [old_cost, variable] = offered_.top();
      offered_.pop();
      if (const size_t cost = rows_.CostOf(variable); cost > old_cost) {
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
    if (std::ranges::none_of(rows_.All(), is_gamma)) PeelEqualities(end, integrate);
    UseEqualities(kept_, end);
    for (uint32_t variable = kept_; variable < end; ++variable) Offer(variable);
    TakeCheapest(SIZE_MAX, integrate);
    while (!waiting.empty() && !rows_.remainder.IsZero()) {
      std::ranges::reverse(waiting);
      if (std::erase_if(waiting, [this](uint32_t variable) { return Integrate(variable); }) != 0) continue;
      if (std::ranges::any_of(waiting, [this](uint32_t variable) { return rows_.RowsOf(variable).empty(); })) {
        ThrowUnconstrained();
      }
      const auto is_normal = [this](uint32_t index) { return rows_[index].kind == RowKind::kNormal; };
      if (std::ranges::any_of(rows_.RowsOf(waiting.front()), is_normal)) ThrowGammaTiedToNormal();
      ThrowGammasCombined();
    }
  }

  bool Integrate(uint32_t variable) {
    const std::vector<uint32_t>& indices = rows_.RowsOf(variable);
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
    rows_.Cancel(second, rows_[first], variable, 1);
    Dispose(rows_[first], variable);
    return true;
  }

  void Triangulate(uint32_t variable) {
    rows_.Isolate(variable, [&](SparseRow& row) { Dispose(row, variable); });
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
    rows_.remainder.Integrated(row.kind, row.CoefficientOf(variable));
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
  SparseMatrix rows_;
  std::vector<bool> is_gone_;
  std::vector<bool> is_offered_;
  using Candidate = std::pair<size_t, uint32_t>;  // a cost, which may have changed, and a variable
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> offered_;
  std::vector<Entry> written_;
};

SparseEliminator::SparseEliminator() : workspace_(std::make_unique<Workspace>()) {}
SparseEliminator::~SparseEliminator() = default;

void SparseEliminator::Eliminate(const Product& product, const Destination& destination) {
  workspace_->Eliminate(product, destination);
}

}  // namespace pvm::gauss
