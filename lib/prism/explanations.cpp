#include "lib/prism/explanations.h"

#include <algorithm>
#include <functional>
#include <iterator>
#include <unordered_set>
#include <utility>
#include <vector>

#include "lib/prism/shown_goals.h"
#include "semirings/graph/ground_program.h"
#include "vm/terms/freezer.h"

namespace pvm {
namespace {

using Steps = std::vector<RankedDerivations::Step>;

struct Path {
  std::vector<RankedAnswer> subgoals;
  std::vector<Cell> switches;
};

// Lists the paths of an answer, in which each hidden subgoal is replaced by each of its own derivations.
class PathFinder {
 public:
  using StepsOfAnswer = std::function<std::vector<Steps>(RankedAnswer)>;

  PathFinder(Machine& machine, const ShownGoals& shown, StepsOfAnswer derivations_of)
      : machine_(machine), shown_(shown), derivations_of_(std::move(derivations_of)) {}

  std::vector<Path> PathsOf(RankedAnswer answer) {
    std::vector<Path> paths;
    Branch({}, answer);
    while (!unfinished_.empty()) {
      machine_.Poll();
      Unfinished& top = unfinished_.back();
      if (top.rest.empty()) {
        paths.push_back(TakeTop().path);
        continue;
      }
      const auto [factor, rank] = top.rest.back();
      top.rest.pop_back();
      if (factor.Kind() != FactorKind::kAnswer) {
        top.path.switches.push_back(DescribeFactor(machine_, factor));
      } else if (shown_.IsShown(factor.Answer())) {
        top.path.subgoals.push_back({factor.Answer(), rank});
      } else {
        Branch(TakeTop(), {factor.Answer(), rank});
      }
    }
    return paths;
  }

 private:
  struct Unfinished {
    Path path;
    Steps rest;  // the next is the last
  };

  Unfinished TakeTop() {
    Unfinished top = std::move(unfinished_.back());
    unfinished_.pop_back();
    return top;
  }

  void Branch(Unfinished start, RankedAnswer answer) {
    const std::vector<Steps> derivations = derivations_of_(answer);
    if (derivations.empty()) return;
    unfinished_.insert(unfinished_.end(), derivations.size() - 1, start);
    unfinished_.push_back(std::move(start));
    auto branch = unfinished_.rbegin();
    for (const Steps& steps : derivations) std::ranges::reverse_copy(steps, std::back_inserter(branch++->rest));
  }

  Machine& machine_;
  const ShownGoals& shown_;
  StepsOfAnswer derivations_of_;
  std::vector<Unfinished> unfinished_;
};

Cell NodeTerm(Machine& machine, Cell goal, const std::vector<Path>& paths) {
  Terms& terms = machine.GetTerms();
  std::vector<Cell> path_terms;
  for (const Path& path : paths) {
    std::vector<Cell> subgoals;
    subgoals.reserve(path.subgoals.size());
    for (const RankedAnswer subgoal : path.subgoals) subgoals.push_back(machine.GetTables().GoalOf(subgoal.answer));
    path_terms.push_back(terms.Struct("path", {terms.List(subgoals), terms.List(path.switches)}));
  }
  return terms.Struct("node", {goal, terms.List(path_terms)});
}

std::vector<Steps> EveryDerivation(const GroundProgram& graph, AnswerId answer) {
  std::vector<Steps> all;
  for (const Derivation derivation : graph.EdgesOf(answer)) {
    Steps& steps = all.emplace_back();
    for (const Factor factor : derivation) steps.push_back({factor, 0});
  }
  return all;
}

// A node of the graph that is being walked, and the subgoals that are still to be entered from it. PRISM's order of
// nodes comes from entering those of the last path first, from left to right.
struct Level {
  Cell node;
  std::vector<RankedAnswer> subgoals;
};

Level LevelOf(Machine& machine, Cell goal, const std::vector<Path>& paths) {
  Level level{NodeTerm(machine, goal, paths), {}};
  for (const Path& path : paths) std::ranges::reverse_copy(path.subgoals, std::back_inserter(level.subgoals));
  return level;
}

}  // namespace

// The reverse of the order in which a depth-first walk leaves the nodes has parents first.
Cell AllExplanations(Machine& machine, const ShownGoals& shown, TableId table) {
  Terms& terms = machine.GetTerms();
  const Tables& tables = machine.GetTables();
  const GroundProgram graph(machine, tables.AnswersOf(table));
  PathFinder finder(machine, shown, [&](RankedAnswer ranked) { return EveryDerivation(graph, ranked.answer); });
  std::vector<Path> solutions;
  for (const AnswerId answer : tables.AnswersOf(table)) {
    std::ranges::move(finder.PathsOf({answer}), std::back_inserter(solutions));
  }

  Cell nodes = atoms::kNil;
  std::unordered_set<Cell, CellHash> entered;  // by goal, as different calls can have the same answer
  std::vector<Level> levels{LevelOf(machine, tables.GoalOf(table), solutions)};
  while (!levels.empty()) {
    Level& level = levels.back();
    if (level.subgoals.empty()) {
      nodes = terms.Cons(level.node, nodes);
      levels.pop_back();
      continue;
    }
    const RankedAnswer next = level.subgoals.back();
    level.subgoals.pop_back();
    const Cell goal = tables.GoalOf(next.answer);
    if (entered.insert(Freeze(terms, goal)).second) levels.push_back(LevelOf(machine, goal, finder.PathsOf(next)));
  }
  return nodes;
}

Cell OneExplanation(Machine& machine, const ShownGoals& shown, const RankedDerivations& best, RankedAnswer root) {
  PathFinder finder(machine, shown, [&](RankedAnswer ranked) { return std::vector<Steps>{best.StepsOf(ranked)}; });
  std::vector<Cell> nodes;
  std::vector<RankedAnswer> waiting{root};
  while (!waiting.empty()) {
    const RankedAnswer next = waiting.back();
    waiting.pop_back();
    const std::vector<Path> paths = finder.PathsOf(next);
    nodes.push_back(NodeTerm(machine, machine.GetTables().GoalOf(next.answer), paths));
    std::ranges::reverse_copy(paths.front().subgoals, std::back_inserter(waiting));
  }
  return machine.GetTerms().List(nodes);
}

}  // namespace pvm
