#include "semirings/joins/groups.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace pvm::joins {
namespace {

class GroupFinder {
 public:
  GroupFinder(const bdd::Formula& formula, const Rules& rules)
      : formula_(formula), rules_(rules), leaders_(rules.AtomCount()) {
    groups_.facts.resize(rules.AtomCount());
    groups_.choices.resize(formula.ChoiceCount(), ChoiceUse::kUnused);
    std::iota(leaders_.begin(), leaders_.end(), 0);
  }

  Groups Find() {
    SpreadConditions();
    FindPrivateChoices();
    UniteHeads();
    Lists reads = Reads();
    Lists components = StrongComponents(reads);
    if (PartHeadsOnCycles(reads, components)) {
      reads = Reads();
      components = StrongComponents(reads);
    }
    ListGroups(reads, components);
    return std::move(groups_);
  }

 private:
  uint32_t ChoiceOf(Literal test) const { return formula_[test.Index()].choice; }
  bool IsPrivate(Literal literal) const {
    return literal.IsTest() && groups_.choices[ChoiceOf(literal)] == ChoiceUse::kPrivate;
  }

  // A true atom with one rule makes its body true, and a false one makes each body of one literal false.
  void SpreadConditions() {
    std::vector<Literal> known = rules_.conditions;
    while (!known.empty()) {
      const Literal literal = known.back();
      known.pop_back();
      if (literal.IsTest()) continue;
      const AtomId atom = literal.Index();
      const Truth truth = literal.IsNegated() ? Truth::kFalse : Truth::kTrue;
      if (const Truth before = std::exchange(groups_.facts[atom].required, truth); before != Truth::kUnknown) {
        groups_.is_contradictory = groups_.is_contradictory || before != truth;
        continue;
      }
      const RuleId first = rules_.FirstRuleOf(atom);
      const RuleId end = rules_.EndOfRulesOf(atom);
      for (RuleId rule = first; rule < end; ++rule) {
        const std::span<const Literal> body = rules_.BodyOf(rule);
        if (truth == Truth::kTrue && end - first == 1) known.insert(known.end(), body.begin(), body.end());
        if (truth == Truth::kFalse && body.size() == 1) known.push_back(~body.front());
      }
    }
  }

  void FindPrivateChoices() {
    std::vector<ChoiceUse>& uses = groups_.choices;
    for (const auto* outputs : {&rules_.events, &rules_.conditions}) {
      for (const Literal literal : *outputs) {
        if (literal.IsTest()) uses[ChoiceOf(literal)] = ChoiceUse::kShared;
      }
    }
    std::vector<RuleId> first_users(uses.size());
    for (RuleId rule = 0; rule < rules_.RuleCount(); ++rule) {
      for (const Literal literal : rules_.BodyOf(rule)) {
        if (!literal.IsTest()) continue;
        const uint32_t choice = ChoiceOf(literal);
        if (uses[choice] == ChoiceUse::kUnused) {
          uses[choice] = ChoiceUse::kPrivate;
          first_users[choice] = rule;
        } else if (uses[choice] == ChoiceUse::kPrivate && !DifferOnlyInTest(first_users[choice], rule, choice)) {
          uses[choice] = ChoiceUse::kShared;
        }
      }
    }
    for (RuleId rule = 0; rule < rules_.RuleCount(); ++rule) {
      bool has_private = false;
      for (const Literal literal : rules_.BodyOf(rule)) {
        if (IsPrivate(literal) && std::exchange(has_private, true)) uses[ChoiceOf(literal)] = ChoiceUse::kShared;
      }
    }
  }

  bool DifferOnlyInTest(RuleId rule, RuleId other, uint32_t choice) const {
    const std::span<const Literal> left = rules_.BodyOf(rule);
    const std::span<const Literal> right = rules_.BodyOf(other);
    if (rule == other || left.size() != right.size()) return false;
    const auto tests_it = [&](Literal literal) { return literal.IsTest() && ChoiceOf(literal) == choice; };
    const auto left_test = static_cast<size_t>(std::ranges::find_if(left, tests_it) - left.begin());
    const auto right_test = static_cast<size_t>(std::ranges::find_if(right, tests_it) - right.begin());
    for (size_t i = 0; i + 1 < left.size(); ++i) {
      if (left[i < left_test ? i : i + 1] != right[i < right_test ? i : i + 1]) return false;
    }
    return true;
  }

  AtomId LeaderOf(AtomId atom) {
    while (leaders_[atom] != atom) atom = leaders_[atom] = leaders_[leaders_[atom]];
    return atom;
  }

