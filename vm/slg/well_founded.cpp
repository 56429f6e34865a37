// Simplification spreads each decided atom to the rules that use it. When it stalls, answer completion makes false
// the atoms that only a positive loop supports, and simplification goes on.
#include "vm/slg/well_founded.h"

#include <absl/container/flat_hash_map.h>

#include <utility>
#include <vector>

#include "vm/slg/tables.h"

namespace pvm {
namespace {

class ResidualProgram {
 public:
  ResidualProgram(Tables& tables, std::span<const Edge> edges) : tables_(tables) {
    for (const Edge& edge : edges) {
      const uint32_t rule = NewRule(AtomOf(edge.head));
      for (const Factor delay : edge.derivation) {
        const bool is_positive = delay.Kind() == FactorKind::kDelayedAnswer;
        const TableId table = is_positive ? tables[delay.Answer()].table : delay.Table();
        ++rules_[rule].open;
        // A delay on a complete table is undefined for good, so it stays open.
        if (tables[table].IsComplete()) continue;
        const uint32_t atom = is_positive ? AtomOf(delay.Answer()) : AtomOf(table);
        (is_positive ? atoms_[atom].positive_uses : atoms_[atom].negative_uses).push_back(rule);
      }
    }
  }

  void Solve() {
    do Simplify();
    while (FalsifyUnfounded());
    for (const Atom& atom : atoms_) {
      if (atom.answer == AnswerId::kNone) continue;
      tables_[atom.answer].is_conditional = atom.truth == Truth::kUndefined;
      tables_[atom.answer].is_removed = atom.truth == Truth::kFalse;
    }
  }

 private:
  enum class Truth : uint8_t { kUndefined, kTrue, kFalse };
  // An answer, or "this table has a true answer".
  struct Atom {
    AnswerId answer = AnswerId::kNone;
    Truth truth = Truth::kUndefined;
    uint32_t live_rules = 0;
    std::vector<uint32_t> positive_uses;
    std::vector<uint32_t> negative_uses;
  };
  struct ResidualRule {
    uint32_t head;
    uint32_t open = 0;  // literals not yet known to be true
    bool is_live = true;
  };

  uint32_t NewRule(uint32_t head) {
    ++atoms_[head].live_rules;
    rules_.push_back({head});
    return static_cast<uint32_t>(rules_.size() - 1);
  }

  // Tables and answers are offsets into one arena, so one map serves both.
  std::pair<uint32_t, bool> Number(uint32_t record) {
    const auto [found, is_new] = atom_of_.try_emplace(record, atoms_.size());
    if (is_new) atoms_.emplace_back();
    return {found->second, is_new};
  }

  uint32_t AtomOf(AnswerId answer) {
    const auto [atom, is_new] = Number(static_cast<uint32_t>(answer));
    atoms_[atom].answer = answer;
    if (is_new && !tables_[answer].is_conditional) Decide(atom, Truth::kTrue);
    return atom;
  }

  uint32_t AtomOf(TableId table) {
    const auto [atom, is_new] = Number(static_cast<uint32_t>(table));
    if (!is_new) return atom;
    for (const AnswerId answer : tables_.AnswersOf(table)) {
      const uint32_t rule = NewRule(atom);
      rules_[rule].open = 1;
      const uint32_t body = AtomOf(answer);
      atoms_[body].positive_uses.push_back(rule);
    }
    if (atoms_[atom].live_rules == 0) Decide(atom, Truth::kFalse);
    return atom;
  }

  void Decide(uint32_t atom, Truth truth) {
    if (atoms_[atom].truth != Truth::kUndefined) return;
    atoms_[atom].truth = truth;
    decided_.push_back(atom);
  }

  void Simplify() {
    while (!decided_.empty()) {
      const Atom& atom = atoms_[decided_.back()];
      decided_.pop_back();
      const bool is_true = atom.truth == Truth::kTrue;
      for (const uint32_t index : is_true ? atom.positive_uses : atom.negative_uses) {
        if (--rules_[index].open == 0) Decide(rules_[index].head, Truth::kTrue);
      }
      for (const uint32_t index : is_true ? atom.negative_uses : atom.positive_uses) {
        ResidualRule& rule = rules_[index];
        if (std::exchange(rule.is_live, false) && --atoms_[rule.head].live_rules == 0) Decide(rule.head, Truth::kFalse);
      }
    }
  }

  bool FalsifyUnfounded() {
    std::vector<uint32_t> unsupported(rules_.size());
    for (const Atom& atom : atoms_) {
      if (atom.truth != Truth::kUndefined) continue;
      for (const uint32_t rule : atom.positive_uses) ++unsupported[rule];
    }
    std::vector<uint32_t> ready;
    for (uint32_t rule = 0; rule < rules_.size(); ++rule) {
      if (unsupported[rule] == 0) ready.push_back(rule);
    }
    std::vector<bool> is_supported(atoms_.size());
    while (!ready.empty()) {
      const ResidualRule& rule = rules_[ready.back()];
      ready.pop_back();
      if (!rule.is_live || is_supported[rule.head] || atoms_[rule.head].truth != Truth::kUndefined) continue;
      is_supported[rule.head] = true;
      for (const uint32_t user : atoms_[rule.head].positive_uses) {
        if (--unsupported[user] == 0) ready.push_back(user);
      }
    }
    for (uint32_t atom = 0; atom < atoms_.size(); ++atom) {
      if (!is_supported[atom]) Decide(atom, Truth::kFalse);
    }
    return !decided_.empty();
  }

  Tables& tables_;
  absl::flat_hash_map<uint32_t, uint32_t> atom_of_;
  std::vector<Atom> atoms_;
  std::vector<ResidualRule> rules_;
  std::vector<uint32_t> decided_;
};

}  // namespace

void DecideConditionalAnswers(Tables& tables, std::span<const Edge> edges) { ResidualProgram(tables, edges).Solve(); }

}  // namespace pvm
