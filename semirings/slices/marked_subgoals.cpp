#include "semirings/slices/marked_subgoals.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "semirings/slices/holes/substitution.h"
#include "vm/terms/walk.h"

namespace pvm::slices {

Cell WatchedTerm(Terms& terms, Cell pattern) {
  const Trial trial(terms);
  return Freeze(terms, terms.Struct(atoms::kMinus, {pattern, terms.List(VariablesOf(terms, pattern))}));
}

Cell WatchedTerm(Terms& terms, const SubgoalPattern& pattern) {
  const Trial trial(terms);
  return Freeze(terms, terms.Struct(atoms::kMinus, {pattern.Pattern(), terms.List(pattern.Variables())}));
}

MarkedSubgoals::MarkedSubgoals(Terms& terms, const HoleMachine& holes, size_t kept_count, size_t slice_count)
    : terms_(terms),
      holes_(holes),
      slice_count_(slice_count),
      is_kept_(kept_count, true),
      rows_(terms, kept_count),
      key_(kept_count) {}

MarkedSubgoals::MarkedSubgoals(Terms& terms, const HoleMachine& holes, const SubgoalPattern& pattern,
                               size_t slice_count)
    : MarkedSubgoals(terms, holes, pattern.Variables().size(), slice_count) {
  is_kept_.clear();
  for (const Cell variable : VariablesOf(terms, pattern.Pattern())) {
    is_kept_.push_back(std::ranges::count(pattern.Variables(), variable) != 0);
  }
}

const MarkedSubgoals::Shown& MarkedSubgoals::ShownBy(const Feature& mark) {
  auto& recent = recently_shown_[reinterpret_cast<uintptr_t>(&mark) / sizeof mark % recently_shown_.size()];
  if (recent.first == &mark) return *recent.second;
  const auto [place, is_new] = shown_.try_emplace(&mark);
  Shown& shown = place->second;
  recent = {&mark, &shown};
  Cell rest = mark.shown;
  for (size_t i = 0; is_new && i < is_kept_.size(); ++i, rest = Arg(rest, 1)) {
    if (!is_kept_[i]) continue;
    const Cell value = shown.values.emplace_back(Arg(rest, 0));
    shown.is_flat = shown.is_flat && (IsHole(value) || !terms_.Interned().HasVariables(value) ||
                                      (key_.size() == is_kept_.size() && !HasHole(terms_, value)));
    shown.is_constant = shown.is_constant && !HasHole(terms_, value);
  }
  return shown;
}

void MarkedSubgoals::MakeKey(const Shown& shown, const Word* observed) {
  const auto value_of = [&](Cell hole) {
    const Word word = observed[RegisterOf(hole)];
    return TypeOf(hole) == WordType::kFloat ? terms_.Interned().Float(FloatOf(word))
                                            : holes_.TermOf(word, TypeOf(hole));
  };
  Cell* cell = key_.data();
  if (shown.is_flat) {
    for (const Cell value : shown.values) *cell++ = IsHole(value) ? value_of(value) : value;
    return;
  }
  const Trial trial(terms_);
  Cell rest = Freeze(terms_, FillHoles(terms_, terms_.List(shown.values), value_of));
  for (; rest.IsList(); rest = Arg(rest, 1)) *cell++ = Arg(rest, 0);
}

// Returns the row.
size_t MarkedSubgoals::Add(const Shown& shown, const Word* observed, Probability uses) {
  MakeKey(shown, observed);
  const size_t row = rows_.Find(key_);
  rows_.Rows().masses[row] += uses;
  return row;
}

void MarkedSubgoals::AddReals(const Feature& mark, const Word* observed, const ComponentView& reals,
                              size_t most_components) {
  const size_t row = Add(ShownBy(mark), observed, Probability::One());
  if (reals.mean.empty()) return;
  rows_.Expect(slice_count_, true);
  std::vector<FlatMixture>& mixtures = rows_.Rows().mixtures;
  mixtures.resize(rows_.Rows().count);
  mixtures[row].Add(reals);
  if (mixtures[row].Size() > most_components) throw Declined("hindsight mixes too many steps");
}

void MarkedSubgoals::AddFeature(const Feature& feature, const Word* observed, Probability uses) {
  // As under tabling, a subgoal whose uses are too few for a double is left out.
  if (feature.kind != Feature::Kind::kMark || uses.Value() == 0) return;
  rows_.Expect(slice_count_, false);
  Add(ShownBy(feature), observed, Probability(uses.Value()));
}

void MarkedSubgoals::AddFeature(const Feature& feature, const UseColumn& column) {
  if (feature.kind != Feature::Kind::kMark) return;
  const Shown& shown = ShownBy(feature);
  if (!shown.is_constant) return columns_.push_back({&shown, column});
  double sum = 0;
  for (size_t time = 0; time < column.count; ++time) sum += column.UsesAt(time);
  if (sum != 0) Add(shown, nullptr, Probability(sum));
}

// True if the marks differ only in constants. Their rows then have the same order at every step.
bool MarkedSubgoals::SortColumns() {
  const auto have_same_holes = [](Cell one, Cell other) { return one == other || (!IsHole(one) && !IsHole(other)); };
  const auto is_like_first = [&](const MarkColumn& column) {
    return column.shown->is_flat &&
           std::ranges::equal(column.shown->values, columns_[0].shown->values, have_same_holes);
  };
  if (!std::ranges::all_of(columns_, is_like_first)) return false;
  const auto order = [&](const MarkColumn& one, const MarkColumn& other) {
    return rows_.Compare(one.shown->values.data(), other.shown->values.data()) * (rows_.IsDescending() ? -1 : 1);
  };
  std::ranges::stable_sort(columns_,
                           [&](const MarkColumn& one, const MarkColumn& other) { return order(one, other) < 0; });
  for (size_t at = 0; at + 1 < columns_.size(); ++at) {
    columns_[at].has_row_of_next = columns_[at].shown->values == columns_[at + 1].shown->values;
    if (!columns_[at].has_row_of_next && order(columns_[at], columns_[at + 1]) == 0) return false;
  }
  return true;
}

bool MarkedSubgoals::OpenGrid(size_t time) {
  const UseColumn& first = columns_[0].uses;
  const auto is_listable = [&](const MarkColumn& column) { return std::isnormal(column.uses.UsesAt(time)); };
  const auto is_negative = [](Cell cell) { return cell.IsSmallInt() && cell.IntValue() < 0; };
  if (time + 1 == first.count || !rows_.MayUseGrid()) return false;
  MakeKey(*columns_[0].shown, first.ObservedAt(time));
  if (!rows_.IsBeyondAll(key_.data()) || !std::ranges::all_of(columns_, is_listable)) return false;
  std::vector<Cell> step;
  for (const MarkColumn& column : columns_) {
    if (column.has_row_of_next) continue;
    MakeKey(*column.shown, first.ObservedAt(time));
    step.insert(step.end(), key_.begin(), key_.end());
  }
  MakeKey(*columns_[0].shown, first.ObservedAt(time + 1));
  return std::ranges::none_of(step, is_negative) && rows_.OpenGrid(step, key_.data(), slice_count_ * columns_.size());
}

// Adds the steps from `time` on, for as long as they fit. Returns the first that does not.
size_t MarkedSubgoals::AppendToGrid(size_t time) {
  if (!OpenGrid(time)) return time;
  Instances& rows = rows_.Rows();
  const UseColumn& first = columns_[0].uses;
  const size_t first_step = rows.grid.StepCount();
  const auto fits = [&](size_t at) {
    MakeKey(*columns_[0].shown, first.ObservedAt(at));
    for (size_t i = 0; i < key_.size(); ++i) {
      const bool moves = rows.grid.strides[i] != 0;
      if (key_[i] != rows.GridBinding(0, i, first_step + at - time) || (moves && key_[i].IntValue() < 0)) return false;
    }
    return true;
  };
  size_t end = time + 1;
  while (end < first.count && fits(end)) ++end;

  const size_t period = rows.grid.period;
  rows.grid.masses.resize((first_step + end - time) * period);
  double* masses = &rows.grid.masses[first_step * period];
  for (const MarkColumn& column : columns_) {
    const UseColumn uses = column.uses;
    for (size_t at = time; at < end; ++at) {
      masses[(at - time) * period] += uses.UsesAt(at);
      if (!std::isnormal(uses.UsesAt(at))) end = at;
    }
    masses += column.has_row_of_next ? 0 : 1;
  }
  rows.grid.masses.resize((first_step + end - time) * period);
  rows_.CloseGrid();
  return end;
}

// Appends the rows of the steps from `time` on, for as long as they are in order. Returns the first that is not.
size_t MarkedSubgoals::AppendSteps(size_t time) {
  constexpr size_t kBlockRows = 1024;
  const UseColumn& first = columns_[0].uses;
  const size_t end = std::min(first.count, time + 1 + kBlockRows / columns_.size());
  MakeKey(*columns_[0].shown, first.ObservedAt(time));
  if (!rows_.IsBeyondAll(key_.data())) return time;
  Instances& rows = rows_.Rows();
  const size_t width = key_.size();
  rows.masses.resize(rows.count + (end - time) * columns_.size());
  rows.bindings.resize(rows.masses.size() * width);
  Probability* mass = rows.masses.data() + rows.count;
  Cell* cell = rows.bindings.data() + rows.count * width;
  const Cell* const key = key_.data();
  do {
    double uses = 0;
    for (const MarkColumn& column : columns_) {
      uses += column.uses.UsesAt(time);
      if (uses == 0 || column.has_row_of_next) continue;
      const Cell* const values = column.shown->values.data();
      for (size_t i = 0; i < width; ++i) *cell++ = IsHole(values[i]) ? key[i] : values[i];
      *mass++ = Probability(std::exchange(uses, 0));
    }
    rows.count = static_cast<size_t>(mass - rows.masses.data());
    if (++time != end) MakeKey(*columns_[0].shown, first.ObservedAt(time));
  } while (time != end && rows_.IsBeyondAll(key));
  rows.masses.resize(rows.count);
  rows.bindings.resize(rows.count * width);
  return time;
}

void MarkedSubgoals::EndRun() {
  if (columns_.empty()) return;
  const bool was_descending = rows_.IsDescending();
  const bool are_sorted = SortColumns();
  rows_.Expect(slice_count_ * columns_.size(), false);
  for (size_t time = 0; time < columns_[0].uses.count;) {
    const bool is_in_order = are_sorted && rows_.IsDescending() == was_descending;
    size_t next = is_in_order ? AppendToGrid(time) : time;
    if (is_in_order && next == time) next = AppendSteps(time);
    if (std::exchange(time, next) != next) continue;
    for (const MarkColumn& column : columns_) {
      const double uses = column.uses.UsesAt(time);
      if (uses != 0) Add(*column.shown, column.uses.ObservedAt(time), Probability(uses));
    }
    ++time;
  }
  columns_.clear();
}

Instances MarkedSubgoals::Finish() && { return std::move(rows_).Finish(); }

}  // namespace pvm::slices
