#include "semirings/joins/definitions.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <optional>
#include <tuple>
#include <utility>

#include "semirings/formula/gate_goals.h"
#include "semirings/joins/groups.h"
#include "semirings/joins/meanings.h"
#include "semirings/joins/tabulation.h"

namespace pvm::joins {
namespace {

// A table may have this many settings for each rule and each value of its largest variable. Beyond that, most of its
// entries would say nothing.
constexpr double kSettingsPerRule = 32;
// Each atom that is read outside its cycle stays in all the cycle's tables. For more, it is cheaper to guess them all.
constexpr size_t kMostTiedAtoms = 2;

class Definer {
 public:
  Definer(const bdd::Question& question, const Rules& rules, Circuit& circuit, uint32_t limit,
          const std::function<void()>& poll)
      : question_(question),
        rules_(rules),
        groups_(FindGroups(question.formula, rules)),
        meanings_(question, rules, network_),
        tabulation_(question, network_.variables, constraints_, meanings_.Values(), circuit, limit, poll),
        circuit_(circuit),
        places_(rules.AtomCount(), kNone) {}

  Network Run() {
    for (size_t level = 0; level < groups_.levels.Count(); ++level) DefineLevel(groups_.levels[level]);
    meanings_.MarkEvents(circuit_);
    DropBarrenFactors();
    if (groups_.is_contradictory) network_.factors = {Factor{}};
    return std::move(network_);
  }

 private:
  struct BoundGroup {
    uint32_t group;
    Slice rules;  // in bound_, with atoms for heads
    Slice scope;  // in scopes_
    uint32_t stem = 0;
    uint32_t part = 0;
  };

  // A factor sums to 1 if it forbids nothing, and no other reads its head.
  void DropBarrenFactors() {
    std::vector<bool> is_read(network_.variables.size());
    std::vector<Factor> kept;
    for (auto factor = network_.factors.rbegin(); factor != network_.factors.rend(); ++factor) {
      const bool is_head_read =
          factor->head != kNone && (is_read[factor->head] || network_.variables[factor->head].IsOnCycle());
      if (!is_head_read && !factor->forbids && factor->marked == kNone) continue;
      for (const VariableId variable : factor->reads.Of(network_.lists)) is_read[variable] = true;
      kept.push_back(*factor);
    }
    network_.factors.assign(kept.rbegin(), kept.rend());
  }

  void DefineLevel(std::span<const uint32_t> level) {
    constraints_.clear();
    bound_.clear();
    scopes_.clear();
    waiting_.clear();
    for (const uint32_t group : level) {
      if (groups_.is_cycle[group]) {
        DefineCycle(groups_.atoms[group]);
        continue;
      }
      const size_t first = bound_.size();
      for (const AtomId atom : groups_.atoms[group]) Bind(atom, atom, bound_);
      const Slice rules = SliceFrom(first, bound_);
      FindScope(rules.Of(bound_), scope_);
      waiting_.push_back({group, rules, Append(scopes_, scope_)});
    }
    const auto scope_of = [&](const BoundGroup& group) { return group.scope.Of(scopes_); };
    std::ranges::stable_sort(waiting_, std::ranges::lexicographical_compare, scope_of);
    ForEachRun(
        std::span(waiting_),
        [&](auto& left, auto& right) { return std::ranges::equal(scope_of(left), scope_of(right)); },
        [&](std::span<BoundGroup> run) { DefineNeighbours(run); });
  }

  // Appends those rules of the atom that can hold. The atoms of a cycle that is being defined have their places.
  void Bind(AtomId atom, uint32_t head, std::vector<BoundRule>& bound) {
    for (RuleId id = rules_.FirstRuleOf(atom); id < rules_.EndOfRulesOf(atom); ++id) {
      BoundRule rule{head, {}};
      const size_t first = constraints_.size();
      sources_.clear();
      const bool can_hold = std::ranges::all_of(rules_.BodyOf(id), [&](Literal literal) {
        if (literal.IsTest() && groups_.choices[ChoiceOf(literal)] == ChoiceUse::kPrivate) {
          rule.private_test = literal;
        } else if (!literal.IsTest() && places_[literal.Index()] != kNone) {
          sources_.push_back(places_[literal.Index()]);
        } else {
          return meanings_.Constrain(literal, constraints_);
        }
        return true;
      });
      if (!can_hold) continue;
      std::sort(constraints_.begin() + static_cast<ptrdiff_t>(first), constraints_.end(),
                [](const Constraint& left, const Constraint& right) { return left.variable < right.variable; });
      rule.constraints = SliceFrom(first, constraints_);
      rule.sources = Append(network_.lists, sources_);
      bound.push_back(rule);
    }
  }

