#include "semirings/worlds/interpretations.h"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <numeric>
#include <optional>
#include <utility>

#include "semirings/base/decimals.h"
#include "semirings/circuit/circuit_values.h"
#include "semirings/compile/compile.h"
#include "semirings/formula/components.h"
#include "semirings/worlds/draws.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"

namespace pvm::em {
namespace {

// Events get the same number if a chain of shared choices joins them.
std::vector<uint32_t> PartsOf(const bdd::Question& question) {
  const bdd::Formula& formula = question.formula;
  const bdd::Components components(formula);
  std::vector<bool> is_random(components.Count(), false);
  // Of the components, and after them the choices.
  boost::disjoint_sets_with_storage<> parts(components.Count() + formula.ChoiceCount());
  for (uint32_t component = 0; component < components.Count(); ++component) {
    const auto link = [&](uint32_t other) {
      parts.union_set(component, other);
      is_random[component] = true;
    };
    for (const bdd::GateId gate : components[component]) {
      if (formula[gate].kind == bdd::GateKind::kTest) link(components.Count() + formula[gate].choice);
      for (const bdd::GateId input : formula.InputsOf(gate)) {
        if (is_random[components.Of(input)]) link(components.Of(input));
      }
    }
  }
  std::vector<uint32_t> numbers;
  for (const bdd::GateId event : question.events) numbers.push_back(parts.find_set(components.Of(event)));
  return numbers;
}

// By choice: whether one of the gates rests on it.
std::vector<bool> ChoicesBelow(const bdd::Formula& formula, std::vector<bdd::GateId> waiting) {
  std::vector<bool> is_met(formula.GateCount(), false);
  std::vector<bool> choices(formula.ChoiceCount(), false);
  while (!waiting.empty()) {
    const bdd::GateId gate = waiting.back();
    waiting.pop_back();
    if (is_met[gate]) continue;
    is_met[gate] = true;
    if (formula[gate].kind == bdd::GateKind::kTest) choices[formula[gate].choice] = true;
    std::ranges::copy(formula.InputsOf(gate), std::back_inserter(waiting));
  }
  return choices;
}

}  // namespace

Interpretations::Interpretations(Machine& machine, std::span<const TableId> atoms, std::vector<Interpretation> examples)
    : machine_(machine), poll_([&machine] { machine.Poll(); }), examples_(std::move(examples)) {
  std::vector<Event> events;
  for (const TableId atom : atoms) events.push_back({machine.GetTables().AnswersOf(atom)});
  const Grounding whole = Ground(machine, events, {}, {.is_parametric = true});
  RequireDiscreteDraws(machine, whole.draws);
  const std::vector<uint32_t> part_of = PartsOf(whole.question);

  std::map<uint32_t, Patterns> patterns;  // by part
  for (const Interpretation& example : examples_) {
    std::map<uint32_t, std::vector<uint32_t>> by_part;
    for (const uint32_t literal : example.literals) by_part[part_of[literal / 2]].push_back(literal);
    std::vector<size_t>& observed = observed_.emplace_back();
    for (auto& [part, literals] : by_part) {
      std::ranges::sort(literals);
      observed.push_back(patterns[part].try_emplace(std::move(literals), observations_.size()).first->second);
      if (observed.back() == observations_.size()) observations_.emplace_back();
    }
  }
  for (const auto& [part, of_part] : patterns) {
    if (!CompileTogether(events, of_part)) CompileApart(events, of_part);
  }
}

bool Interpretations::IsLearned(ChoiceId choice) const {
  const auto is_learnable = [&](const Outcome& head) { return IsLearnable(machine_.GetTerms(), head.annotation); };
  Choices& choices = machine_.GetChoices();
  return choices[choice].kind == Choice::Kind::kAnnotated &&
         std::ranges::any_of(choices.OutcomesOf(choice), is_learnable);
}

Grounding Interpretations::GroundForLearning(std::span<const Event> events, std::span<const Event> conditions) const {
  const auto wants_body = [&](ChoiceId choice) {
    return machine_.GetChoices()[choice].clause.has_body && IsLearned(choice);
  };
  return Ground(machine_, events, conditions, {.is_parametric = true, .wants_body = wants_body});
}

// Also makes each body an event, and each outcome that is learned possible.
std::vector<Interpretations::LearnedDraw> Interpretations::DrawsOf(Grounding& grounding) {
  const Choices& choices = machine_.GetChoices();
  bdd::Question& question = grounding.question;
  std::vector<LearnedDraw> draws;
  std::map<bdd::GateId, uint32_t> body_marks = {{bdd::kNoGate, Circuit::kOne}};
  for (uint32_t choice = 0; choice < grounding.draws.size(); ++choice) {
    const Draw& draw = grounding.draws[choice];
    if (!IsLearned(draw.choice)) continue;
    const auto [slot, is_new_choice] = first_slots_.try_emplace(draw.choice, probabilities_.size());
    if (is_new_choice) probabilities_.resize(probabilities_.size() + choices[draw.choice].outcome_count + 1);
    const auto [mark, is_new_body] =
        body_marks.try_emplace(draw.body, bdd::WeightOfMark(question.formula, question.events.size()));
    if (is_new_body) question.events.push_back(draw.body);
    LearnedDraw learned{choice, question.formula.LeafOf(choice, 0), mark->second, slot->second, draw.choice, {}};
    for (uint32_t outcome = 0; outcome < question.formula.WeightsOf(choice).size(); ++outcome) {
      question.formula.SetWeight(learned.first_leaf + outcome, Probability::One());
      learned.members.push_back(MembersOf(choices, grounding, choice, outcome));
      for (uint32_t& member : learned.members.back()) member += slot->second;
    }
    draws.push_back(std::move(learned));
  }
  return draws;
}

// False if that would be slower: each example sees little of the part, or it is too wide unless its atoms are known.
bool Interpretations::CompileTogether(std::span<const Event> atoms, const Patterns& patterns) {
  constexpr size_t kLeastShareSeen = 8;
  std::map<uint32_t, uint32_t> event_of;  // by atom; the next event is its negation
  std::vector<Event> events;
  size_t seen = 0;
  for (const auto& [literals, observation] : patterns) {
    seen += literals.size();
    for (const uint32_t literal : literals) {
      if (!event_of.try_emplace(literal / 2, events.size()).second) continue;
      events.insert(events.end(), {atoms[literal / 2], {.answers = atoms[literal / 2].answers, .is_negated = true}});
    }
  }
  if (patterns.size() == 1 || seen * kLeastShareSeen < patterns.size() * event_of.size()) return false;
  Grounding grounding = GroundForLearning(events, {});
  bdd::Question& question = grounding.question;
  question.is_joint = true;
  std::vector<LearnedDraw> draws = DrawsOf(grounding);
  std::optional<bdd::Compiled> compiled = bdd::TryCompile(question, 1, poll_);
  if (!compiled) return false;

  for (const auto& [literals, index] : patterns) {
    poll_();
    Observation& observation = observations_[index] = {parts_.size()};
    std::vector<bdd::GateId> gates;
    for (const uint32_t literal : literals) {
      const uint32_t event = event_of[literal / 2];
      observation.denied.push_back(bdd::WeightOfMark(question.formula, event + 1 - literal % 2));
      gates.push_back(question.events[event]);
    }
    const std::vector<bool> is_below = ChoicesBelow(question.formula, std::move(gates));
    for (const LearnedDraw& draw : draws) observation.reached.push_back(is_below[draw.choice]);
  }
  parts_.push_back({std::move(*compiled), std::move(draws)});
  return true;
}

void Interpretations::CompileApart(std::span<const Event> atoms, const Patterns& patterns) {
  for (const auto& [literals, index] : patterns) {
    std::vector<Event> conditions;
    for (const uint32_t literal : literals) {
      conditions.push_back({.answers = atoms[literal / 2].answers, .is_negated = literal % 2 != 0});
    }
    Grounding grounding = GroundForLearning({}, conditions);
    std::vector<LearnedDraw> draws = DrawsOf(grounding);
    observations_[index] = {.part = parts_.size(), .reached = std::vector<bool>(draws.size(), true)};
    parts_.push_back({bdd::Compile(grounding.question, poll_), std::move(draws)});
  }
}

std::vector<Probability> Interpretations::WeightsOf(const Observation& observation) const {
  std::vector<Probability> weights = parts_[observation.part].compiled.weights;
  for (const uint32_t mark : observation.denied) weights[mark - Circuit::kFirstWeight] = {};
  return weights;
}

std::vector<size_t> Interpretations::DropImpossible(const Parameters& parameters) {
  Prepare(parameters, 1);
  std::vector<bool> is_possible;
  for (const Observation& observation : observations_) {
    poll_();
    const bdd::Compiled& compiled = parts_[observation.part].compiled;
    is_possible.push_back(!CircuitValues(compiled.circuit, WeightsOf(observation)).ValueOf(compiled.root).IsZero());
  }
  std::vector<size_t> dropped;
  for (size_t example = 0; example < examples_.size(); ++example) {
    if (!std::ranges::all_of(observed_[example], [&](size_t index) { return is_possible[index]; })) {
      dropped.push_back(example);
      continue;
    }
    for (const size_t index : observed_[example]) {
      if (observations_[index].count == 0) observations_[index].first_example = example;
      observations_[index].count += examples_[example].count;
    }
  }
  return dropped;
}

void Interpretations::KeepShare(const std::function<bool(size_t)>& owns) {
  constexpr size_t kLeastTaskEdges = 50'000;
  constexpr size_t kMostTasks = 256;
  for (size_t index = 0; index < observations_.size(); ++index) {
    if (!owns(index)) observations_[index].count = 0;
  }
  std::erase_if(observations_, [](const Observation& observation) { return observation.count == 0; });
  const auto edges_of = [&](const Observation& each) { return parts_[each.part].compiled.circuit.EdgeCount(); };
  const size_t total =
      std::transform_reduce(observations_.begin(), observations_.end(), size_t{0}, std::plus{}, edges_of);
  for (size_t end = 0; end < observations_.size();) {
    const size_t first = end;
    for (size_t edges = 0; end < observations_.size() && edges < std::max(kLeastTaskEdges, total / kMostTasks);) {
      edges += edges_of(observations_[end++]);
    }
    tasks_.push_back({first, end});
  }
}

void Interpretations::Finish(std::vector<ChoiceId>& choices) {
  for (const auto& [choice, slot] : first_slots_) choices.push_back(choice);
}

size_t Interpretations::EdgeCount() const {
  size_t count = 0;
  for (const Part& part : parts_) count += part.compiled.circuit.EdgeCount();
  return count;
}

void Interpretations::Prepare(const Parameters& parameters, size_t /*worker_count*/) {
  for (const auto& [id, slot] : first_slots_) {
    const Choice& choice = machine_.GetChoices()[id];
    const auto heads = std::span(parameters.probabilities).subspan(IndexOf(choice.first_outcome), choice.outcome_count);
    *std::ranges::copy(heads, &probabilities_[slot]).out = RemainderOf(heads);
  }
  for (Part& part : parts_) {
    for (const LearnedDraw& draw : part.draws) {
      for (size_t outcome = 0; outcome < draw.members.size(); ++outcome) {
        double sum = 0;
        for (const uint32_t slot : draw.members[outcome]) sum += probabilities_[slot];
        part.compiled.weights[draw.first_leaf + outcome] = Probability(sum);
      }
    }
  }
}

// A grounding counts where its body holds. The circuit shows its outcome in some worlds, and there it counts as shown.
// In the others, and wherever the body fails, the outcome does not matter, and so it follows its prior.
void Interpretations::Run(size_t number, size_t /*worker*/) {
  constexpr double kRoundingShare = 1e-14;
  Task& task = tasks_[number];
  task = {.first = task.first, .end = task.end, .counts = std::vector<double>(probabilities_.size())};
  std::vector<double> shown;
  for (const Observation& observation : std::span(observations_).subspan(task.first, task.end - task.first)) {
    const Part& part = parts_[observation.part];
    CircuitValues values(part.compiled.circuit, WeightsOf(observation));
    const Probability likelihood = values.ValueOf(part.compiled.root);
    if (likelihood.IsZero()) {
      task.impossible_example = std::min(task.impossible_example, observation.first_example);
      continue;
    }
    task.log_likelihood += observation.count * likelihood.Log();
    values.Differentiate(part.compiled.root);
    for (size_t index = 0; index < part.draws.size(); ++index) {
      const LearnedDraw& draw = part.draws[index];
      if (!observation.reached[index]) continue;
      const double body =
          draw.body_mark == Circuit::kOne ? 1 : (values.DerivativeByWeight(draw.body_mark) / likelihood).Value();
      if (body == 0) continue;
      shown.clear();
      double all_shown = 0;
      for (size_t leaf = draw.first_leaf; shown.size() < draw.members.size(); ++leaf) {
        shown.push_back((values.DerivativeByWeight(bdd::WeightOfLeaf(leaf)) / likelihood).Value());
        all_shown += shown.back() * part.compiled.weights[leaf].Value();
      }
      for (size_t outcome = 0; outcome < shown.size(); ++outcome) {
        const double ratio = shown[outcome] + (body - all_shown);  // of its count to its probability
        if (!(ratio > kRoundingShare * all_shown)) continue;
        for (const uint32_t slot : draw.members[outcome])
          task.counts[slot] += observation.count * ratio * probabilities_[slot];
      }
    }
  }
}

void Interpretations::AddTo(Tally& tally) const {
  for (const Task& task : tasks_) {
    tally.log_likelihood += task.log_likelihood;
    tally.impossible_example = std::min(tally.impossible_example, task.impossible_example);
    for (const auto& [id, slot] : first_slots_) {
      const Choice& choice = machine_.GetChoices()[id];
      for (uint32_t head = 0; head < choice.outcome_count; ++head) {
        tally.counts[IndexOf(choice.OutcomeAt(head))] += task.counts[slot + head];
      }
      tally.none_counts[IndexOf(id)] += task.counts[slot + choice.outcome_count];
    }
  }
}

}  // namespace pvm::em
