#include "semirings/worlds/search.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <utility>

#include "semirings/base/factors.h"
#include "semirings/circuit/circuit_values.h"
#include "semirings/compile/compile.h"
#include "semirings/formula/components.h"
#include "semirings/worlds/draws.h"
#include "semirings/worlds/strategies.h"
#include "vm/db/choices.h"
#include "vm/machine.h"

namespace pvm {
namespace {

using bdd::Formula;
using bdd::GateId;
using bdd::GateKind;

// The truth of each event when each choice has that outcome.
std::vector<bool> TruthsIn(const bdd::Question& question, std::span<const uint32_t> world) {
  const Formula& formula = question.formula;
  const bdd::Components components(formula);
  std::vector<bool> is_true(formula.GateCount(), false);
  const auto holds = [&](GateId id) {
    const bdd::Gate& gate = formula[id];
    const auto input_holds = [&](GateId input) { return is_true[input]; };
    if (gate.kind == GateKind::kTest) return gate.first <= world[gate.choice] && world[gate.choice] < gate.last;
    if (gate.kind == GateKind::kAnd) return std::ranges::all_of(formula.InputsOf(id), input_holds);
    return std::ranges::any_of(formula.InputsOf(id), input_holds) == (gate.kind == GateKind::kOr);
  };
  std::vector<std::pair<uint32_t, uint32_t>> wires;  // within cycles
  for (GateId gate = 0; gate < formula.GateCount(); ++gate) {
    for (const GateId input : formula.InputsOf(gate)) {
      if (components.Of(input) == components.Of(gate)) wires.emplace_back(input, gate);
    }
  }
  const Lists users = Lists::Group(formula.GateCount(), wires);
  std::vector<GateId> waiting;
  for (uint32_t component = 0; component < components.Count(); ++component) {
    for (waiting.assign(components[component].begin(), components[component].end()); !waiting.empty();) {
      const GateId gate = waiting.back();
      waiting.pop_back();
      if (is_true[gate] || !holds(gate)) continue;
      is_true[gate] = true;
      waiting.insert(waiting.end(), users[gate].begin(), users[gate].end());
    }
  }
  std::vector<bool> truths;
  for (const GateId event : question.events) truths.push_back(is_true[event]);
  return truths;
}

// The outcome of each choice in the best term, where each outcome weighs `weights`. Ties go to the last, the others.
std::vector<uint32_t> BestOutcomes(const Formula& formula, const bdd::Compiled& compiled,
                                   std::span<const Probability> weights) {
  std::vector<uint32_t> world(formula.ChoiceCount(), 0);
  std::vector<Probability> scaled = compiled.weights;
  for (uint32_t choice = 0; choice < world.size(); ++choice) {
    const uint32_t first = formula.LeafOf(choice, 0);
    const size_t count = formula.WeightsOf(choice).size();
    for (uint32_t i = 0; i < count; ++i) {
      if (!(weights[first + i] < weights[first + world[choice]])) world[choice] = i;
    }
    for (uint32_t i = 0; i < count; ++i) scaled[first + i] = weights[first + i] / weights[first + world[choice]];
  }
  const std::vector<uint64_t> uses = CircuitValues(compiled.circuit, scaled, Combine::kBest).FollowBest(compiled.root);
  for (uint32_t choice = 0; choice < world.size(); ++choice) {
    for (uint32_t i = 0; i < formula.WeightsOf(choice).size(); ++i) {
      if (uses[bdd::WeightOfLeaf(formula.LeafOf(choice, i))] != 0) world[choice] = i;
    }
  }
  return world;
}

// Gives each choice one more outcome, of weight 1, which leaves it open. Gate g then says that the question's gate g is
// true however the open choices fall, and its copy after all those that it may be true.
bdd::Question WithOpenChoices(const bdd::Question& question, std::span<const Probability> weights) {
  const Formula& closed = question.formula;
  bdd::Question open{.formula = {}, .events = question.events};
  for (uint32_t choice = 0; choice < closed.ChoiceCount(); ++choice) {
    const auto own = weights.subspan(closed.LeafOf(choice, 0), closed.WeightsOf(choice).size());
    std::vector<Probability> outcomes(own.begin(), own.end());
    outcomes.push_back(Probability::One());
    open.formula.AddChoice(outcomes);
  }
  const uint32_t count = closed.GateCount();
  while (open.formula.GateCount() < 2 * count) open.formula.Reserve();
  for (GateId id = 0; id < count; ++id) {
    const bdd::Gate& gate = closed[id];
    if (gate.kind == GateKind::kTest) {
      const auto left_open = static_cast<uint32_t>(closed.WeightsOf(gate.choice).size());
      const GateId is_open = open.formula.Reserve();
      open.formula.DefineTest(is_open, gate.choice, left_open, left_open + 1);
      open.formula.DefineTest(id, gate.choice, gate.first, gate.last);
      open.formula.Define(count + id, GateKind::kOr, {{id, is_open}});
      continue;
    }
    const std::span<const GateId> sure = closed.InputsOf(id);
    std::vector<GateId> possible(sure.begin(), sure.end());
    for (GateId& input : possible) input += count;
    open.formula.Define(id, gate.kind, gate.kind == GateKind::kNot ? possible : sure);
    open.formula.Define(count + id, gate.kind, gate.kind == GateKind::kNot ? sure : possible);
  }
  return open;
}

// A grounding in which each outcome of the formula stands for the likeliest of its members.
class World {
 public:
  World(Machine& machine, std::span<const Event> events, std::span<const Event> conditions, bool is_whole)
      : choices_(machine.GetChoices()),
        poll_([&machine] { machine.Poll(); }),
        grounding_(Ground(machine, events, conditions, {.is_parametric = is_whole})) {
    RequireDiscreteDraws(machine, grounding_.draws);
    for (uint32_t choice = 0; choice < formula_.ChoiceCount(); ++choice) {
      const std::vector<double> probabilities = ProbabilitiesOf(choices_, grounding_.draws[choice].choice);
      for (uint32_t outcome = 0; outcome < formula_.WeightsOf(choice).size(); ++outcome) {
        members_.push_back(std::ranges::max(MembersOf(choices_, grounding_, choice, outcome), {},
                                            [&](uint32_t member) { return probabilities[member]; }));
        weights_.emplace_back(probabilities[members_.back()]);
      }
    }
  }