  uint32_t ChoiceOf(Literal test) const { return test.IsTest() ? question_.formula[test.Index()].choice : kNone; }

  void FindScope(std::span<const BoundRule> rules, std::vector<VariableId>& scope) {
    scope.clear();
    is_in_scope_.resize(network_.variables.size());
    for (const BoundRule& rule : rules) {
      for (const Constraint& constraint : rule.constraints.Of(constraints_)) {
        if (std::exchange(is_in_scope_[constraint.variable], 1) == 0) scope.push_back(constraint.variable);
      }
    }
    for (const VariableId variable : scope) is_in_scope_[variable] = 0;
    std::ranges::sort(scope);
  }

  bool IsWorthATable(std::span<const VariableId> scope, size_t rule_count) const {
    uint32_t largest = 1;
    for (const VariableId variable : scope) largest = std::max(largest, network_.variables[variable].size);
    return tabulation_.SettingCount(scope) <= kSettingsPerRule * static_cast<double>(rule_count * largest);
  }

  // Groups of one scope. Those whose goals have one stem are the likeliest values of one variable.
  void DefineNeighbours(std::span<BoundGroup> groups) {
    if (groups.size() == 1 || groups.front().scope.count == 0) {
      for (const BoundGroup& group : groups) DefineTogether({&group, 1});
      return;
    }
    absl::flat_hash_map<uint64_t, uint32_t> stems;
    for (BoundGroup& group : groups) {
      const uint64_t stem = bdd::StemOf(question_, rules_.gates[groups_.atoms[group.group].front()]);
      group.stem = stems.try_emplace(stem, stems.size()).first->second;
    }
    std::vector<BoundGroup> loners;
    ForEachGroup(groups, &BoundGroup::stem, [&](std::span<BoundGroup> run) {
      run.size() == 1 ? loners.push_back(run.front()) : DefineExclusive(run);
    });
    if (!loners.empty()) DefineExclusive(loners);
  }

  // Parts the groups so that within a part, at most one has a rule that holds in any setting.
  void DefineExclusive(std::span<BoundGroup> groups) {
    constexpr uint32_t kMostParts = 16;
    size_t rule_count = 0;
    uint32_t lone_part = kMostParts;
    for (BoundGroup& group : groups) {
      rule_count += group.rules.count;
      group.part = lone_part++;
    }
    const std::span<const VariableId> scope = groups.front().scope.Of(scopes_);
    if (groups.size() > 1 && IsWorthATable(scope, rule_count)) {
      tabulation_.SetScope(scope);
      std::vector<uint16_t> parts_by_setting(static_cast<size_t>(tabulation_.SettingCount(scope)));
      for (BoundGroup& group : groups) {
        uint16_t taken = 0;
        for (const BoundRule& rule : group.rules.Of(bound_)) {
          for (const uint32_t setting : tabulation_.SettingsOf(rule)) taken |= parts_by_setting[setting];
        }
        if (taken == UINT16_MAX) break;
        group.part = std::countr_one(taken);
        const auto bit = static_cast<uint16_t>(1U << group.part);
        for (const BoundRule& rule : group.rules.Of(bound_)) {
          for (const uint32_t setting : tabulation_.SettingsOf(rule)) parts_by_setting[setting] |= bit;
        }
      }
    }
    ForEachGroup(groups, &BoundGroup::part, [&](std::span<BoundGroup> part) { DefineTogether(part); });
  }

