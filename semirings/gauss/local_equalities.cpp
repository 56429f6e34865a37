#include "semirings/gauss/local_equalities.h"

#include <algorithm>
#include <cmath>

#include "semirings/gauss/faults.h"

namespace pvm::gauss {
namespace {

double ShareOf(const SparseRow& row, uint32_t variable) {
  return std::abs(row.CoefficientOf(variable) / row.Largest([](uint32_t) { return true; }).coefficient);
}

}  // namespace

void LocalEqualities::Reset(uint32_t kept, uint32_t end) {
  kept_ = kept;
  end_ = end;
  has_faded_ = is_strict_ = false;
  variables_.assign(end, {});
}

void LocalEqualities::Meet(uint32_t variable, Strain strain) {
  variables_[variable].gain.Meet(strain, IsLocal(variable));
  if (strain != Strain::kDrawn) variables_[variable].is_in_answer = true;
  if (strain == Strain::kFaded) has_faded_ = true;
  if (kept_ != 0 && (strain == Strain::kHides || strain == Strain::kFaded)) is_strict_ = true;
}

Strain LocalEqualities::Solve() {
  CountAll();
  for (uint32_t local = kept_; local < end_; ++local) {
    Variable& variable = variables_[local];
    variable.is_leaf = variable.equality_count == 1;
    if (variable.equality_count > 1) variable.gain.MeetChain();
  }
  MakeIndependent();
  SubstituteAll();
  if (const Strain strain = HideTheRest(); strain != Strain::kNone) return strain;
  double gain = 0;
  for (uint32_t variable = 0; variable < kept_; ++variable) gain = std::max(gain, variables_[variable].gain.Size());
  return std::min(StrainOf(gain), Strain{static_cast<uint32_t>(Strain::kHides) - 1});
}

Strain LocalEqualities::Postpone() {
  CountAll();
  for (uint32_t local = kept_; local < end_; ++local) {
    if (variables_[local].equality_count != 1 || variables_[local].is_in_answer) continue;
    const uint32_t index = variables_[local].equality_bits;
    Count(index, -1);
    client_.SubstituteFor(local, index);
  }
  for (uint32_t local = kept_; local < end_; ++local) {
    if (variables_[local].equality_count == 0) continue;
    rows_.BeginDraft() = {.kind = RowKind::kEquality, .entries = {{1, local}, {-1, rows_.AddVariable()}}};
    rows_.AddDraft();
    client_.SubstituteFor(local, static_cast<uint32_t>(rows_.All().size() - 1));
  }
  if (rows_.VariableCount() == end_) return Strain::kNone;
  return has_faded_ ? Strain::kFaded : Strain::kHides;
}

bool LocalEqualities::HoldsLocal(uint32_t index) {
  return rows_[index].IsLiveEquality() && LargestLocal(rows_[index]).coefficient != 0;
}

Entry LocalEqualities::LargestKept(const SparseRow& row) const {
  return row.Largest([this](uint32_t variable) { return variable < kept_; });
}

Entry LocalEqualities::LargestLocal(const SparseRow& row) const {
  return row.Largest([this](uint32_t variable) { return IsLocal(variable); });
}

void LocalEqualities::Count(uint32_t index, int change) {
  for (const Entry& entry : rows_[index].entries) {
    variables_[entry.variable].equality_count += change;
    variables_[entry.variable].equality_bits ^= index;
  }
}

void LocalEqualities::CountAll() {
  for (Variable& variable : variables_) variable.equality_count = variable.equality_bits = 0;
  for (uint32_t index = 0; index < rows_.All().size(); ++index) {
    if (rows_[index].IsLiveEquality()) Count(index, 1);
  }
}

// The equality is about to be added to others.
void LocalEqualities::Entangle(uint32_t index) {
  for (const Entry& entry : rows_[index].entries) {
    if (!IsLocal(entry.variable)) continue;
    variables_[entry.variable].is_leaf = false;
    variables_[entry.variable].gain.MeetChain();
  }
}

// An equality that follows from those before it is only a test, and has no Jacobian. The same goes for the
// combinations that hold no local variable, in the caller. Once those are set apart, the order of the rest is free.
void LocalEqualities::MakeIndependent() {
  const std::vector<bool> is_entangled = FindEntangled();
  for (uint32_t index = 0; index < is_entangled.size(); ++index) {
    if (is_entangled[index] && HoldsLocal(index)) ReduceLater(index, is_entangled);
  }
  CountAll();
}

// Those that are left once each with a local variable of its own has been taken away. It uses up the counts.
std::vector<bool> LocalEqualities::FindEntangled() {
  std::vector<bool> is_entangled(rows_.All().size(), true);
  others_.clear();
  for (uint32_t variable = kept_; variable < end_; ++variable) {
    if (variables_[variable].equality_count == 1) others_.push_back(variable);
  }
  while (!others_.empty()) {
    const Variable variable = variables_[others_.back()];
    others_.pop_back();
    if (variable.equality_count != 1) continue;
    is_entangled[variable.equality_bits] = false;
    Count(variable.equality_bits, -1);
    for (const Entry& entry : rows_[variable.equality_bits].entries) {
      if (IsLocal(entry.variable) && variables_[entry.variable].equality_count == 1) others_.push_back(entry.variable);
    }
  }
  return is_entangled;
}

// Each later equality keeps its scale. If it defined the pivot far better, its old form takes the place of this one.
void LocalEqualities::ReduceLater(uint32_t index, const std::vector<bool>& is_entangled) {
  constexpr double kFarBetter = 16;
  const uint32_t pivot = LargestLocal(rows_[index]).variable;
  Entangle(index);
  others_ = rows_.RowsOf(pivot);
  for (const uint32_t other : others_) {
    if (other <= index || !is_entangled[other] || !rows_[other].IsLiveEquality()) continue;
    const double multiple = -rows_[other].CoefficientOf(pivot) / rows_[index].CoefficientOf(pivot);
    if (ShareOf(rows_[other], pivot) <= kFarBetter * ShareOf(rows_[index], pivot)) {
      rows_.Cancel(other, rows_[index], pivot, multiple);
      continue;
    }
    SparseRow better = rows_[other];
    rows_.Cancel(other, rows_[index], pivot, multiple);
    rows_.Replace(index, std::move(better));
    rows_.remainder.Integrated(RowKind::kEquality, 1 / multiple);
  }
}

// A variable that is in one equality only costs no fill, so a chain is peeled from whichever end magnifies less. Among
// equals the last goes first, since a program mostly defines a variable by earlier ones. What no equality holds any
// more is integrated on the way, or a chain would turn into sums that grow along it.
void LocalEqualities::SubstituteAll() {
  queue_ = {};
  queued_ranks_.assign(rows_.All().size(), kNoRank);
  for (uint32_t index = 0; index < queued_ranks_.size(); ++index) {
    if (HoldsLocal(index)) Queue(index, kBestRank);
  }
  for (uint32_t variable = kept_; variable < end_; ++variable) Review(variable);
  while (!queue_.empty()) {
    const auto [minus_rank, index] = queue_.top();
    queue_.pop();
    if (queued_ranks_[index] != -minus_rank) continue;
    queued_ranks_[index] = kNoRank;
    if (!rows_[index].IsLiveEquality()) continue;
    const Pivot pivot = BestPivot(rows_[index]);
    if (pivot.rank <= -minus_rank) {
      Substitute(index, pivot.entry);
    } else {
      Queue(index, pivot.rank);
    }
  }
}

// Where little has reached a variable, its own rounding counts, with a sign and size that follow no pattern.
double LocalEqualities::ProbeOf(uint32_t variable) const {
  const Variable& known = variables_[variable];
  if (std::abs(known.probe) >= 1 || (known.is_leaf && !known.is_in_answer)) return known.probe;
  const uint32_t bits = (variable + 1) * 0x9E3779B9U;
  return known.probe + ((bits & 0x10000U) != 0 ? 1 : -1) * (0.75 + bits * 0x1p-34);
}

double LocalEqualities::ReluctanceOf(uint32_t variable) const {
  const Variable& known = variables_[variable];
  if (known.is_leaf && !known.is_in_answer) return 1.0 / 16;
  return std::max(1.0, is_strict_ ? std::min(known.gain.Size(), Gain::kOfHidden) : std::abs(known.probe));
}

LocalEqualities::Pivot LocalEqualities::BestPivot(const SparseRow& row) const {
  constexpr double kMostGrowth = 256;
  const auto best_of = [&](bool must_be_own) {
    Entry best{0, kept_};
    for (const Entry& entry : row.entries) {
      if (!IsLocal(entry.variable) || (must_be_own && variables_[entry.variable].equality_count != 1)) continue;
      const double weight = std::abs(entry.coefficient) / ReluctanceOf(entry.variable);
      if (weight >= std::abs(best.coefficient) / ReluctanceOf(best.variable)) best = entry;
    }
    return best;
  };
  if (const Entry own = best_of(true); IsSafe(row, own)) {
    const Variable& known = variables_[own.variable];
    const double slope = std::abs(LargestLocal(row).coefficient / own.coefficient);
    const double growth = slope * ReluctanceOf(own.variable);
    if (growth <= (is_strict_ ? Gain::kOfHidden : kMostGrowth))
      return {own, std::clamp(std::ilogb(growth), kBestRank, kLeafRank)};
    if (known.is_leaf && (!known.is_in_answer || (!is_strict_ && slope <= 16 * kMostGrowth))) return {own, kLeafRank};
  }
  const Entry best = best_of(false);
  return {best, IsSafe(row, best) ? kFillRank : kNoRank};
}

bool LocalEqualities::IsSafe(const SparseRow& row, Entry pivot) const {
  constexpr double kMostKeptGain = 64;
  const double gain = variables_[pivot.variable].gain.Size() * std::abs(LargestKept(row).coefficient);
  return pivot.coefficient != 0 && gain <= kMostKeptGain * std::abs(pivot.coefficient);
}

void LocalEqualities::Queue(uint32_t index, int rank) {
  if (rank >= queued_ranks_[index]) return;
  queued_ranks_[index] = rank;
  queue_.emplace(-rank, index);
}

void LocalEqualities::Review(uint32_t variable) {
  if (!IsLocal(variable)) return;
  if (variables_[variable].equality_count == 0) client_.Offer(variable);
  if (variables_[variable].equality_count == 1) Queue(variables_[variable].equality_bits, kBestRank);
}

void LocalEqualities::Substitute(uint32_t index, Entry pivot) {
  client_.IntegrateBefore(pivot.variable);
  const double probe = ProbeOf(pivot.variable);
  for (const Entry& entry : rows_[index].entries) {
    if (entry.variable == pivot.variable) continue;
    const double slope = -entry.coefficient / pivot.coefficient;
    Variable& variable = variables_[entry.variable];
    variable.probe = std::clamp(variable.probe + slope * probe, -1e30, 1e30);
    variable.gain.Feed(variables_[pivot.variable].gain, slope);
  }
  Count(index, -1);
  others_.clear();
  if (variables_[pivot.variable].equality_count != 0) {
    for (const uint32_t other : rows_.RowsOf(pivot.variable)) {
      if (other != index && rows_[other].IsLiveEquality()) others_.push_back(other);
    }
  }
  if (!others_.empty()) Entangle(index);
  for (const uint32_t other : others_) Count(other, -1);
  client_.SubstituteFor(pivot.variable, index);
  for (const uint32_t other : others_) {
    HoldFaded(rows_[other]);
    Count(other, 1);
    Queue(other, kBestRank);
  }
  for (const Entry& entry : rows_[index].entries) Review(entry.variable);
}

void LocalEqualities::HoldFaded(SparseRow& row) {
  for (Entry& entry : row.entries) {
    Variable& variable = variables_[entry.variable];
    if (variable.is_faded && IsReviving(std::abs(entry.coefficient))) ThrowOutOfRange();
    if (std::abs(entry.coefficient) >= kFadedCoefficient) continue;
    entry.coefficient = std::copysign(kFadedCoefficient, entry.coefficient);
    variable.is_faded = has_faded_ = true;
  }
}

// Each equality that is left ties kept variables to a combination of local ones, which becomes a hidden variable. Those
// that weigh most go first, so that the hidden variables are far from parallel. One that now shrinks errors needs none.
Strain LocalEqualities::HideTheRest() {
  std::vector<uint32_t> ties;
  for (uint32_t index = 0; index < rows_.All().size(); ++index) {
    if (HoldsLocal(index)) ties.push_back(index);
  }
  if (ties.empty()) return Strain::kNone;
  std::vector<bool> is_done(rows_.All().size(), true);
  for (const uint32_t index : ties) is_done[index] = false;
  for (const uint32_t index : ties) {
    is_done[index] = true;
    if (HoldsLocal(index)) SeparateKept(index, is_done);
  }

  const auto weight_of = [this](uint32_t index) {
    return std::abs(LargestLocal(rows_[index]).coefficient / LargestKept(rows_[index]).coefficient);
  };
  std::priority_queue<std::pair<double, uint32_t>> heaviest;
  for (const uint32_t index : ties) {
    if (HoldsLocal(index)) heaviest.emplace(weight_of(index), index);
  }
  least_tie_ = HUGE_VAL;
  definitions_.clear();
  while (!heaviest.empty()) {
    const auto [old_weight, index] = heaviest.top();
    heaviest.pop();
    Orthogonalise(index);
    if (!HoldsLocal(index)) continue;
    if (const double weight = weight_of(index); weight < old_weight / 2) {
      heaviest.emplace(weight, index);
    } else if (weight >= 16) {
      client_.SubstituteFor(LargestLocal(rows_[index]).variable, index);
    } else {
      Hide(index);
    }
  }
  for (const uint32_t index : definitions_) {
    if (HoldsLocal(index)) client_.SubstituteFor(LargestLocal(rows_[index]).variable, index);
  }
  if (definitions_.empty()) return Strain::kNone;
  if (has_faded_ && IsReviving(least_tie_)) ThrowOutOfRange();
  return has_faded_ && least_tie_ <= kLeastPivot ? Strain::kFaded : Strain::kHides;
}

// Gives the equality a kept variable that the later ones lack, so that there are no more ties than kept variables.
void LocalEqualities::SeparateKept(uint32_t index, const std::vector<bool>& is_done) {
  const Entry pivot = LargestKept(rows_[index]);
  if (pivot.coefficient == 0) return client_.SubstituteFor(LargestLocal(rows_[index]).variable, index);
  others_ = rows_.RowsOf(pivot.variable);
  for (const uint32_t other : others_) {
    if (other >= is_done.size() || is_done[other]) continue;
    rows_.Cancel(other, rows_[index], pivot.variable, -rows_[other].CoefficientOf(pivot.variable) / pivot.coefficient);
  }
}

// Leaves in `others_` those that share a local variable with this one.
void LocalEqualities::FindEqualitiesBeside(uint32_t index) {
  others_.clear();
  for (const Entry& entry : rows_[index].entries) {
    if (!IsLocal(entry.variable)) continue;
    for (const uint32_t other : rows_.RowsOf(entry.variable)) {
      if (other != index && rows_[other].IsLiveEquality()) others_.push_back(other);
    }
  }
  std::ranges::sort(others_);
  others_.erase(std::unique(others_.begin(), others_.end()), others_.end());
}

// Moves the part of a tie that lies along a hidden variable from the local variables to that one.
void LocalEqualities::Project(uint32_t index, uint32_t definition) {
  double projection = 0;
  for (const Entry& entry : rows_[definition].entries) {
    if (IsLocal(entry.variable)) projection += entry.coefficient * rows_[index].CoefficientOf(entry.variable);
  }
  rows_.Cancel(index, rows_[definition], Row::kNoPivot, -projection);
}

// What is left of a tie may be so small that rounding outweighs it. Each pass removes all but rounding of that.
void LocalEqualities::Orthogonalise(uint32_t index) {
  for (double before = HUGE_VAL; !definitions_.empty() && HoldsLocal(index);) {
    const double size = std::abs(LargestLocal(rows_[index]).coefficient);
    if (size > before / 4) return;
    before = size;
    FindEqualitiesBeside(index);
    for (const uint32_t other : others_) {
      if (std::ranges::binary_search(definitions_, other)) Project(index, other);
    }
  }
}

// The hidden variables are orthonormal combinations of local ones: any other change of variables could compound.
void LocalEqualities::Hide(uint32_t index) {
  const double largest = std::abs(LargestLocal(rows_[index]).coefficient);
  SparseRow& definition = rows_.BeginDraft() = {.kind = RowKind::kEquality, .entries = {}};
  double squares = 0;
  for (const Entry& entry : rows_[index].entries) {
    if (!IsLocal(entry.variable)) continue;
    definition.entries.push_back({entry.coefficient / largest, entry.variable});
    squares += definition.entries.back().coefficient * definition.entries.back().coefficient;
  }
  for (Entry& entry : definition.entries) entry.coefficient /= std::sqrt(squares);
  const uint32_t hidden = rows_.AddVariable();
  definition.entries.push_back({-1, hidden});
  definitions_.push_back(static_cast<uint32_t>(rows_.All().size()));
  rows_.AddDraft();

  SparseRow tie = rows_[index];
  std::erase_if(tie.entries, [this](const Entry& entry) { return IsLocal(entry.variable); });
  const double coefficient = std::max(largest * std::sqrt(squares), kFadedCoefficient);
  if (coefficient == kFadedCoefficient) has_faded_ = true;
  least_tie_ = std::min(least_tie_, coefficient);
  tie.entries.push_back({coefficient, hidden});
  // It can no longer end as a test, and a bound that only grows would refuse a long chain.
  tie.head.parameter = std::abs(tie.head.constant);
  rows_.Replace(index, std::move(tie));
}

}  // namespace pvm::gauss
