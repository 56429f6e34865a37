#include "semirings/forms/blocks.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>
#include <utility>

namespace pvm::forms {
namespace {

Range RangeOf(Factor test) {
  const bool is_strict = test.OperandAt(3).Number() != 0;
  const double low = test.OperandAt(1).Number();
  const double high = test.OperandAt(2).Number();
  return {std::isinf(low) ? Range().low : Cut{low, is_strict}, std::isinf(high) ? Range().high : Cut{high, !is_strict}};
}

// Thresholds that differ by rounding are one. Only a form that observations fix can tell the two sides of one apart.
void CutAtThresholds(Atom& atom, std::span<const OpenTest> tests, bool may_be_fixed) {
  std::vector<double> thresholds;
  for (const OpenTest& test : tests)
    thresholds.insert(thresholds.end(), {RangeOf(test.factor).low.at, RangeOf(test.factor).high.at});
  std::ranges::sort(thresholds);
  const auto is_same = [&](double left, double right) {
    return left == right ||
           (may_be_fixed && std::isfinite(left - right) && std::abs(left - right) <= 1e-14 * std::abs(left));
  };
  thresholds.erase(std::unique(thresholds.begin(), thresholds.end(), is_same), thresholds.end());
  const auto settled = [&](Cut cut) {
    if (std::isinf(cut.at)) return cut;
    return Cut{*std::prev(std::ranges::upper_bound(thresholds, cut.at)), may_be_fixed && cut.is_above};
  };
  atom.cuts = {Range().low, Range().high};
  for (const OpenTest& test : tests)
    atom.cuts.insert(atom.cuts.end(), {settled(RangeOf(test.factor).low), settled(RangeOf(test.factor).high)});
  std::sort(atom.cuts.begin(), atom.cuts.end());
  atom.cuts.erase(std::unique(atom.cuts.begin(), atom.cuts.end()), atom.cuts.end());
  const auto index = [&](Cut cut) {
    return static_cast<uint32_t>(std::lower_bound(atom.cuts.begin(), atom.cuts.end(), settled(cut)) -
                                 atom.cuts.begin());
  };
  for (const OpenTest& test : tests)
    atom.uses.push_back({test.gate, index(RangeOf(test.factor).low), index(RangeOf(test.factor).high)});
}

}  // namespace

Blocks FormBlocks(Machine& machine, std::vector<Atom> observations, std::span<const OpenTest> tests,
                  std::span<const std::span<const Form>> wanted) {
  std::vector<Atom> atoms = std::move(observations);
  std::vector<std::vector<OpenTest>> tests_of(atoms.size());
  absl::flat_hash_map<Cell, size_t, CellHash> atom_of_form;
  for (const OpenTest& test : tests) {
    const auto [atom, is_new] = atom_of_form.try_emplace(test.factor.Name(), atoms.size());
    if (is_new) atoms.push_back({{FormOf(machine, test.factor.Name())}});
    tests_of.resize(atoms.size());
    tests_of[atom->second].push_back(test);
  }

  const size_t member_count = atoms.size() + wanted.size();
  boost::disjoint_sets_with_storage<> sets(member_count);
  absl::flat_hash_map<Value, size_t> first_users;
  for (size_t member = 0; member < member_count; ++member) {
    for (const Form& form : member < atoms.size() ? atoms[member].forms : wanted[member - atoms.size()]) {
      for (const Form::Term& term : form.terms)
        sets.union_set(member, first_users.try_emplace(term.value, member).first->second);
    }
  }

  Blocks found;
  std::vector<size_t> numbers(member_count, SIZE_MAX);  // by set
  for (size_t member = 0; member < member_count; ++member) {
    size_t& number = numbers[sets.find_set(member)];
    if (number == SIZE_MAX) number = found.blocks.size();
    found.blocks.resize(std::max(found.blocks.size(), number + 1));
    if (member >= atoms.size()) {
      found.block_of_wanted.push_back(number);
      continue;
    }
    std::vector<Atom>& members = found.blocks[number].atoms;
    if (!tests_of[member].empty())
      CutAtThresholds(atoms[member], tests_of[member], !members.empty() && !members[0].IsTest());
    members.push_back(std::move(atoms[member]));
  }
  return found;
}

}  // namespace pvm::forms
