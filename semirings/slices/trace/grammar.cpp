#include "semirings/slices/trace/grammar.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <utility>

#include "semirings/slices/holes/substitution.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm::slices {

std::vector<ListPlace> ListPlacesOf(Cell goal) {
  std::vector<ListPlace> places;
  for (auto index = static_cast<uint32_t>(ArgumentsOf(goal).size()); index-- > 0;) {
    const Cell argument = Arg(goal, index);
    if (argument.IsStruct() && ArgumentsOf(argument).size() == 2) places.push_back({index, FunctorOf(argument)});
    if (index != 0) places.push_back({index - 1});
  }
  return places;
}

std::optional<GoalParts> PartsOf(Terms& terms, Cell goal, ListPlace place) {
  const bool is_pair = !place.pair.IsNone();
  if (is_pair && !Arg(goal, place.argument).Has(place.pair)) return std::nullopt;
  std::vector<Cell> others(ArgumentsOf(goal).begin(), ArgumentsOf(goal).end());
  const auto first = others.begin() + place.argument;
  const Cell list = is_pair ? Arg(Deref(*first), 0) : Deref(*first);
  const Cell rest = is_pair ? Arg(Deref(*first), 1) : Deref(first[1]);
  others.erase(first, first + (is_pair ? 1 : 2));
  return GoalParts{list, rest, terms.List(others)};
}

// Follows the list through one clause, from variable to variable.
class Grammar::RuleReader {
 public:
  explicit RuleReader(Grammar& grammar) : grammar_(grammar), terms_(grammar.terms_) {}

  // None if the clause is no grammar rule.
  Cell Read(const GoalParts& head, Cell body) {
    last_rest_ = head.rest;
    if (!last_rest_.IsUnbound() || !TakeWords(head.list) || !ReadGoal(body, 0) || rest_ != last_rest_) return {};
    const Cell rule = terms_.Struct(atoms::kMinus, {head.others, terms_.List(symbols_)});
    const bool hides_list = ForEachVariable(terms_, rule, [&](Cell each) { return !rests_.contains(each); });
    return hides_list ? Freeze(terms_, rule) : Cell{};
  }

 private:
  // The list must end in a variable that the clause has not passed yet.
  bool TakeWords(Cell list) {
    for (; list.IsList(); list = Arg(list, 1)) {
      symbols_.push_back(terms_.Struct("word", {Arg(list, 0)}));
      has_looked_ = true;
    }
    rest_ = list;
    has_looked_ = has_looked_ || rest_ == last_rest_;
    return rest_.IsUnbound() && rests_.insert(rest_).second;
  }

  bool ReadGoal(Cell goal, size_t depth) {
    CheckDepth(depth);
    if (goal.Has(functors::kComma)) return ReadGoal(Arg(goal, 0), depth + 1) && ReadGoal(Arg(goal, 1), depth + 1);
    if (ForEachVariable(terms_, goal, [&](Cell each) { return each != rest_; })) {
      symbols_.push_back(terms_.Struct("goal", {goal}));
      // What such a cut removes would depend on whether the rest was known.
      return !has_looked_ || ForEachSubterm(terms_, goal, [](Cell part) {
        return part == atoms::kCut ? Visit::kStop : Visit::kDescend;
      });
    }
    if (goal.Has(functors::kEquals)) {
      return Arg(goal, 0) == rest_ ? TakeWords(Arg(goal, 1)) : Arg(goal, 1) == rest_ && TakeWords(Arg(goal, 0));
    }
    if (goal.Has(functors::kSemicolon) || goal.Has(functors::kArrow)) {
      const Cell control = ReadBranches(goal, depth + 1);
      if (!control.IsNone()) symbols_.push_back(terms_.Struct("branch", {control}));
      return !control.IsNone();
    }
    const Predicate* const callee = goal.IsStruct() ? grammar_.rules_.Defined(FunctorOf(goal)) : nullptr;
    for (const ListPlace place : callee != nullptr ? ListPlacesOf(goal) : std::vector<ListPlace>()) {
      const std::optional<GoalParts> parts = PartsOf(terms_, goal, place);
      if (!parts || parts->list != rest_) continue;
      symbols_.push_back(terms_.Struct("call", {Cell::Int(grammar_.NumberOf(*callee, place)), parts->others}));
      has_looked_ = true;
      return TakeWords(parts->rest);
    }
    return false;
  }

