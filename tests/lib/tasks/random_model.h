// Random ground programs with annotated disjunctions, decisions, cycles and negation, and the enumeration of their
// worlds: the oracle of the tasks that search, differentiate or learn.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "lib/engine.h"

namespace pvm::test {

inline Engine QuietEngine(const std::string& model) {
  Engine engine;
  engine.SetMessageSink([](Severity, const std::string&) {});
  engine.LoadText(model, "model.pl");
  return engine;
}

template <class Work>
std::string ErrorFrom(Work work) {
  try {
    work();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

// The atoms are a0 to a7, in strata of four. A body may use its own stratum, and negate only the one below.
// Clause i stands on line i + 1.
struct RandomModel {
  static constexpr int kAtoms = 8;
  static constexpr int kStratum = 4;

  struct Literal {
    bool HoldsIn(uint32_t truths) const { return ((truths >> atom & 1U) != 0) == is_positive; }
    std::string Text() const { return (is_positive ? "a" : "\\+a") + std::to_string(atom); }

    int atom;
    bool is_positive = true;
  };
  struct Clause {
    size_t OutcomeCount() const { return probabilities.empty() ? 1 : heads.size() + 1; }
    double ProbabilityOf(size_t outcome) const {
      if (probabilities.empty()) return 1;
      double rest = 1;
      for (const double probability : probabilities) rest -= probability;
      return outcome < heads.size() ? probabilities[outcome] : rest < 1e-12 && rest > -1e-12 ? 0 : rest;
    }

    std::vector<int> heads;
    std::vector<double> probabilities;  // none for a plain rule
    std::vector<Literal> body;
    bool is_decision = false;
  };
  using World = std::vector<size_t>;  // by clause: the head taken, or their count for none

  explicit RandomModel(uint32_t seed, bool has_decisions = false) : random(seed) {
    for (int index = 0; index < 9; ++index) {
      const int first = index < 4 ? 0 : kStratum;
      Clause& clause = clauses.emplace_back();
      const bool is_plain = index % 4 == 3;
      clause.heads = {first + Below(kStratum)};
      if (!is_plain && Below(3) == 0) clause.heads.push_back(first + (clause.heads[0] + 1 + Below(3)) % kStratum);
      clause.is_decision = has_decisions && !is_plain && Below(3) == 0;
      for (size_t head = 0; head < clause.heads.size() && !is_plain; ++head) {
        clause.probabilities.push_back(clause.is_decision ? 0.5 : (5 + Below(880 / clause.heads.size())) / 1000.0);
      }
      // A plain rule has a positive goal, so no atom is certain.
      for (int count = index < 2 ? 0 : Below(2) + (is_plain ? 1 : 0); count > 0; --count) {
        clause.body.push_back({Below(first + kStratum)});
      }
      if (first != 0 && Below(2) == 0) clause.body.push_back({Below(kStratum), false});
    }
  }

  int Below(size_t bound) { return static_cast<int>(random() % bound); }
  Literal AnyLiteral() { return {Below(kAtoms), Below(2) == 0}; }

  // `annotate` turns a clause's number and a probability into the text before the head.
  std::string Text(const std::function<std::string(size_t, const std::string&)>& annotate = {}) const {
    std::string text;
    for (size_t index = 0; index < clauses.size(); ++index) {
      const Clause& clause = clauses[index];
      for (size_t head = 0; head < clause.heads.size(); ++head) {
        if (head != 0) text += "; ";
        if (!clause.probabilities.empty()) {
          const std::string number = clause.is_decision ? "?" : std::to_string(clause.probabilities[head]);
          text += (annotate ? annotate(index, number) : number) + "::";
        }
        text += Literal{clause.heads[head]}.Text();
      }
      for (size_t i = 0; i < clause.body.size(); ++i) text += (i == 0 ? " :- " : ", ") + clause.body[i].Text();
      text += ".\n";
    }
    for (int atom = 0; atom < kAtoms; ++atom) text += Literal{atom}.Text() + " :- fail.\n";
    return text;
  }

  static std::string EvidenceText(const std::vector<Literal>& evidence) {
    std::string text;
    for (const Literal& literal : evidence) text += "evidence(" + literal.Text() + ").\n";
    return text;
  }
  static bool AllHold(const std::vector<Literal>& literals, uint32_t truths) {
    return std::ranges::all_of(literals, [&](const Literal& literal) { return literal.HoldsIn(truths); });
  }

  // A bit for each atom.
  uint32_t TruthsIn(const World& world, const std::vector<Literal>& actions = {}) const {
    uint32_t truths = 0;
    uint32_t set = 0;
    for (const Literal& action : actions) {
      set |= 1U << action.atom;
      if (action.is_positive) truths |= 1U << action.atom;
    }
    for (const int stratum : {0, 1}) {
      for (uint32_t before = ~truths; before != truths;) {
        before = truths;
        for (size_t index = 0; index < clauses.size(); ++index) {
          const Clause& clause = clauses[index];
          if (clause.heads[0] / kStratum != stratum || world[index] == clause.heads.size()) continue;
          if (AllHold(clause.body, truths)) truths |= 1U << clause.heads[world[index]] & ~set;
        }
      }
    }
    return truths;
  }

  void ForEachWorld(const std::function<void(const World&, double weight)>& visit) const {
    World world(clauses.size(), 0);
    for (size_t carry = 0; carry < world.size();) {
      double weight = 1;
      for (size_t index = 0; index < world.size(); ++index) weight *= clauses[index].ProbabilityOf(world[index]);
      visit(world, weight);
      for (carry = 0; carry < world.size() && ++world[carry] == clauses[carry].OutcomeCount();) world[carry++] = 0;
    }
  }

  double Mass(const std::vector<Literal>& literals, const std::vector<Literal>& actions = {}) const {
    double sum = 0;
    ForEachWorld(
        [&](const World& world, double weight) { sum += AllHold(literals, TruthsIn(world, actions)) ? weight : 0; });
    return sum;
  }

  // By clause: whether it stands in a derivation of one of the atoms.
  std::vector<bool> RangeOf(const std::vector<Literal>& goals) const {
    uint32_t derivable = 0;
    uint32_t wanted = 0;
    for (const Literal& goal : goals) wanted |= 1U << goal.atom;
    std::vector<bool> range(clauses.size(), false);
    for (size_t round = 0; round < 2 * clauses.size(); ++round) {
      for (size_t index = 0; index < clauses.size(); ++index) {
        const Clause& clause = clauses[index];
        const auto may_hold = [&](const Literal& literal) {
          return !literal.is_positive || literal.HoldsIn(derivable);
        };
        if (!std::ranges::all_of(clause.body, may_hold)) continue;
        for (const int head : clause.heads) {
          derivable |= 1U << head;
          range[index] = range[index] || (wanted >> head & 1U) != 0;
        }
        for (const Literal& literal : clause.body) wanted |= range[index] ? 1U << literal.atom : 0;
      }
    }
    return range;
  }

  std::mt19937 random;
  std::vector<Clause> clauses;
};

}  // namespace pvm::test
