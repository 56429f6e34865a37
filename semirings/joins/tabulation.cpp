#include "semirings/joins/tabulation.h"

#include <algorithm>
#include <iterator>
#include <numeric>

#include "vm/base/components.h"

namespace pvm::joins {
namespace {

constexpr uint64_t kTabulationPollInterval = 1 << 16;
// Beyond this many sets of several heads, the heads are better off as separate variables.
constexpr size_t kMostLargeSets = 64;

}  // namespace

Tabulation::Tabulation(const bdd::Question& question, const std::vector<Variable>& variables,
                       const std::vector<Constraint>& constraints, const std::vector<uint32_t>& values,
                       Circuit& circuit, uint32_t limit, const std::function<void()>& poll)
    : question_(question),
      variables_(variables),
      constraints_(constraints),
      values_(values),
      circuit_(circuit),
      limit_(limit),
      poll_(poll) {}

double Tabulation::SettingCount(std::span<const VariableId> scope) const {
  double count = 1;
  for (const VariableId variable : scope) count *= variables_[variable].size;
  return count;
}

void Tabulation::SetScope(std::span<const VariableId> scope) {
  const double count = SettingCount(scope);
  Spend(static_cast<size_t>(std::min(count, 1e18)));
  scope_.assign(scope.begin(), scope.end());
  setting_count_ = static_cast<uint32_t>(count);
}

void Tabulation::Spend(size_t work) {
  work_ += work;
  if (work_ < next_poll_) return;
  next_poll_ = work_ + kTabulationPollInterval;
  poll_();
  if (work_ > limit_) throw TooManyEntries{};
}

std::span<const uint32_t> Tabulation::SettingsOf(const BoundRule& rule) {
  std::span<const Constraint> rest = rule.constraints.Of(constraints_);
  settings_.assign(1, 0);
  for (const VariableId variable : scope_) {
    size_t count = 0;
    while (count < rest.size() && rest[count].variable == variable) ++count;
    const uint32_t size = variables_[variable].size;
    if (count == 1 && !rest.front().is_negated && rest.front().values.count == 1) {
      for (uint32_t& setting : settings_) setting = setting * size + values_[rest.front().values.first];
    } else {
      ListAllowedValues(rest.first(count), variable);
      const size_t before = settings_.size();
      const size_t ways = allowed_.size();
      if (ways == 0) return {};
      Spend(before * ways);
      settings_.resize(before * ways);
      for (size_t i = before; i-- > 0;) {
        const uint32_t base = settings_[i] * size;
        for (size_t way = 0; way < ways; ++way) settings_[i * ways + way] = base + allowed_[way];
      }
    }
    rest = rest.subspan(count);
  }
  return settings_;
}

void Tabulation::ListAllowedValues(std::span<const Constraint> constraints, VariableId variable) {
  if (const auto first = std::ranges::find(constraints, false, &Constraint::is_negated); first != constraints.end()) {
    allowed_.assign(first->values.Of(values_).begin(), first->values.Of(values_).end());
  } else {
    allowed_.resize(variables_[variable].size);
    std::iota(allowed_.begin(), allowed_.end(), 0);
  }
  for (const Constraint& constraint : constraints) {
    Spend(allowed_.size());
    std::erase_if(allowed_, [&](uint32_t value) {
      return std::ranges::binary_search(constraint.values.Of(values_), value) == constraint.is_negated;
    });
  }
}

bool Tabulation::Run(std::span<const BoundRule> rules, uint32_t head_count) {
  head_count_ = head_count;
  large_sets_.clear();
  set_numbers_.clear();
  entries_.clear();
  firings_.clear();
  for (uint32_t rule = 0; rule < rules.size(); ++rule) {
    for (const uint32_t setting : SettingsOf(rules[rule])) firings_.emplace_back(setting, rule);
  }
  const Lists firing = Lists::Group(setting_count_, firings_);
  for (uint32_t setting = 0; setting < setting_count_; ++setting) {
    if (!AddEntries(setting, rules, firing[setting])) return false;
  }
  return true;
}

bool Tabulation::AddEntries(uint32_t setting, std::span<const BoundRule> rules, std::span<const uint32_t> firing) {
  const size_t most_sets = kMostLargeSets + head_count_;
  tests_.clear();
  uint32_t certain = kNoHeads;
  for (const uint32_t rule : firing) {
    const Literal test = rules[rule].private_test;
    if (test.IsTest()) {
      tests_.emplace_back(question_.formula[test.Index()].choice, rule);
    } else {
      certain = Union(certain, rules[rule].head + 1);
      if (large_sets_.size() > most_sets) return false;
    }
  }
  const size_t first_entry = entries_.size();
  entries_.push_back({setting, certain});
  std::ranges::sort(tests_);
  for (size_t next = 0; next < tests_.size();) {
    const uint32_t choice = tests_[next].first;
    const auto outcome_count = static_cast<uint32_t>(question_.formula.WeightsOf(choice).size());
    sets_by_outcome_.assign(outcome_count, kNoHeads);
    for (; next < tests_.size() && tests_[next].first == choice; ++next) {
      const BoundRule& rule = rules[tests_[next].second];
      const bdd::Gate& test = question_.formula[rule.private_test.Index()];
      const auto add_head = [&](uint32_t first, uint32_t last) {
        Spend(last - first);
        for (uint32_t i = first; i < last; ++i) sets_by_outcome_[i] = Union(sets_by_outcome_[i], rule.head + 1);
      };
      if (rule.private_test.IsNegated()) {
        add_head(0, test.first);
        add_head(test.last, outcome_count);
      } else {
        add_head(test.first, test.last);
      }
      if (large_sets_.size() > most_sets) return false;
    }
    MultiplyByChoice(first_entry, choice);
    if (large_sets_.size() > most_sets) return false;
  }
  return true;
}

void Tabulation::MultiplyByChoice(size_t first_entry, uint32_t choice) {
  SumEntries(first_entry);
  entries_.resize(first_entry);
  Spend(earlier_.size() * sets_by_outcome_.size());
  for (const Entry& entry : earlier_) {
    for (uint32_t outcome = 0; outcome < sets_by_outcome_.size(); ++outcome) {
      if (!IsPossible(question_.formula, choice, outcome)) continue;
      const uint32_t set = Union(entry.value, sets_by_outcome_[outcome]);
      entries_.push_back({entry.setting, set, WeightOf(question_.formula, choice, outcome), entry.node});
    }
  }
}

// Leaves in `earlier_` one entry for each set, with no weight.
void Tabulation::SumEntries(size_t first_entry) {
  const std::span<Entry> entries = std::span(entries_).subspan(first_entry);
  earlier_.clear();
  if (entries.size() == 1 && entries.front().weight == Circuit::kOne) return earlier_.push_back(entries.front());
  ForEachGroup(entries, &Entry::value, [&](std::span<const Entry> run) {
    edges_.clear();
    for (const Entry& entry : run) edges_.push_back({entry.weight, entry.node});
    earlier_.push_back({run.front().setting, run.front().value, Circuit::kOne, circuit_.AddSum(edges_)});
  });
}

std::span<const uint32_t> Tabulation::HeadsOf(uint32_t set) {
  if (set > head_count_) return large_sets_[set - head_count_ - 1];
  single_head_ = set - 1;
  return {&single_head_, set == kNoHeads ? 0U : 1U};
}

uint32_t Tabulation::Union(uint32_t set, uint32_t other) {
  if (set == kNoHeads || set == other) return other;
  if (other == kNoHeads) return set;
  const std::span<const uint32_t> first_heads = HeadsOf(set);
  const std::vector<uint32_t> first(first_heads.begin(), first_heads.end());
  std::vector<uint32_t> heads;
  std::ranges::set_union(first, HeadsOf(other), std::back_inserter(heads));
  Spend(heads.size());
  const auto [entry, is_new] = set_numbers_.try_emplace(heads, SetCount());
  if (is_new) large_sets_.push_back(std::move(heads));
  return entry->second;
}

}  // namespace pvm::joins
