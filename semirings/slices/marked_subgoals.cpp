#include "semirings/slices/marked_subgoals.h"

#include <algorithm>
#include <utility>

#include "semirings/slices/holes/substitution.h"
#include "vm/terms/local_hash.h"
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

MarkedSubgoals::MarkedSubgoals(Terms& terms, const HoleMachine& holes, size_t kept_count)
    : terms_(terms), holes_(holes), is_kept_(kept_count, true) {
  instances_.width = kept_count;
}

MarkedSubgoals::MarkedSubgoals(Terms& terms, const HoleMachine& holes, const SubgoalPattern& pattern)
    : terms_(terms), holes_(holes) {
  for (const Cell variable : VariablesOf(terms, pattern.Pattern())) {
    is_kept_.push_back(std::ranges::count(pattern.Variables(), variable) != 0);
  }
  instances_.width = pattern.Variables().size();
}

const MarkedSubgoals::Shown& MarkedSubgoals::ShownBy(const Feature& mark) {
  const auto [place, is_new] = shown_.try_emplace(&mark);
  Shown& shown = place->second;
  Cell rest = mark.shown;
  for (size_t i = 0; is_new && i < is_kept_.size(); ++i, rest = Arg(rest, 1)) {
    if (!is_kept_[i]) continue;
    const Cell value = shown.values.emplace_back(Arg(rest, 0));
    shown.is_flat = shown.is_flat && (IsHole(value) || !terms_.Interned().HasVariables(value) ||
                                      (instances_.width == is_kept_.size() && !HasHole(terms_, value)));
    shown.is_constant = shown.is_constant && !HasHole(terms_, value);
  }
  return shown;
}

// Returns the row.
size_t MarkedSubgoals::Add(const Shown& shown, const Word* observed, Probability uses) {
  const auto value_of = [&](Cell hole) {
    const Word word = observed[RegisterOf(hole)];
    return TypeOf(hole) == WordType::kFloat ? terms_.Interned().Float(FloatOf(word))
                                            : holes_.TermOf(word, TypeOf(hole));
  };
  key_.clear();
  if (shown.is_flat) {
    for (const Cell value : shown.values) key_.push_back(IsHole(value) ? value_of(value) : value);
  } else {
    const Trial trial(terms_);
    Cell rest = Freeze(terms_, FillHoles(terms_, terms_.List(shown.values), value_of));
    for (; rest.IsList(); rest = Arg(rest, 1)) key_.push_back(Arg(rest, 0));
  }
  // Positions come in order, and so do their slots.
  uint64_t position = 0;
  uint64_t others = 0;
  for (const Cell value : key_) {
    if (value.IsSmallInt()) others = MixHash(others, std::exchange(position, value.bits >> 3));
    if (!value.IsSmallInt()) others = MixHash(others, value.bits);
  }
  uint32_t& row = rows_.Place(LocalHash(others, position),
                              [&](uint32_t other) { return SameCells(key_, instances_.BindingsOf(other - 1).data()); });
  if (row == 0) {
    instances_.bindings.insert(instances_.bindings.end(), key_.begin(), key_.end());
    instances_.masses.emplace_back();
    row = static_cast<uint32_t>(++instances_.count);
  }
  instances_.masses[row - 1] += uses;
  return row - 1;
}

void MarkedSubgoals::AddReals(const Feature& mark, const Word* observed, const gauss::Component& reals,
                              size_t most_components) {
  const size_t row = Add(ShownBy(mark), observed, Probability::One());
  if (reals.mean.empty()) return;
  instances_.mixtures.resize(instances_.count);
  instances_.mixtures[row].Add(reals);
  if (instances_.mixtures[row].Size() > most_components) throw Declined("hindsight mixes too many steps");
}

void MarkedSubgoals::AddFeature(const Feature& feature, const Word* observed, Probability uses) {
  // As under tabling, a subgoal whose uses are too few for a double is left out.
  if (feature.kind == Feature::Kind::kMark && uses.Value() != 0)
    Add(ShownBy(feature), observed, Probability(uses.Value()));
}

void MarkedSubgoals::AddFeature(const Feature& feature, const UseColumn& column) {
  if (feature.kind != Feature::Kind::kMark) return;
  const Shown& shown = ShownBy(feature);
  double sum = 0;
  for (size_t time = 0; time < column.count; ++time) {
    const double uses = column.UsesAt(time);
    sum += uses;
    if (uses != 0 && !shown.is_constant) Add(shown, column.ObservedAt(time), Probability(uses));
  }
  if (sum != 0 && shown.is_constant) Add(shown, nullptr, Probability(sum));
}

Instances MarkedSubgoals::Finish() && {
  rows_ = {};
  if (!instances_.mixtures.empty()) instances_.mixtures.resize(instances_.count);
  for (gauss::Components& mixture : instances_.mixtures) mixture.SortAndMerge();
  instances_.Sort(terms_);
  return std::move(instances_);
}

}  // namespace pvm::slices