  void DefineTogether(std::span<const BoundGroup> groups) {
    atoms_.clear();
    together_.clear();
    for (const BoundGroup& group : groups) {
      std::span<const BoundRule> rest = group.rules.Of(bound_);
      for (const AtomId atom : groups_.atoms[group.group]) {
        for (; !rest.empty() && rest.front().head == atom; rest = rest.subspan(1)) {
          together_.push_back(rest.front());
          together_.back().head = static_cast<uint32_t>(atoms_.size());
        }
        atoms_.push_back(atom);
      }
    }
    const std::span<const VariableId> scope = groups.front().scope.Of(scopes_);
    if (AreNamesOfSettings(scope)) {
      for (const BoundRule& rule : together_)
        meanings_.Abbreviate(atoms_[rule.head], rule.constraints.Of(constraints_));
    } else if (atoms_.size() == 1) {
      DefineAlone(atoms_.front(), scope);
    } else if (!IsWorthATable(scope, together_.size()) || !DefineByTable(atoms_, scope)) {
      ShareChoicesOf(atoms_, question_.formula, rules_, groups_.choices);
      for (const AtomId atom : atoms_) {
        together_.clear();
        Bind(atom, 0, together_);
        FindScope(together_, scope_);
        DefineAlone(atom, std::vector(scope_));
      }
    }
  }

  // Whether the atoms only name the settings of their scope, as a recursion over a list of parents does. A variable
  // for them would be as large as the scope, so their readers take their bodies instead.
  bool AreNamesOfSettings(std::span<const VariableId> scope) const {
    const auto count = static_cast<double>(atoms_.size());
    if (scope.empty() || together_.size() != atoms_.size()) return false;
    if (tabulation_.SettingCount(scope) > std::max(count + 1, count * 4 / 3)) return false;
    for (uint32_t head = 0; head < atoms_.size(); ++head) {
      const BoundRule& rule = together_[head];
      const AtomFacts facts = groups_.facts[atoms_[head]];
      if (rule.head != head || rule.private_test.IsTest() || facts.required != Truth::kUnknown) return false;
      if (rule.constraints.count > scope.size() || (rule.constraints.count > 1 && !facts.is_only_conjunct))
        return false;
    }
    return true;
  }

  void DefineAlone(AtomId atom, std::span<const VariableId> scope) {
    const bool is_one_table = together_.empty() || std::ranges::any_of(together_, [&](const BoundRule& rule) {
                                return rule.constraints.count >= scope.size();
                              });
    if (is_one_table && IsWorthATable(scope, together_.size() + 1)) {
      DefineByTable({&atom, 1}, scope);
    } else {
      DefineDisjunction(atom);
    }
  }

  bool DefineByTable(std::span<const AtomId> atoms, std::span<const VariableId> scope) {
    tabulation_.SetScope(scope);
    if (!tabulation_.Run(together_, static_cast<uint32_t>(atoms.size()))) return false;
    const auto required_true = std::ranges::count(atoms, Truth::kTrue, [&](AtomId atom) { return RequiredOf(atom); });
    constexpr uint32_t kForbidden = kNone - 1;
    values_by_set_.assign(tabulation_.SetCount(), kNone);
    truths_.clear();
    uint32_t size = 0;
    const size_t first_entry = network_.entries.size();
    for (Entry entry : tabulation_.Entries()) {
      uint32_t& value = values_by_set_[entry.value];
      if (value == kNone) {
        const std::span<const uint32_t> heads = tabulation_.HeadsOf(entry.value);
        const auto required = [&](uint32_t head) { return RequiredOf(atoms[head]); };
        const bool is_allowed = std::ranges::count(heads, Truth::kTrue, required) == required_true &&
                                std::ranges::count(heads, Truth::kFalse, required) == 0;
        value = is_allowed ? size++ : kForbidden;
        if (is_allowed) {
          for (const uint32_t head : heads) truths_.emplace_back(atoms[head], value);
        }
      }
      entry.value = value;
      if (value != kForbidden) network_.entries.push_back(entry);
    }
    Factor factor{.reads = Append(network_.lists, scope), .entries = SliceFrom(first_entry, network_.entries)};
    if (size > 1) factor.head = AddVariable({.size = size, .gate = rules_.gates[atoms.front()]});
    factor.forbids = factor.entries.count < tabulation_.Entries().size();
    network_.factors.push_back(factor);
    meanings_.DefineByValues(factor.head, size, truths_);
    return true;
  }

