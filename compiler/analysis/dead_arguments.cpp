#include "compiler/analysis/dead_arguments.h"

#include <algorithm>
#include <array>
#include <deque>
#include <unordered_map>

#include "compiler/analysis/analysis.h"
#include "compiler/analysis/clause_flow.h"
#include "vm/base/components.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

constexpr size_t kMaxDeadColumn = 64;

enum class Mode : uint8_t { kOutput, kInput, kLive };

using Flows = std::unordered_map<const Predicate*, std::vector<ClauseFlow>>;

// All rows together act as one clause, whose argument is a variable where every row's is.
ClauseFlow FlowOfRows(const Predicate& predicate, std::span<Clause* const> clauses) {
  ClauseFlow flow;
  flow.is_inspected.resize(predicate.Arity());
  for (uint32_t column = 0; column < predicate.Arity(); ++column) {
    const auto is_open = [&](const Clause* clause) { return clause->IsRule() || clause->Keys()[column] == kAnyKey; };
    flow.head.push_back(std::ranges::all_of(clauses, is_open) ? ClauseFlow::Argument{column, {column}}
                                                              : ClauseFlow::Argument{});
  }
  return flow;
}

class ModeSolver {
 public:
  explicit ModeSolver(bool shows_choices) : shows_choices_(shows_choices) {}

  // False if the goal can reach a call that the analysis cannot see.
  template <class FlowsOf>
  bool Collect(const ClauseFlow& goal, FlowsOf flows_of) {
    nodes_.emplace_back();
    AddClause(0, goal);
    for (uint32_t node = 1; node < nodes_.size(); ++node) {
      for (const ClauseFlow& flow : flows_of(*nodes_[node].predicate)) AddClause(node, flow);
    }
    return std::ranges::none_of(clauses_, [](const Instance& clause) { return clause.flow->is_opaque; });
  }

  DeadArgumentPlan Solve() {
    for (uint32_t clause = 0; clause < clauses_.size(); ++clause) waiting_.push_back(clause);
    while (!waiting_.empty()) {
      Instance& clause = clauses_[waiting_.front()];
      waiting_.pop_front();
      clause.is_waiting = false;
      while (Check(clause)) {
      }
    }
    DeadArgumentPlan plan;
    bool is_worthwhile = false;
    const std::vector<bool> is_recursive = OnCycles(Lists::Group(nodes_.size(), calls_));
    for (uint32_t node = 1; node < nodes_.size(); ++node) {
      const Predicate& predicate = *nodes_[node].predicate;
      for (size_t i = 0; predicate.is_random && predicate.is_tabled && i < predicate.Arity(); ++i) {
        if (nodes_[node].modes[i] == Mode::kLive) continue;
        plan[predicate.functor.bits] |= uint64_t{1} << i;
        is_worthwhile = is_worthwhile || is_recursive[node];
      }
    }
    return is_worthwhile ? plan : DeadArgumentPlan{};
  }

 private:
  struct Node {
    const Predicate* predicate = nullptr;
    std::vector<Mode> modes;
    std::vector<uint32_t> clauses;  // its own, and those that call it
  };
  // An `=` is tried as defining its left side, then its right side.
  static constexpr std::array<std::array<Mode, 2>, 3> kUnificationModes = {
      {{Mode::kOutput, Mode::kInput}, {Mode::kInput, Mode::kOutput}, {Mode::kLive, Mode::kLive}}};
  struct Instance {
    const ClauseFlow* flow;
    uint32_t owner;
    std::vector<uint32_t> steps;  // the node of a callee, or the place of an `=` in kUnificationModes
    bool is_waiting = true;
  };

  uint32_t NodeOf(const Predicate& predicate) {
    const auto [found, is_new] = node_of_.try_emplace(&predicate, nodes_.size());
    if (is_new) {
      // The answers of a plain table or of another semiring are told apart by all their arguments.
      const bool is_fixed = predicate.is_dynamic || !predicate.semiring.IsNone() ||
                            (predicate.is_tabled && !predicate.is_random) || predicate.Arity() > kMaxDeadColumn;
      nodes_.push_back({&predicate, std::vector(predicate.Arity(), is_fixed ? Mode::kLive : Mode::kOutput), {}});
    }
    return found->second;
  }

  void AddClause(uint32_t owner, const ClauseFlow& flow) {
    const auto index = static_cast<uint32_t>(clauses_.size());
    Instance clause{&flow, owner, {}};
    nodes_[owner].clauses.push_back(index);
    for (const ClauseFlow::Step& step : flow.steps) {
      const uint32_t callee = clause.steps.emplace_back(step.callee == nullptr ? 0 : NodeOf(*step.callee));
      if (step.callee == nullptr) continue;
      nodes_[callee].clauses.push_back(index);
      calls_.emplace_back(owner, callee);
    }
    clauses_.push_back(std::move(clause));
  }

  Mode ModeOf(const Instance& clause, size_t step, size_t argument) const {
    const uint32_t entry = clause.steps[step];
    return clause.flow->steps[step].callee == nullptr ? kUnificationModes[entry][argument]
                                                      : nodes_[entry].modes[argument];
  }

  bool Demote(uint32_t node, size_t argument) {
    Mode& mode = nodes_[node].modes[argument];
    mode = mode == Mode::kOutput ? Mode::kInput : Mode::kLive;
    for (const uint32_t clause : nodes_[node].clauses) {
      if (!std::exchange(clauses_[clause].is_waiting, true)) waiting_.push_back(clause);
    }
    return true;
  }

