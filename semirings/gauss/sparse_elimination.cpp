// The order in which the variables of a large product go.
#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>

#include "semirings/gauss/elimination.h"
#include "semirings/gauss/local_equalities.h"
#include "semirings/gauss/sparse_matrix.h"

namespace pvm::gauss {

class SparseEliminator::Workspace final : LocalEqualities::Client {
 public:
  uint32_t Eliminate(const Product& product, const Destination& destination) {
    Load(product, destination);
    IntegrateLocals();
    if (!rows_.remainder.IsZero()) {
      if (compresses_) CompressKept();
      for (uint32_t index = 0; index < rows_.All().size(); ++index) {
        if (rows_[index].is_live) Keep(rows_[index]);
      }
    }
    rows_.remainder.MultiplyInto(destination.term);
    return rows_.VariableCount() - end_;
  }

 private:
  void Load(const Product& product, const Destination& destination) {
    destination_ = &destination;
    kept_ = product.kept;
    end_ = product.variable_count;
    if (product.RowCount() + kept_ > Term::kMostRows) ThrowTooManyRows();
    rows_.Reset(product.variable_count);
    equalities_.Reset(kept_, end_);
    is_gone_.assign(product.variable_count, false);
    is_offered_.assign(product.variable_count, false);
    offered_ = {};

    // Making many kept variables triangular can fill the matrix, so their rows pass as they are until they pile up.
    const bool piles_up = product.RowCount() > size_t{3} * product.variable_count;
    // A recursion that lists its states is best solved whole, by the caller that is done with the list.
    constexpr uint32_t kHiddenPerKept = 16;
    postpones_ = product.grows && !piles_up && end_ / kHiddenPerKept <= kept_;
    compresses_ = piles_up || (kept_ <= kDenseVariables && !postpones_);

    const auto add = [this](uint32_t variable, double coefficient) {
      rows_.Draft().entries.push_back({coefficient, variable});
    };
    const auto add_equality = [&](Factor equality) {
      rows_.BeginDraft();
      EndRow(RowKind::kEquality, ReadEquality(equality, add));
      return true;
    };
    const auto add_term = [&](const Application& application) {
      for (const Row& row : application.term->AllRows()) {
        if (!compresses_ && row.Kind() != RowKind::kEquality && Pass(row, application.operands.data())) continue;
        const SparseRow& draft = rows_.BeginDraft();
        const RowHead head = Substitute(row, application.operands.data(), add);
        for (const Entry& entry : draft.entries) equalities_.Meet(entry.variable, application.term->strain);
        EndRow(row.Kind(), head);
      }
      return true;
    };
    product.ForEachFactor(add_equality, add_term);
  }

  bool IsLocal(uint32_t variable) const { return variable >= kept_ && variable < end_; }

  // Copies a row to the result if its operands only rename its variables to kept ones, in the same order. That is true
  // of nearly all rows of a long answer. Equalities may not, as they must stay in order.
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
    const bool is_kept = !row.entries.empty() && row.entries.back().variable < kept_;
    if (!compresses_ && is_kept && kind != RowKind::kEquality) return Keep(row);
    rows_.AddDraft();
  }

  // In their order, since one that follows from those before it is only a test, and has no Jacobian.
  void UseEqualities(uint32_t first, uint32_t end) {
    for (uint32_t index = 0; index < rows_.All().size(); ++index) {
      if (!rows_[index].IsLiveEquality()) continue;
      const Entry pivot = rows_[index].Largest([&](uint32_t variable) { return variable >= first && variable < end; });
      if (pivot.coefficient != 0) SubstituteFor(pivot.variable, index);
    }
  }

  void IntegrateBefore(uint32_t variable) override {
    constexpr size_t kEagerness = 4;
    TakeCheapest(kEagerness * rows_.CostOf(variable), [this](uint32_t cheap) { IntegrateOrWait(cheap); });
  }

  void SubstituteFor(uint32_t variable, uint32_t index) override {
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

  void Offer(uint32_t variable) override {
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
  void IntegrateLocals() {
    waiting_.clear();
    if (std::ranges::any_of(rows_.All(), [](const SparseRow& row) { return row.kind == RowKind::kGamma; })) {
      UseEqualities(kept_, end_);
    } else {
      destination_->term.strain = postpones_ ? equalities_.Postpone() : equalities_.Solve();
      is_gone_.resize(rows_.VariableCount());
      is_offered_.resize(rows_.VariableCount());
    }
    for (uint32_t variable = kept_; variable < end_; ++variable) Offer(variable);
    TakeCheapest(SIZE_MAX, [this](uint32_t variable) { IntegrateOrWait(variable); });
    while (!waiting_.empty() && !rows_.remainder.IsZero()) {
      std::ranges::reverse(waiting_);
      if (std::erase_if(waiting_, [this](uint32_t variable) { return Integrate(variable); }) != 0) continue;
      if (std::ranges::any_of(waiting_, [this](uint32_t variable) { return rows_.RowsOf(variable).empty(); })) {
        ThrowUnconstrained();
      }
      const auto is_normal = [this](uint32_t index) { return rows_[index].kind == RowKind::kNormal; };
      if (std::ranges::any_of(rows_.RowsOf(waiting_.front()), is_normal)) ThrowGammaTiedToNormal();
      ThrowGammasCombined();
    }
  }

  void IntegrateOrWait(uint32_t variable) {
    if (!Integrate(variable)) waiting_.push_back(variable);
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
    UseEqualities(0, rows_.VariableCount());
    for (uint32_t hidden = rows_.VariableCount(); hidden-- > end_;) Triangulate(hidden);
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
    if (!IsLocal(variable)) return Keep(row);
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
      const bool is_hidden = pivot == Row::kNoPivot && entry.variable >= end_;
      if (std::abs(entry.coefficient) <= negligible && !(is_hidden && row.kind == RowKind::kEquality)) continue;
      written_.push_back({sign * entry.coefficient, is_hidden ? entry.variable - end_ + kept_ : entry.variable});
    }
    store.AddRow(term, row.kind, sign * row.head.constant, {row.head.parameter, pivot}, written_);
  }

  const Destination* destination_ = nullptr;
  uint32_t kept_ = 0;
  uint32_t end_ = 0;  // of the local variables, which the hidden ones follow
  bool compresses_ = false;
  bool postpones_ = false;
  SparseMatrix rows_;
  LocalEqualities equalities_{rows_, *this};
  std::vector<uint32_t> waiting_;
  std::vector<bool> is_gone_;
  std::vector<bool> is_offered_;
  using Candidate = std::pair<size_t, uint32_t>;  // a cost, which may have changed, and a variable
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> offered_;
  std::vector<Entry> written_;
};

SparseEliminator::SparseEliminator() : workspace_(std::make_unique<Workspace>()) {}
SparseEliminator::~SparseEliminator() = default;

uint32_t SparseEliminator::Eliminate(const Product& product, const Destination& destination) {
  return workspace_->Eliminate(product, destination);
}

}  // namespace pvm::gauss
