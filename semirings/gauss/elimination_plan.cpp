#include "semirings/gauss/elimination_plan.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "semirings/gauss/elimination.h"

namespace pvm::gauss {
namespace {

// Variable k is column k + 1, so the local variables are the last columns, and the first to be rotated away.
template <size_t kWidth>
class Planner {
 public:
  Planner(EliminationPlan& plan, uint32_t kept, uint32_t variable_count, bool with_conditionals)
      : plan_(plan), kept_(kept), last_column_(variable_count), with_conditionals_(with_conditionals) {}

  void Run(Pattern pattern) {
    ReadGains(pattern);
    ForEachRow(pattern, RowKind::kEquality, [this](uint32_t number) { AddEquality(number); });
    double gain = 0;
    for (size_t column = 1; column <= kept_; ++column) gain = std::max(gain, gains_[column].Size());
    plan_.strain = StrainOf(gain);
    if (plan_.strain == Strain::kHides) return;
    ForEachRow(pattern, RowKind::kNormal, [this](uint32_t number) { AddNormal(number); });
    for (const Equality& equality : std::span(equalities_).first(equality_count_)) {
      Dispose(RowKind::kEquality, equality.row, equality.pivot, last_column_);
    }
    for (size_t column = last_column_; column > 0; --column) {
      if (triangle_[column] != nullptr) Dispose(RowKind::kNormal, triangle_[column], column, column);
    }
    plan_.leaves_unconstrained = integrated_ != last_column_ - kept_;
  }

 private:
  // It has zeros at the pivots of those before it.
  struct Equality {
    const double* row;
    size_t pivot;
  };

  double* FreeRow() { return rows_[used_rows_].data(); }

  void ReadGains(Pattern pattern) {
    uint32_t end = 0;
    uint32_t in_equality = 0;  // a bit for each variable
    for (auto entry = pattern.rbegin(); entry != pattern.rend(); ++entry) {
      if (entry->variable >= kFirstEnd) {
        end = entry->variable - kFirstEnd;
        continue;
      }
      Gain& gain = gains_[entry->variable + 1];
      gain.Meet(Strain{end / 2}, entry->variable >= kept_);
      if (entry->variable < kept_ || end % 2 != static_cast<uint32_t>(RowKind::kEquality)) continue;
      if ((in_equality >> entry->variable & 1U) != 0) gain.MeetChain();
      in_equality |= 1U << entry->variable;
    }
  }

  // Puts each row of one kind in the free row, with the pivots of the equalities removed, and shows `add` its number.
  template <class Add>
  void ForEachRow(Pattern pattern, RowKind kind, Add add) {
    uint32_t number = 0;
    for (const Entry* at = pattern.data(); at != pattern.data() + pattern.size(); ++at, ++number) {
      const Entry* const first = at;
      while (at->variable < kFirstEnd) ++at;
      if ((at->variable - kFirstEnd) % 2 != static_cast<uint32_t>(kind)) continue;
      rows_[used_rows_].fill(0);
      for (const Entry& entry : std::span(first, at)) {
        double& column = FreeRow()[entry.variable + 1];
        column = column == 0 ? entry.coefficient : SumOrZero(column, entry.coefficient);
      }
      Reduce(number, kind == RowKind::kEquality);
      add(number);
    }
  }

  void Entangle(const double* row) {
    for (size_t column = kept_ + 1; column <= last_column_; ++column) {
      if (row[column] != 0) gains_[column].MeetChain();
    }
  }

  void Reduce(uint32_t number, bool is_equality) {
    double* const row = FreeRow();
    for (const Equality& equality : std::span(equalities_).first(equality_count_)) {
      if (row[equality.pivot] == 0) continue;
      const double multiple = -row[equality.pivot] / equality.row[equality.pivot];
      for (size_t at = 0; at <= last_column_; at += 2) {
        StoreSum(row, at, LoadPair(row + at), multiple * LoadPair(equality.row + at));
      }
      if (is_equality) Entangle(equality.row);
      plan_.substitutions.push_back({number, numbers_[equality.pivot], multiple});
    }
  }

