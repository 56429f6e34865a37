#include "compiler/analysis/drawn_arguments.h"

#include <algorithm>
#include <array>
#include <vector>

#include "vm/terms/walk.h"

namespace pvm {
namespace {

using Place = DrawnArguments::Place;
using Draws = DrawnArguments::Draws;
constexpr Place kWhole = DrawnArguments::kWhole;

bool AddDraw(Draws& draws, Place place, bool is_mixed) {
  const auto [draw, is_new] = draws.try_emplace(place, is_mixed);
  return is_new || (is_mixed && !std::exchange(draw->second, true));
}

// Shows `visit` the variables and numbers of a term, each with its place.
template <class Visitor>
void ForEachLeaf(const Terms& terms, Cell term, Visitor visit) {
  const auto show = [&](Place place, Cell leaf) {
    if (leaf.IsUnbound() || leaf.IsNumber()) visit(place, leaf);
  };
  term = Deref(term);
  show(kWhole, term);
  Revisits revisits(terms, {&term, 1});
  ForEachSubterm(terms, term, [&](Cell subterm) {
    if (!subterm.IsCompound() || revisits.WasEntered(subterm)) return Visit::kSkip;
    for (size_t i = 0; i < ArgumentsOf(subterm).size(); ++i) show({FunctorOf(subterm).bits, i}, Arg(subterm, i));
    return Visit::kDescend;
  });
}

// Adds the variables that an equality defines: those that stand alone on one side.
void AddDefined(const Terms& terms, DrawnArguments::Variables& variables, Cell equalities) {
  for (; equalities.Has(functors::kComma); equalities = Arg(equalities, 1))
    AddDefined(terms, variables, Arg(equalities, 0));
  if (!equalities.IsStruct() || ArgumentsOf(equalities).size() != 2) return;
  for (const Cell side : ArgumentsOf(equalities)) {
    if (Deref(side).IsUnbound() && variables.Add(terms, side, {{kWhole, false}})) return;
  }
}

}  // namespace

Draws DrawnArguments::Variables::DrawsIn(const Terms& terms, Cell term) const {
  Draws draws;
  if (draws_.empty()) return draws;
  ForEachLeaf(terms, term, [&](Place place, Cell leaf) {
    const auto held = draws_.find(leaf.bits);
    if (held == draws_.end()) return;
    for (const auto& [inner, is_mixed] : held->second) AddDraw(draws, inner == kWhole ? place : inner, is_mixed);
  });
  return draws;
}

// A variable that is not itself a draw may be any part of the term, such as the rest of a list.
bool DrawnArguments::Variables::Add(const Terms& terms, Cell term, const Draws& draws) {
  bool is_new = false;
  if (draws.empty()) return is_new;
  ForEachLeaf(terms, term, [&](Place place, Cell leaf) {
    if (leaf.IsNumber()) return;
    for (const auto& [drawn, is_mixed] : draws) {
      if (drawn == place) is_new |= AddDraw(draws_[leaf.bits], kWhole, is_mixed);
      if (drawn != kWhole) is_new |= AddDraw(draws_[leaf.bits], drawn, is_mixed);
    }
  });
  return is_new;
}

bool DrawnArguments::Variables::IsMixed(Cell variable) const {
  const auto held = draws_.find(variable.bits);
  return held != draws_.end() && std::ranges::any_of(held->second, &Draws::value_type::second);
}

bool DrawnArguments::Variables::MeetByValue(const Terms& terms, Cell left, Cell right) const {
  bool meets = false;
  for (const auto& [side, other] : {std::pair(left, right), std::pair(right, left)}) {
    const Draws draws = DrawsIn(terms, side);
    if (draws.empty()) continue;
    const bool is_mixed_within =
        std::ranges::any_of(draws, [](const auto& draw) { return draw.first != kWhole && draw.second; });
    ForEachLeaf(terms, other, [&](Place place, Cell leaf) {
      const auto draw = draws.find(place);
      meets |= (draw != draws.end() && (leaf.IsNumber() || draw->second)) || (is_mixed_within && leaf.IsUnbound());
    });
  }
  return meets;
}

void DrawnArguments::Restart(const Arguments& asked) {
  drawn_.clear();
  given_ = asked;
}

bool DrawnArguments::MayDrawAny(Cell functor) const {
  return std::ranges::any_of(std::array{&drawn_, &given_}, [&](const Arguments* arguments) {
    const auto first = arguments->lower_bound({functor.bits, 0});
    return first != arguments->end() && first->first.first == functor.bits;
  });
}

bool DrawnArguments::HasPoint(Cell head, size_t position) const {
  bool has_point = false;
  for (const Arguments* arguments : {&drawn_, &given_}) {
    const auto draws = arguments->find({FunctorOf(head).bits, position});
    if (draws == arguments->end()) continue;
    const bool is_mixed = std::ranges::any_of(draws->second, &Draws::value_type::second);
    ForEachLeaf(terms_, Arg(head, position), [&](Place place, Cell leaf) {
      has_point =
          has_point || (leaf.IsNumber() ? draws->second.contains(place) : is_mixed && OccursTwice(terms_, leaf, head));
    });
  }
  return has_point;
}

bool DrawnArguments::MixesOutcomes(Cell head, std::span<const Subgoal> subgoals) const {
  const Variables variables = VariablesOf(head, subgoals);
  return std::ranges::any_of(subgoals, [&](const Subgoal& subgoal) {
    const Cell goal = subgoal.goal;
    return goal.IsStruct() && NameOf(goal) == atoms::kMsw &&
           variables.DrawsIn(terms_, ArgumentsOf(goal).back()).contains(kWhole) &&
           flow_.MayBeDiscreteSwitch(Arg(goal, 0));
  });
}

bool DrawnArguments::SpreadDraws(Cell head, std::span<const Subgoal> subgoals) {
  return AddDraws(head, VariablesOfBody(subgoals, {}));
}

bool DrawnArguments::SpreadMixing(Cell head, std::span<const Subgoal> subgoals) {
  const Variables of_body = VariablesOfBody(subgoals, {});
  bool is_new = AddDraws(head, of_body);
  is_new |= MarkPlainPlaces(head, of_body);
  return AddGiven(head, subgoals, given_) || is_new;
}

bool DrawnArguments::AddGiven(Cell head, std::span<const Subgoal> subgoals, Arguments& given) const {
  bool is_new = false;
  const Variables variables = VariablesOf(head, subgoals);
  for (const Subgoal& subgoal : subgoals) {
    for (size_t i = 0; subgoal.is_user_defined && i < ArgumentsOf(subgoal.goal).size(); ++i) {
      for (const auto& [place, is_mixed] : variables.DrawsIn(terms_, Arg(subgoal.goal, i))) {
        if (is_mixed) is_new |= AddDraw(given[{FunctorOf(subgoal.goal).bits, i}], place, true);
      }
    }
  }
  return is_new;
}

bool DrawnArguments::AddDraws(Cell head, const Variables& variables) {
  bool is_new = false;
  for (size_t i = 0; i < ArgumentsOf(head).size(); ++i) {
    for (const auto& [place, is_mixed] : variables.DrawsIn(terms_, Arg(head, i)))
      is_new |= AddDraw(drawn_[{FunctorOf(head).bits, i}], place, is_mixed);
  }
  return is_new;
}

// Finds where this clause has no draw, though another has.
bool DrawnArguments::MarkPlainPlaces(Cell head, const Variables& variables) {
  bool is_new = false;
  for (size_t i = 0; i < ArgumentsOf(head).size(); ++i) {
    const auto draws = drawn_.find({FunctorOf(head).bits, i});
    if (draws == drawn_.end()) continue;
    ForEachLeaf(terms_, Arg(head, i), [&](Place place, Cell leaf) {
      const Draws held = variables.DrawsIn(terms_, leaf);
      const bool is_all_the_rest = leaf.IsUnbound() && (place == kWhole || place == Place(kListFunctor.bits, 1));
      for (auto& [drawn, is_mixed] : draws->second) {
        const bool is_plain = drawn == place ? !held.contains(kWhole) : is_all_the_rest && !held.contains(drawn);
        if (is_plain) is_new |= !std::exchange(is_mixed, true);
      }
    });
  }
  return is_new;
}

DrawnArguments::Variables DrawnArguments::VariablesOf(Cell head, std::span<const Subgoal> subgoals) const {
  Variables variables;
  AddArguments(drawn_, head, variables);
  AddArguments(given_, head, variables);
  return VariablesOfBody(subgoals, std::move(variables));
}

void DrawnArguments::AddArguments(const Arguments& arguments, Cell goal, Variables& variables) const {
  for (size_t i = 0; i < ArgumentsOf(goal).size(); ++i) {
    const auto draws = arguments.find({FunctorOf(goal).bits, i});
    if (draws != arguments.end()) variables.Add(terms_, Arg(goal, i), draws->second);
  }
}

DrawnArguments::Variables DrawnArguments::VariablesOfBody(std::span<const Subgoal> subgoals,
                                                          Variables variables) const {
  std::vector<Cell> aliases;
  for (const Subgoal& subgoal : subgoals) {
    const Cell goal = subgoal.goal;
    if (!goal.IsStruct()) continue;
    if (subgoal.is_user_defined) {
      AddArguments(drawn_, goal, variables);
    } else if (goal.Has(functors::kCurly)) {
      AddDefined(terms_, variables, Arg(goal, 0));
    } else if (goal.Has(functors::kEquals)) {
      aliases.push_back(goal);
    } else if (NameOf(goal) == atoms::kMsw && flow_.MayBeRealSwitch(Arg(goal, 0))) {
      ForEachVariable(terms_, ArgumentsOf(goal).back(), [&](Cell outcome) {
        variables.Add(terms_, outcome, {{kWhole, false}});
        return true;
      });
    }
  }
  for (const Cell equality : flow_.EqualitiesIn(subgoals)) {
    AddDefined(terms_, variables, equality);
    std::erase(aliases, equality);
  }
  const auto spreads = [&](Cell alias) {
    const bool to_right = variables.Add(terms_, Arg(alias, 1), variables.DrawsIn(terms_, Arg(alias, 0)));
    return variables.Add(terms_, Arg(alias, 0), variables.DrawsIn(terms_, Arg(alias, 1))) || to_right;
  };
  while (std::ranges::count_if(aliases, spreads) != 0) {
  }
  return variables;
}

}  // namespace pvm