  Truth RequiredOf(AtomId atom) const { return groups_.facts[atom].required; }

  VariableId AddVariable(const Variable& variable) {
    network_.variables.push_back(variable);
    return static_cast<VariableId>(network_.variables.size() - 1);
  }

  void DefineDisjunction(AtomId atom) {
    const Truth required = RequiredOf(atom);
    const size_t first_factor = network_.factors.size();
    const VariableId head =
        AddVariable({.kind = VariableKind::kDisjunction, .required = required, .gate = rules_.gates[atom]});
    const Truth truth = AddSupport(head);
    if (truth == Truth::kUnknown) return meanings_.DefineAsTruthOf(atom, head);
    network_.factors.resize(first_factor);
    network_.variables.resize(head);
    groups_.is_contradictory = groups_.is_contradictory || (required != Truth::kUnknown && required != truth);
    meanings_.DefineAsConstant(atom, truth == Truth::kTrue);
  }

  void DefineCycle(std::span<const AtomId> atoms) {
    const auto is_read = [&](AtomId atom) { return groups_.facts[atom].is_read_outside; };
    const bool is_guessed = static_cast<size_t>(std::ranges::count_if(atoms, is_read)) > kMostTiedAtoms;
    const VariableKind kind = is_guessed ? VariableKind::kGuessed : VariableKind::kReached;
    std::vector<VariableId> tied;
    for (const AtomId atom : atoms) {
      places_[atom] = AddVariable({.kind = kind, .required = RequiredOf(atom), .gate = rules_.gates[atom]});
      if (!is_guessed && is_read(atom)) tied.push_back(places_[atom]);
    }
    const Slice ties = Append(network_.lists, tied);
    const size_t first_factor = network_.factors.size();
    for (const AtomId atom : atoms) {
      together_.clear();
      Bind(atom, 0, together_);
      // Even an atom with no rule needs a factor, which finds it unsupported.
      if (AddSupport(places_[atom]) != Truth::kFalse) continue;
      const Slice entries = Append(network_.entries, std::vector<Entry>{{0, 0}});
      network_.factors.push_back({.reads = {}, .entries = entries, .head = places_[atom]});
    }
    bool has_joint_sources = false;
    for (Factor& factor : std::span(network_.factors).subspan(first_factor)) {
      if (factor.head != kNone && network_.variables[factor.head].IsOnCycle()) factor.ties = ties;
      has_joint_sources = has_joint_sources || factor.sources.count > 1;
    }
    for (const AtomId atom : atoms) {
      network_.variables[places_[atom]].has_joint_sources = has_joint_sources;
      meanings_.DefineAsTruthOf(atom, std::exchange(places_[atom], kNone));
    }
  }

  // Adds a factor for the rules of each scope. Tells if they never support the head, or always do.
  Truth AddSupport(VariableId head) {
    const auto sources = [&](const BoundRule& rule) { return rule.sources.Of(network_.lists); };
    const auto reads = [&](const BoundRule& rule) { return rule.constraints.Of(constraints_); };
    const auto is_before = [&](const BoundRule& left, const BoundRule& right) {
      if (!std::ranges::equal(sources(left), sources(right))) {
        return std::ranges::lexicographical_compare(sources(left), sources(right));
      }
      return std::ranges::lexicographical_compare(reads(left), reads(right), {}, &Constraint::variable,
                                                  &Constraint::variable);
    };
    std::ranges::stable_sort(together_, is_before);
    const auto share_a_table = [&](const BoundRule& left, const BoundRule& right) {
      return !is_before(left, right) || (left.constraints.count == 0 && right.sources.count == 0);
    };
    Truth truth = Truth::kFalse;
    const auto add = [&](std::span<BoundRule> rules) {
      const Truth supports = AddSupportingFactor(head, rules);
      if (truth != Truth::kTrue && supports != Truth::kFalse) truth = supports;
    };
    ForEachRun(std::span(together_), share_a_table, [&](std::span<BoundRule> rules) {
      if (truth == Truth::kTrue) return;
      FindScope(rules, scope_);
      if (IsWorthATable(scope_, rules.size())) return add(rules);
      std::ranges::stable_sort(rules, {}, [&](const BoundRule& rule) { return ChoiceOf(rule.private_test); });
      const auto share_a_choice = [&](const BoundRule& left, const BoundRule& right) {
        return left.private_test.IsTest() && ChoiceOf(left.private_test) == ChoiceOf(right.private_test);
      };
      ForEachRun(rules, share_a_choice, [&](std::span<BoundRule> clause) {
        const Slice body = NameBody(clause.front(), network_.variables[head].gate);
        for (BoundRule& rule : clause) rule.constraints = body;
        add(clause);
      });
    });
    return truth;
  }

