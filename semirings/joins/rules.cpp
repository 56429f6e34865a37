#include "semirings/joins/rules.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>

#include "semirings/formula/gate_goals.h"

namespace pvm::joins {
namespace {

using bdd::GateId;
using bdd::GateKind;

// A conjunction that several disjunctions share is copied into each, up to this many inputs.
constexpr size_t kLongestCopiedBody = 16;

class RuleReader {
 public:
  RuleReader(const bdd::Question& question, const bdd::Components& components)
      : question_(question),
        formula_(question.formula),
        components_(components),
        uses_(formula_.GateCount(), Use::kUnused),
        literal_of_(formula_.GateCount()) {}

  Rules Read(std::span<const GateId> events) {
    FindUses(events);
    rules_.gates.push_back(bdd::kNoGate);
    rules_.first_literals.push_back(0);
    rules_.first_rules.push_back(1);
    for (uint32_t component = 0; component < components_.Count(); ++component) {
      const std::span<const GateId> gates = components_[component];
      const GateId gate = gates.front();
      if (uses_[gate] == Use::kUnused) continue;
      if (components_.IsCycle(component)) {
        ReadCycle(gates);
      } else if (uses_[gate] == Use::kAsLiteral) {
        literal_of_[gate] = ReadGate(gate);
      }
    }
    for (const GateId gate : events) rules_.events.push_back(literal_of_[gate]);
    for (const GateId gate : question_.conditions) rules_.conditions.push_back(literal_of_[gate]);
    return std::move(rules_);
  }

 private:
  enum class Use : uint8_t { kUnused, kAsBody, kAsLiteral };

  void FindUses(std::span<const GateId> events) {
    std::vector<GateId> reached;
    const auto use = [&](GateId gate, Use how) {
      if (uses_[gate] == Use::kUnused) reached.push_back(gate);
      uses_[gate] = std::max(uses_[gate], how);
    };
    for (const GateId gate : events) use(gate, Use::kAsLiteral);
    for (const GateId gate : question_.conditions) use(gate, Use::kAsLiteral);
    while (!reached.empty()) {
      const GateId gate = reached.back();
      reached.pop_back();
      for (const GateId input : formula_.InputsOf(gate)) {
        const bool is_body = formula_[gate].kind == GateKind::kOr && formula_[input].kind == GateKind::kAnd &&
                             (uses_[input] == Use::kUnused || formula_.InputsOf(input).size() <= kLongestCopiedBody);
        use(input, is_body ? Use::kAsBody : Use::kAsLiteral);
      }
    }
  }

  Literal ReadGate(GateId gate) {
    const std::span<const GateId> inputs = formula_.InputsOf(gate);
    if (formula_[gate].kind == GateKind::kTest) return Literal::OfTest(gate);
    if (formula_[gate].kind == GateKind::kNot) return ~literal_of_[inputs.front()];
    // Any other gate of one input stays an atom, as it may be one value of a variable.
    if (inputs.size() == 1 && IsFact(inputs.front())) return literal_of_[inputs.front()];
    const AtomId atom = rules_.AtomCount();
    rules_.gates.push_back(gate);
    AddRules(atom);
    Literal literal = Literal::OfAtom(atom);
    if (rules_.LiteralsOf(atom).empty()) {
      literal = rules_.FirstRuleOf(atom) == rules_.EndOfRulesOf(atom) ? ~Literal::True() : Literal::True();
    } else if (const AtomId twin = FindTwin(atom); twin != atom) {
      literal = Literal::OfAtom(twin);
    } else {
      return literal;
    }
    rules_.gates.pop_back();
    rules_.first_rules.pop_back();
    DropRulesFrom(rules_.first_rules.back());
    return literal;
  }

  bool IsFact(GateId gate) const {
    return formula_[gate].kind == GateKind::kTest && formula_.WeightsOf(formula_[gate].choice).size() == 2;
  }

  void ReadCycle(std::span<const GateId> gates) {
    const AtomId first = rules_.AtomCount();
    for (const GateId gate : gates) {
      if (uses_[gate] != Use::kAsLiteral) continue;
      literal_of_[gate] = Literal::OfAtom(rules_.AtomCount());
      rules_.gates.push_back(gate);
    }
    for (AtomId atom = first; atom < rules_.AtomCount(); ++atom) {
      AddRules(atom);
      twins_.try_emplace(HashOfRules(atom), atom);
    }
  }