  BestWorld Likeliest() {
    const bdd::Compiled compiled = bdd::Compile(question_, poll_);
    const Probability given = compiled.Weigh(question_).given;
    if (given.IsZero()) return {};
    BestWorld best = WorldOf(BestOutcomes(formula_, compiled, weights_));
    best.given = given;
    return best;
  }

  // Adds the choices that only the events reach, each with its likeliest outcome.
  BestWorld Extend(const BestWorld& core) const {
    absl::flat_hash_map<std::pair<ChoiceId, uint64_t>, uint32_t> taken;
    for (const DrawnOutcome& outcome : core.outcomes) taken[{outcome.choice, outcome.name.bits}] = outcome.index;
    BestWorld best{Probability::One(), core.given};
    std::vector<uint32_t> world;
    for (const Draw& draw : grounding_.draws) {
      const std::vector<double> probabilities = ProbabilitiesOf(choices_, draw.choice);
      const auto found = taken.find({draw.choice, draw.name.bits});
      const auto likeliest = probabilities.rend() - 1 - std::max_element(probabilities.rbegin(), probabilities.rend());
      const uint32_t index = found != taken.end() ? found->second : static_cast<uint32_t>(likeliest);
      best.outcomes.push_back({draw.choice, draw.name, index});
      best.value *= probabilities[index];
      const uint32_t first = formula_.LeafOf(static_cast<uint32_t>(world.size()), 0);
      uint32_t& outcome = world.emplace_back(0);
      while (grounding_.outcomes[first + outcome] != Grounding::kOthers && members_[first + outcome] != index)
        ++outcome;
    }
    best.truths = TruthsIn(question_, world);
    return best;
  }

  BestWorld LikeliestProof() {
    bdd::Question open = WithOpenChoices(question_, weights_);
    open.conditions = {open.formula.Add(GateKind::kOr, open.events)};
    open.events.clear();
    const bdd::Compiled compiled = bdd::Compile(open, poll_);
    if (compiled.Weigh(open).given.IsZero()) return {};
    const std::vector<uint32_t> world = BestOutcomes(open.formula, compiled, open.formula.Weights());
    BestWorld best = WorldOf(world);
    open.events = question_.events;
    best.truths = TruthsIn(open, world);
    return best;
  }