  Truth AddSupportingFactor(VariableId head, std::span<const BoundRule> rules) {
    FindScope(rules, scope_);
    tabulation_.SetScope(scope_);
    tabulation_.Run(rules, 1);
    const std::span<const Entry> entries = tabulation_.Entries();
    const auto idle_count = static_cast<size_t>(std::ranges::count(entries, Tabulation::kNoHeads, &Entry::value));
    if (idle_count == entries.size()) return Truth::kFalse;
    const Variable& variable = network_.variables[head];
    if (idle_count == 0 && !variable.IsOnCycle()) return Truth::kTrue;
    // A disjunction that must be false only forbids each of its rules.
    const bool has_head = variable.IsOnCycle() || variable.required != Truth::kFalse;
    const size_t first_entry = network_.entries.size();
    for (const Entry& entry : entries) {
      if (has_head || entry.value == Tabulation::kNoHeads) network_.entries.push_back(entry);
    }
    network_.factors.push_back({.reads = Append(network_.lists, scope_),
                                .entries = SliceFrom(first_entry, network_.entries),
                                .head = has_head ? head : kNone,
                                .sources = rules.front().sources,
                                .forbids = variable.required != Truth::kUnknown});
    return Truth::kUnknown;
  }

  // A long body holds unless one of its constraints fails. As a disjunction, that can be split along the tree.
  Slice NameBody(const BoundRule& rule, bdd::GateId gate) {
    if (rule.constraints.count == 0) return {};
    const VariableId fails = AddVariable({.kind = VariableKind::kDisjunction, .gate = gate});
    for (uint32_t i = 0; i < rule.constraints.count; ++i) {
      const BoundRule part{0, {rule.constraints.first + i, 1}};
      const std::span<const VariableId> scope(&constraints_[part.constraints.first].variable, 1);
      tabulation_.SetScope(scope);
      const size_t first_entry = network_.entries.size();
      for (uint32_t value = 0; value < network_.variables[scope.front()].size; ++value) {
        network_.entries.push_back({value, 1});
      }
      for (const uint32_t value : tabulation_.SettingsOf(part)) network_.entries[first_entry + value].value = 0;
      network_.factors.push_back({Append(network_.lists, scope), SliceFrom(first_entry, network_.entries), fails});
    }
    constraints_.push_back(Meanings::TruthOf(fails));
    constraints_.back().is_negated = true;
    return SliceFrom(constraints_.size() - 1, constraints_);
  }

  const bdd::Question& question_;
  const Rules& rules_;
  Groups groups_;
  Network network_;
  Meanings meanings_;
  std::vector<Constraint> constraints_;  // of the level's rules
  Tabulation tabulation_;
  Circuit& circuit_;
  std::vector<VariableId> places_;  // by atom, while its cycle is being defined

  std::vector<BoundGroup> waiting_;
  std::vector<BoundRule> bound_;
  std::vector<VariableId> scopes_;

  std::vector<AtomId> atoms_;  // that are being defined together
  std::vector<BoundRule> together_;
  std::vector<VariableId> scope_;
  std::vector<VariableId> sources_;
  std::vector<uint8_t> is_in_scope_;
  std::vector<uint32_t> values_by_set_;
  std::vector<std::pair<AtomId, uint32_t>> truths_;
};

}  // namespace

Network DefineAtoms(const bdd::Question& question, const Rules& rules, Circuit& circuit, uint32_t limit,
                    const std::function<void()>& poll) {
  return Definer(question, rules, circuit, limit, poll).Run();
}

}  // namespace pvm::joins