  // A rule with no literal is the only one of its atom.
  void AddRules(AtomId atom) {
    const GateId gate = rules_.gates[atom];
    const std::span<const GateId> inputs = formula_.InputsOf(gate);
    if (formula_[gate].kind == GateKind::kAnd) {
      AddRule(atom, inputs);
    } else {
      for (const GateId& input : inputs) {
        if (!AddRule(atom, uses_[input] == Use::kAsBody ? formula_.InputsOf(input) : std::span(&input, 1))) continue;
        if (!rules_.BodyOf(rules_.RuleCount() - 1).empty()) continue;
        DropRulesFrom(rules_.FirstRuleOf(atom));
        AddRule(atom, {});
        break;
      }
    }
    rules_.first_rules.push_back(rules_.RuleCount());
  }

  // False if the rule can never support its head.
  bool AddRule(AtomId head, std::span<const GateId> body) {
    std::vector<Literal>& literals = rules_.literals;
    const auto first = static_cast<ptrdiff_t>(literals.size());
    bool can_hold = true;
    for (const GateId gate : body) {
      const Literal literal = literal_of_[gate];
      can_hold = can_hold && literal != ~Literal::True() && literal != Literal::OfAtom(head);
      if (literal != Literal::True()) literals.push_back(literal);
    }
    std::sort(literals.begin() + first, literals.end());
    literals.erase(std::unique(literals.begin() + first, literals.end()), literals.end());
    const auto are_opposite = [](Literal left, Literal right) { return left == ~right; };
    if (!can_hold || std::adjacent_find(literals.begin() + first, literals.end(), are_opposite) != literals.end()) {
      literals.resize(first);
      return false;
    }
    rules_.first_literals.push_back(static_cast<uint32_t>(literals.size()));
    return true;
  }

  void DropRulesFrom(RuleId rule) {
    rules_.first_literals.resize(rule + 1);
    rules_.literals.resize(rules_.first_literals.back());
  }

  // An earlier atom of the same rules, else itself. Atoms of different goals stay apart even so, since each may be
  // one value of another variable.
  AtomId FindTwin(AtomId atom) {
    const uint64_t hash = HashOfRules(atom);
    AtomId other = twins_.try_emplace(hash, atom).first->second;
    if (other == atom) return atom;
    if (const uint64_t stem = bdd::StemOf(question_, rules_.gates[atom]);
        stem != bdd::StemOf(question_, rules_.gates[other])) {
      other = twins_.try_emplace(hash + stem + 1, atom).first->second;
      if (other == atom) return atom;
    }
    return HaveSameRules(atom, other) ? other : atom;
  }

  // The order of the rules does not matter.
  uint64_t HashOfRules(AtomId atom) const {
    uint64_t total = 0;
    for (RuleId rule = rules_.FirstRuleOf(atom); rule < rules_.EndOfRulesOf(atom); ++rule) {
      uint64_t hash = 1;
      for (const Literal literal : rules_.BodyOf(rule)) {
        hash = (hash + literal.Bits()) * 0x9E3779B97F4A7C15;
        hash ^= hash >> 29;
      }
      total += hash;
    }
    return total;
  }

  bool HaveSameRules(AtomId atom, AtomId other) {
    const auto list = [&](AtomId head, std::vector<std::span<const Literal>>& bodies) {
      bodies.clear();
      for (RuleId rule = rules_.FirstRuleOf(head); rule < rules_.EndOfRulesOf(head); ++rule) {
        bodies.push_back(rules_.BodyOf(rule));
      }
    };
    list(atom, bodies_);
    list(other, other_bodies_);
    const auto are_equal = [](auto left, auto right) { return std::ranges::equal(left, right); };
    if (std::ranges::equal(bodies_, other_bodies_, are_equal)) return true;
    const auto is_before = [](auto left, auto right) {
      return std::lexicographical_compare(left.begin(), left.end(), right.begin(), right.end());
    };
    std::ranges::sort(bodies_, is_before);
    std::ranges::sort(other_bodies_, is_before);
    return std::ranges::equal(bodies_, other_bodies_, are_equal);
  }

  const bdd::Question& question_;
  const bdd::Formula& formula_;
  const bdd::Components& components_;
  std::vector<Use> uses_;            // by gate
  std::vector<Literal> literal_of_;  // by gate
  absl::flat_hash_map<uint64_t, AtomId> twins_;
  std::vector<std::span<const Literal>> bodies_;
  std::vector<std::span<const Literal>> other_bodies_;
  Rules rules_;
};

}  // namespace

Rules ReadRules(const bdd::Question& question, const bdd::Components& components, std::span<const bdd::GateId> events) {
  return RuleReader(question, components).Read(events);
}

}  // namespace pvm::joins