  BestWorld LikeliestTruths() {
    std::vector<Decision> decisions;
    for (const GateId event : std::exchange(question_.events, {})) {
      const uint32_t mark = bdd::WeightOfMark(formula_, question_.events.size());
      question_.events.insert(question_.events.end(), {formula_.Add(GateKind::kNot, {{event}}), event});
      decisions.push_back({{{mark}, {mark + 1}}});
    }
    const FoundStrategy found = SearchForStrategy(std::move(question_), decisions, std::nullopt, poll_);
    return {.value = found.value, .given = found.given, .truths = {found.options.begin(), found.options.end()}};
  }

  // Over the decisions, or else over the marked clauses.
  BestWorld BestChoices(std::span<const double> utilities, bool is_strategy) {
    std::vector<uint32_t> chosen;
    std::vector<Decision> decisions;
    for (uint32_t choice = 0; choice < formula_.ChoiceCount(); ++choice) {
      const Choice& drawn = choices_[grounding_.draws[choice].choice];
      if (is_strategy ? drawn.openness != Openness::kDecision : !drawn.clause.is_map_query) continue;
      chosen.push_back(choice);
      std::vector<Decision::Option>& options = decisions.emplace_back().options;
      for (uint32_t leaf = formula_.LeafOf(choice + 1, 0); leaf-- > formula_.LeafOf(choice, 0);) {
        if (weights_[leaf].IsZero()) continue;
        options.push_back({bdd::WeightOfLeaf(leaf), is_strategy ? Probability::One() : weights_[leaf]});
      }
    }
    if (!is_strategy && chosen.size() == formula_.ChoiceCount()) return Likeliest();
    const Strategy strategy = SearchForStrategy(std::move(question_), decisions,
                                                is_strategy ? std::optional(utilities) : std::nullopt, poll_);
    BestWorld best{strategy.value, {}, strategy.utility};
    for (size_t i = 0; i < strategy.options.size(); ++i) {
      const Draw& draw = grounding_.draws[chosen[i]];
      const uint32_t leaf = decisions[i].options[strategy.options[i]].weight - Circuit::kFirstWeight;
      best.outcomes.push_back({draw.choice, draw.name, members_[leaf]});
    }
    return best;
  }

 private:
  // A choice whose outcome is not one of the formula's is left open.
  BestWorld WorldOf(std::span<const uint32_t> world) const {
    BestWorld best{Probability::One(), {}};
    for (uint32_t choice = 0; choice < world.size(); ++choice) {
      if (world[choice] == formula_.WeightsOf(choice).size()) continue;
      const uint32_t leaf = formula_.LeafOf(choice, world[choice]);
      best.outcomes.push_back({grounding_.draws[choice].choice, grounding_.draws[choice].name, members_[leaf]});
      best.value *= weights_[leaf];
    }
    return best;
  }

  Choices& choices_;
  std::function<void()> poll_;
  Grounding grounding_;
  bdd::Question& question_ = grounding_.question;
  Formula& formula_ = question_.formula;
  std::vector<uint32_t> members_;  // these two by leaf
  std::vector<Probability> weights_;
};

}  // namespace

BestWorld SearchWorlds(Machine& machine, Search search, std::span<const Event> events,
                       std::span<const Event> conditions, std::span<const double> utilities) {
  switch (search) {
    case Search::kWorld: {
      BestWorld core = World(machine, {}, conditions, true).Likeliest();
      return core.value.IsZero() || events.empty() ? core : World(machine, events, conditions, true).Extend(core);
    }
    case Search::kTruths:
      return World(machine, events, conditions, false).LikeliestTruths();
    case Search::kMarkedChoices:
      return World(machine, {}, conditions, true).BestChoices({}, false);
    case Search::kProof:
      return World(machine, events, {}, false).LikeliestProof();
    case Search::kStrategy:
      break;
  }
  return World(machine, events, conditions, false).BestChoices(utilities, true);
}

}  // namespace pvm