  void UniteHeads() {
    std::vector<AtomId> heads(formula_.ChoiceCount(), kNone);
    for (AtomId atom = 0; atom < rules_.AtomCount(); ++atom) {
      for (const Literal literal : rules_.LiteralsOf(atom)) {
        if (!IsPrivate(literal)) continue;
        const AtomId other = std::exchange(heads[ChoiceOf(literal)], atom);
        if (other != kNone) leaders_[LeaderOf(atom)] = LeaderOf(other);
      }
    }
    for (AtomId atom = 0; atom < rules_.AtomCount(); ++atom) leaders_[atom] = LeaderOf(atom);
  }

  // For each leader, those that its atoms read.
  Lists Reads() {
    std::vector<std::pair<uint32_t, uint32_t>> pairs;
    for (AtomId atom = 0; atom < rules_.AtomCount(); ++atom) pairs.emplace_back(leaders_[atom], atom);
    members_ = Lists::Group(rules_.AtomCount(), pairs);
    Lists reads;
    std::vector<AtomId> last_readers(rules_.AtomCount(), kNone);
    for (AtomId leader = 0; leader < rules_.AtomCount(); ++leader) {
      for (const AtomId atom : members_[leader]) {
        for (const Literal literal : rules_.LiteralsOf(atom)) {
          if (literal.IsTest()) continue;
          const AtomId read = leaders_[literal.Index()];
          if (std::exchange(last_readers[read], leader) != leader) reads.Add(read);
        }
      }
      reads.EndList();
    }
    return reads;
  }

  // One variable cannot depend on itself. False if no heads had to part.
  bool PartHeadsOnCycles(const Lists& reads, const Lists& components) {
    bool has_parted = false;
    for (size_t component = 0; component < components.Count(); ++component) {
      for (const AtomId leader : components[component]) {
        if (members_[leader].size() < 2) continue;
        if (components[component].size() == 1 && std::ranges::count(reads[leader], leader) == 0) continue;
        ShareChoicesOf(members_[leader], formula_, rules_, groups_.choices);
        for (const AtomId atom : members_[leader]) leaders_[atom] = atom;
        has_parted = true;
      }
    }
    return has_parted;
  }

  void ListGroups(const Lists& reads, const Lists& components) {
    std::vector<uint32_t> group_of(rules_.AtomCount(), kNone);
    std::vector<std::pair<uint32_t, uint32_t>> by_level;
    uint32_t level_count = 0;
    for (size_t component = 0; component < components.Count(); ++component) {
      if (members_[components[component].front()].empty()) continue;
      const auto group = static_cast<uint32_t>(by_level.size());
      uint32_t level = 0;
      for (const AtomId leader : components[component]) {
        for (const AtomId read : reads[leader]) {
          if (group_of[read] != kNone) level = std::max(level, by_level[group_of[read]].first + 1);
        }
      }
      for (const AtomId leader : components[component]) {
        for (const AtomId atom : members_[leader]) {
          group_of[atom] = group;
          groups_.atoms.Add(atom);
        }
      }
      groups_.atoms.EndList();
      groups_.is_cycle.push_back(components[component].size() > 1);
      by_level.emplace_back(level, group);
      level_count = std::max(level_count, level + 1);
    }
    groups_.levels = Lists::Group(level_count, by_level);
    NoteReaders(group_of);
  }

  void NoteReaders(std::span<const uint32_t> group_of) {
    for (AtomId atom = 0; atom < rules_.AtomCount(); ++atom) {
      if (groups_.facts[atom].required != Truth::kUnknown) groups_.facts[atom].is_read_outside = true;
      for (const Literal literal : rules_.LiteralsOf(atom)) {
        if (literal.IsTest()) continue;
        AtomFacts& facts = groups_.facts[literal.Index()];
        if (literal.IsNegated()) facts.is_only_conjunct = false;
        if (group_of[literal.Index()] != group_of[atom]) facts.is_read_outside = true;
      }
    }
    for (const Literal event : rules_.events) {
      if (event.IsTest()) continue;
      groups_.facts[event.Index()].is_only_conjunct = false;
      groups_.facts[event.Index()].is_read_outside = true;
    }
  }

  const bdd::Formula& formula_;
  const Rules& rules_;
  std::vector<AtomId> leaders_;  // by atom: one that stands for all the heads that share clauses with it
  Lists members_;                // by leader
  Groups groups_;
};

}  // namespace

Groups FindGroups(const bdd::Formula& formula, const Rules& rules) { return GroupFinder(formula, rules).Find(); }

void ShareChoicesOf(std::span<const AtomId> atoms, const bdd::Formula& formula, const Rules& rules,
                    std::vector<ChoiceUse>& choices) {
  absl::flat_hash_map<uint32_t, AtomId> heads;
  for (const AtomId atom : atoms) {
    for (const Literal literal : rules.LiteralsOf(atom)) {
      if (!literal.IsTest()) continue;
      const uint32_t choice = formula[literal.Index()].choice;
      if (heads.try_emplace(choice, atom).first->second != atom) choices[choice] = ChoiceUse::kShared;
    }
  }
}

}  // namespace pvm::joins