  std::vector<bool> LiveVariables(const Instance& clause) const {
    const ClauseFlow& flow = *clause.flow;
    std::vector<bool> is_live = flow.is_inspected;
    const auto mark = [&](std::span<const uint32_t> variables) {
      for (const uint32_t variable : variables) is_live[variable] = true;
    };
    if (shows_choices_) mark(flow.choice_names);
    for (size_t i = 0; i < flow.head.size(); ++i) {
      if (nodes_[clause.owner].modes[i] == Mode::kLive) mark(flow.head[i].variables);
    }
    for (size_t step = 0; step < flow.steps.size(); ++step) {
      for (size_t i = 0; i < flow.steps[step].arguments.size(); ++i) {
        if (ModeOf(clause, step, i) == Mode::kLive) mark(flow.steps[step].arguments[i].variables);
      }
    }
    return is_live;
  }

  // Demotes the first source that is not a dead variable's only one. False if there is none.
  bool Check(Instance& clause) {
    const ClauseFlow& flow = *clause.flow;
    std::vector<bool> is_taken = LiveVariables(clause);
    for (size_t i = 0; i < flow.head.size(); ++i) {
      if (nodes_[clause.owner].modes[i] != Mode::kInput) continue;
      const std::optional<uint32_t> variable = flow.head[i].whole;
      if (!variable || is_taken[*variable]) return Demote(clause.owner, i);
      is_taken[*variable] = true;
    }
    std::vector<std::vector<const ClauseFlow::Step*>> sources(is_taken.size());
    for (size_t index = 0; index < flow.steps.size(); ++index) {
      const ClauseFlow::Step& step = flow.steps[index];
      for (size_t i = 0; i < step.arguments.size(); ++i) {
        if (ModeOf(clause, index, i) != Mode::kOutput) continue;
        const std::optional<uint32_t> variable = step.arguments[i].whole;
        const auto excludes = [&](const ClauseFlow::Step* other) { return step.Excludes(*other); };
        if (!variable || is_taken[*variable] || !std::ranges::all_of(sources[*variable], excludes)) {
          return step.callee == nullptr ? ++clause.steps[index] != 0 : Demote(clause.steps[index], i);
        }
        sources[*variable].push_back(&step);
      }
    }
    return false;
  }

  bool shows_choices_;
  std::deque<Node> nodes_;  // the first stands for the goal
  std::unordered_map<const Predicate*, uint32_t> node_of_;
  std::vector<Instance> clauses_;
  std::vector<std::pair<uint32_t, uint32_t>> calls_;
  std::deque<uint32_t> waiting_;
};

}  // namespace

struct DeadArguments::Cache {
  Flows flows;
  // Calls of one predicate have the same plan if the same arguments are variables that nobody sees.
  std::map<std::tuple<const Predicate*, std::vector<bool>, bool>, DeadArgumentPlan> plans;
};

DeadArguments::DeadArguments(Machine& machine, const Analysis& analysis)
    : machine_(machine), analysis_(analysis), cache_(std::make_unique<Cache>()) {}

DeadArguments::~DeadArguments() = default;

DeadArgumentPlan DeadArguments::PlanFor(Cell goal, DeadArgumentOptions options) {
  Terms& terms = machine_.GetTerms();
  const Trial trial(terms);
  ClauseFlow root = FlowOf(machine_, analysis_, atoms::kTrue, goal);
  if (options.shows_answers) root.is_inspected.assign(root.is_inspected.size(), true);
  const auto has_hidden_effects = [&](const ClauseFlow::Step& step) {
    return step.callee != nullptr && analysis_.HasHiddenEffects(*step.callee);
  };
  if (std::ranges::any_of(root.steps, has_hidden_effects)) return {};

  const auto flows_of = [&](const Predicate& predicate) -> const std::vector<ClauseFlow>& {
    const auto [found, is_new] = cache_->flows.try_emplace(&predicate);
    if (!is_new || (predicate.is_dynamic && predicate.clauses.RuleCount() == 0)) return found->second;
    const std::vector<Clause*> clauses = predicate.clauses.Live();
    found->second.push_back(FlowOfRows(predicate, clauses));
    for (const Clause* clause : clauses) {
      if (!clause->IsRule()) continue;
      const Trial source(terms);
      const auto [head, body] = machine_.GetDatabase().Source(predicate, *clause);
      found->second.push_back(FlowOf(machine_, analysis_, Deref(head), body));
    }
    // Its rules may change without a new analysis.
    found->second.front().is_opaque = predicate.is_dynamic && predicate.is_random;
    return found->second;
  };
  const auto solve = [&] {
    ModeSolver solver(options.shows_choices);
    return solver.Collect(root, flows_of) ? solver.Solve() : DeadArgumentPlan{};
  };
  if (root.steps.size() != 1 || root.steps[0].callee == nullptr ||
      root.steps[0].callee->functor != FunctorOf(Deref(goal)))
    return solve();

  std::vector<size_t> uses(root.is_inspected.size());
  for (const ClauseFlow::Argument& argument : root.steps[0].arguments) {
    for (const uint32_t variable : argument.variables) ++uses[variable];
  }
  std::vector<bool> is_unseen;
  for (ClauseFlow::Argument& argument : root.steps[0].arguments) {
    is_unseen.push_back(!options.shows_answers && argument.whole && uses[*argument.whole] == 1);
    if (!is_unseen.back()) argument = {};
  }
  const std::tuple key(root.steps[0].callee, std::move(is_unseen), options.shows_choices);
  if (const auto known = cache_->plans.find(key); known != cache_->plans.end()) return known->second;
  return cache_->plans[key] = solve();
}

}  // namespace pvm
