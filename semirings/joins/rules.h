// A formula read as rules: an atom is true if all the literals of one of its rules are.
//
// Constants are folded, gates that the question does not reach are left out, and an answer that several tables hold
// becomes one atom.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/formula/components.h"
#include "semirings/formula/formula.h"

namespace pvm::joins {

using AtomId = uint32_t;
using RuleId = uint32_t;

inline constexpr uint32_t kNone = UINT32_MAX;

// An atom or a test, or its negation. Tests sort after atoms, and a negation right after what it negates.
class Literal {
 public:
  Literal() = default;
  static Literal OfAtom(AtomId atom) { return Literal(atom << 1); }
  static Literal OfTest(bdd::GateId test) { return Literal(test << 1 | kTestBit); }
  static Literal True() { return OfAtom(0); }

  bool IsTest() const { return (bits_ & kTestBit) != 0; }
  bool IsNegated() const { return (bits_ & 1U) != 0; }
  uint32_t Index() const { return (bits_ & ~kTestBit) >> 1; }  // the atom, or the gate of the test
  uint32_t Bits() const { return bits_; }
  Literal operator~() const { return Literal(bits_ ^ 1U); }
  bool operator==(const Literal&) const = default;
  bool operator<(Literal other) const { return bits_ < other.bits_; }

 private:
  static constexpr uint32_t kTestBit = uint32_t{1} << 31;

  explicit Literal(uint32_t bits) : bits_(bits) {}

  uint32_t bits_ = 0;
};

// Atom 0 is true. Only an event or a condition may be a constant.
struct Rules {
  uint32_t AtomCount() const { return static_cast<uint32_t>(gates.size()); }
  uint32_t RuleCount() const { return static_cast<uint32_t>(first_literals.size() - 1); }
  RuleId FirstRuleOf(AtomId atom) const { return first_rules[atom]; }
  RuleId EndOfRulesOf(AtomId atom) const { return first_rules[atom + 1]; }
  // Sorted.
  std::span<const Literal> BodyOf(RuleId rule) const {
    return std::span(literals).subspan(first_literals[rule], first_literals[rule + 1] - first_literals[rule]);
  }
  // Of all its rules.
  std::span<const Literal> LiteralsOf(AtomId atom) const {
    const uint32_t first = first_literals[first_rules[atom]];
    return std::span(literals).subspan(first, first_literals[first_rules[atom + 1]] - first);
  }

  std::vector<bdd::GateId> gates;  // by atom
  std::vector<RuleId> first_rules{0};
  std::vector<uint32_t> first_literals{0};
  std::vector<Literal> literals;
  std::vector<Literal> events;
  std::vector<Literal> conditions;
};

// `events` are those of the question that are wanted.
Rules ReadRules(const bdd::Question& question, const bdd::Components& components, std::span<const bdd::GateId> events);

}  // namespace pvm::joins
