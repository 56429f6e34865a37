// Reads predicates on difference lists as grammar rules, whether they were written with --> or by hand.
//
// A *nonterminal* is a predicate with two neighbouring places, a list and its rest. Its clauses use those only to take
// words and to call other nonterminals. So the rest is always a suffix, and it may be chosen before the call is made.
//
// A rule's body is a list of *symbols*:
//   word(W)            the next word
//   call(N, Others)    nonterminal number N, with the list of its other arguments
//   goal(G)            a goal that does not see the list
//   branch(Control)    ; and -> around bodies, each as body(Symbols)
#pragma once

#include <absl/container/flat_hash_map.h>

#include <deque>
#include <optional>
#include <tuple>
#include <vector>

#include "semirings/slices/holes/hole.h"
#include "semirings/slices/trace/rules.h"

namespace pvm::slices {

// Where a goal has its list. The rest is the next argument, or both are the parts of a pair such as Words-Rest.
struct ListPlace {
  uint32_t argument;
  Cell pair{};  // the functor, if it is one
};

struct GoalParts {
  Cell list;
  Cell rest;
  Cell others;  // a list of the other arguments
};

// All that a goal's text allows, from the last.
std::vector<ListPlace> ListPlacesOf(Cell goal);
// Empty if the goal has no such pair.
std::optional<GoalParts> PartsOf(Terms& terms, Cell goal, ListPlace place);

class Grammar {
 public:
  struct Nonterminal {
    const Predicate* predicate;
    ListPlace place;
    std::vector<Cell> rules;  // each the frozen term Others-Symbols
  };

  Grammar(Terms& terms, Rules& rules) : terms_(terms), rules_(rules) {}

  // Empty unless it is a nonterminal, and so is all that it gives its list to.
  std::optional<uint32_t> Find(const Predicate& predicate, ListPlace place);
  const Nonterminal& operator[](Cell number) const { return nonterminals_[number.IntValue()]; }

 private:
  class RuleReader;
  using Key = std::tuple<const Predicate*, uint32_t, Word>;

  static Key KeyOf(const Predicate& predicate, ListPlace place) {
    return {&predicate, place.argument, place.pair.bits};
  }
  uint32_t NumberOf(const Predicate& predicate, ListPlace place);
  bool ReadRules(Nonterminal& nonterminal);

  Terms& terms_;
  Rules& rules_;
  std::deque<Nonterminal> nonterminals_;
  absl::flat_hash_map<Key, std::optional<uint32_t>> numbers_;
};

}  // namespace pvm::slices