  // None unless all end in the same variable.
  Cell ReadBranches(Cell goal, size_t depth) {
    CheckDepth(depth);
    if (goal.Has(functors::kArrow)) {
      const Cell condition = ReadCondition(Arg(goal, 0), depth);
      const Cell then = ReadBody(Arg(goal, 1), depth);
      return then.IsNone() ? then : terms_.Struct(atoms::kArrow, {condition, then});
    }
    if (!goal.Has(functors::kSemicolon)) return goal.Has(functors::kSoftArrow) ? Cell{} : ReadBody(goal, depth);
    RuleReader other = *this;
    const Cell left = ReadBranches(Arg(goal, 0), depth + 1);
    const Cell right = other.ReadBranches(Arg(goal, 1), depth + 1);
    if (left.IsNone() || right.IsNone() || rest_ != other.rest_) return {};
    rests_.merge(other.rests_);
    has_looked_ = has_looked_ || other.has_looked_;
    return terms_.Struct(atoms::kSemicolon, {left, right});
  }

  // Without the goals that only rename the list, as --> writes them.
  Cell ReadCondition(Cell goal, size_t depth) {
    CheckDepth(depth);
    if (goal.Has(functors::kComma)) {
      const Cell first = ReadCondition(Arg(goal, 0), depth + 1);
      return terms_.Struct(atoms::kComma, {first, ReadCondition(Arg(goal, 1), depth + 1)});
    }
    const bool renames = goal.Has(functors::kEquals) && Arg(goal, 0) == rest_ && Arg(goal, 1).IsUnbound() &&
                         Arg(goal, 1) != last_rest_ && !rests_.contains(Arg(goal, 1));
    return renames && TakeWords(Arg(goal, 1)) ? atoms::kTrue : goal;
  }

  Cell ReadBody(Cell goal, size_t depth) {
    std::vector<Cell> outer = std::exchange(symbols_, {});
    const Cell body = ReadGoal(goal, depth) ? terms_.Struct("body", {terms_.List(symbols_)}) : Cell{};
    symbols_ = std::move(outer);
    return body;
  }

  Grammar& grammar_;
  Terms& terms_;
  Cell last_rest_{};
  Cell rest_{};
  absl::flat_hash_set<Cell, CellHash> rests_;  // all that it has passed
  bool has_looked_ = false;                    // at a word, or at the rest that the caller gives
  std::vector<Cell> symbols_;
};

uint32_t Grammar::NumberOf(const Predicate& predicate, ListPlace place) {
  std::optional<uint32_t>& number = numbers_[KeyOf(predicate, place)];
  if (!number) {
    number = static_cast<uint32_t>(nonterminals_.size());
    nonterminals_.push_back({&predicate, place, {}});
  }
  return *number;
}

bool Grammar::ReadRules(Nonterminal& nonterminal) {
  if (nonterminal.predicate->clauses.Packed() != nullptr) return false;
  return std::ranges::all_of(rules_.SourcesOf(*nonterminal.predicate), [&](const Rules::Source& source) {
    const Trial trial(terms_);
    const Cell clause = Thaw(terms_, source.rule);
    const std::optional<GoalParts> head = PartsOf(terms_, Arg(clause, 0), nonterminal.place);
    return head && !source.clause->IsAnnotatedRow() &&
           !nonterminal.rules.emplace_back(RuleReader(*this).Read(*head, Arg(clause, 1))).IsNone();
  });
}

std::optional<uint32_t> Grammar::Find(const Predicate& predicate, ListPlace place) {
  if (const auto known = numbers_.find(KeyOf(predicate, place)); known != numbers_.end()) return known->second;
  const uint32_t first = NumberOf(predicate, place);
  for (size_t next = first; next < nonterminals_.size(); ++next) {
    if (ReadRules(nonterminals_[next])) continue;
    for (; nonterminals_.size() > first; nonterminals_.pop_back())
      numbers_.erase(KeyOf(*nonterminals_.back().predicate, nonterminals_.back().place));
    return numbers_[KeyOf(predicate, place)] = std::nullopt;
  }
  return first;
}

}  // namespace pvm::slices