  // The last column of the largest entry in (after, last], or 0 if they are all zero.
  static size_t LargestColumn(const double* row, size_t after, size_t last) {
    size_t best = 0;
    double largest = 0;
    for (size_t column = last; column > after; --column) {
      if (std::abs(row[column]) <= largest) continue;
      largest = std::abs(row[column]);
      best = column;
    }
    return best;
  }

  // The local column that magnifies errors least as the pivot of an equality, or 0 if there is none.
  size_t TakeLocalPivot(const double* row) {
    size_t pivot = 0;
    double best = 0;
    for (size_t column = last_column_; column > kept_; --column) {
      if (std::abs(row[column]) <= best * gains_[column].Reluctance()) continue;
      best = std::abs(row[column]) / gains_[column].Reluctance();
      pivot = column;
    }
    for (size_t column = 1; pivot != 0 && column <= last_column_; ++column) {
      if (column != pivot && row[column] != 0) gains_[column].Feed(gains_[pivot], row[column] / row[pivot]);
    }
    return pivot;
  }

  void AddEquality(uint32_t number) {
    size_t pivot = TakeLocalPivot(FreeRow());
    if (pivot == 0) pivot = LargestColumn(FreeRow(), 0, kept_);
    if (pivot != 0) equalities_[equality_count_++] = {FreeRow(), pivot};
    Settle(number, RowKind::kEquality, pivot);
  }

  void AddNormal(uint32_t number) {
    const auto note = [&](size_t column, Pair direction) {
      plan_.rotations.push_back({numbers_[column], number, direction[0], direction[1]});
    };
    Settle(number, RowKind::kNormal, Fold(triangle_.data(), FreeRow(), last_column_, note));
  }

  void Settle(uint32_t number, RowKind kind, size_t pivot) {
    if (pivot == 0) return plan_.residues.push_back({number, kind});
    numbers_[pivot] = number;
    ++used_rows_;
  }

  // The pivot of a kept row is made positive, so that equal terms have equal rows.
  void Dispose(RowKind kind, const double* row, size_t pivot, size_t last) {
    EliminationPlan::Output output{numbers_[pivot], Row::kNoPivot, 0, kind, std::copysign(1.0, row[pivot])};
    double negligible = 0;
    if (pivot <= kept_) {
      negligible = Negligible(std::abs(row[LargestColumn(row, 0, last)]));
    } else {
      ++integrated_;
      plan_.remainder.Integrated(kind, row[pivot]);
      if (!with_conditionals_) return;
      output.pivot = static_cast<uint32_t>(pivot - 1);
    }
    for (uint32_t column = 1; column <= last; ++column) {
      if (std::abs(row[column]) <= negligible) continue;
      plan_.entries.push_back({output.sign * row[column], column - 1});
      ++output.size;
    }
    plan_.outputs.push_back(output);
  }

  EliminationPlan& plan_;
  const size_t kept_;
  const size_t last_column_;
  const bool with_conditionals_;
  size_t used_rows_ = 0;
  size_t equality_count_ = 0;
  size_t integrated_ = 0;
  std::array<double*, kWidth> triangle_{};
  std::array<uint32_t, kWidth> numbers_;  // of the row whose pivot each column is
  std::array<Equality, kWidth> equalities_;
  std::array<Gain, kWidth> gains_;
  alignas(16) std::array<std::array<double, kWidth>, kWidth> rows_;  // one for each pivot, and a free one
};

}  // namespace

void EliminationPlan::Make(Pattern pattern, uint32_t kept, uint32_t variable_count, bool with_conditionals) {
  substitutions.clear();
  rotations.clear();
  residues.clear();
  outputs.clear();
  entries.clear();
  remainder = {};
  constexpr size_t kNarrow = 10;
  if (variable_count < kNarrow) return Planner<kNarrow>(*this, kept, variable_count, with_conditionals).Run(pattern);
  Planner<kDenseVariables + 1>(*this, kept, variable_count, with_conditionals).Run(pattern);
}

}  // namespace pvm::gauss
