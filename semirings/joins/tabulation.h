// Turns rules into the entries of one table: for each setting of the variables that they read, the weight of each set
// of heads that they can make true. Their private choices are summed out.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/formula/formula.h"
#include "semirings/joins/meanings.h"
#include "semirings/joins/network.h"

namespace pvm::joins {

// A rule whose atoms have become constraints.
struct BoundRule {
  uint32_t head;  // counted among the atoms that are tabulated together
  Slice constraints;
  Literal private_test = Literal::True();
  Slice sources = {};  // as in a Factor
};

struct TooManyEntries {};

class Tabulation {
 public:
  static constexpr uint32_t kNoHeads = 0;

  // The slices of the rules lie in `constraints`, and theirs in `values`. Once all tables together have listed about
  // `limit` settings and entries, any call may throw TooManyEntries.
  Tabulation(const bdd::Question& question, const std::vector<Variable>& variables,
             const std::vector<Constraint>& constraints, const std::vector<uint32_t>& values, Circuit& circuit,
             uint32_t limit, const std::function<void()>& poll);

  // The number of settings, as a double since it may be huge.
  double SettingCount(std::span<const VariableId> scope) const;
  // `scope` is sorted, and has fewer than 2^32 settings.
  void SetScope(std::span<const VariableId> scope);
  // Those of the scope in which the body holds.
  std::span<const uint32_t> SettingsOf(const BoundRule& rule);

  // False if the heads, of which there are several, combine in too many ways.
  bool Run(std::span<const BoundRule> rules, uint32_t head_count);
  // Their values number sets of heads.
  std::span<const Entry> Entries() const { return entries_; }
  uint32_t SetCount() const { return head_count_ + 1 + static_cast<uint32_t>(large_sets_.size()); }
  // Good until the next call.
  std::span<const uint32_t> HeadsOf(uint32_t set);

 private:
  void Spend(size_t work);
  void ListAllowedValues(std::span<const Constraint> constraints, VariableId variable);
  bool AddEntries(uint32_t setting, std::span<const BoundRule> rules, std::span<const uint32_t> firing);
  void MultiplyByChoice(size_t first_entry, uint32_t choice);
  void SumEntries(size_t first_entry);
  uint32_t Union(uint32_t set, uint32_t other);

  const bdd::Question& question_;
  const std::vector<Variable>& variables_;
  const std::vector<Constraint>& constraints_;
  const std::vector<uint32_t>& values_;
  Circuit& circuit_;
  uint32_t limit_;
  const std::function<void()>& poll_;
  uint64_t work_ = 0;
  uint64_t next_poll_ = 0;

  std::vector<VariableId> scope_;
  uint32_t setting_count_ = 1;
  std::vector<uint32_t> settings_;
  std::vector<uint32_t> allowed_;

  // Set h + 1 holds only head h, and the large sets follow those.
  uint32_t head_count_ = 0;
  uint32_t single_head_ = 0;
  std::vector<std::vector<uint32_t>> large_sets_;
  absl::flat_hash_map<std::vector<uint32_t>, uint32_t> set_numbers_;

  std::vector<Entry> entries_;
  std::vector<std::pair<uint32_t, uint32_t>> firings_;  // a setting and a rule
  std::vector<std::pair<uint32_t, uint32_t>> tests_;    // a choice and a rule
  std::vector<uint32_t> sets_by_outcome_;
  std::vector<Entry> earlier_;
  std::vector<Circuit::Edge> edges_;
};

}  // namespace pvm::joins
