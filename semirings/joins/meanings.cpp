#include "semirings/joins/meanings.h"

#include <algorithm>

namespace pvm::joins {

Meanings::Meanings(const bdd::Question& question, const Rules& rules, Network& network)
    : question_(question),
      rules_(rules),
      network_(network),
      atoms_(rules.AtomCount()),
      choices_(question.formula.ChoiceCount()),
      is_forbidden_(question.formula.OutcomeCount()) {
  for (const Literal condition : rules.conditions) {
    if (!condition.IsTest()) continue;
    const bdd::Gate& test = question.formula[condition.Index()];
    for (uint32_t outcome = 0; outcome < question.formula.WeightsOf(test.choice).size(); ++outcome) {
      const bool passes = test.first <= outcome && outcome < test.last;
      if (passes == condition.IsNegated()) is_forbidden_[question.formula.LeafOf(test.choice, outcome)] = true;
    }
  }
  for (const Literal condition : rules.conditions) {
    if (condition.IsTest()) ChoiceTestedBy(condition.Index());
  }
}

void Meanings::DefineAsTruthOf(AtomId atom, VariableId variable) {
  const Truth required = network_.variables[variable].required;
  if (required != Truth::kUnknown) return DefineAsConstant(atom, required == Truth::kTrue);
  Abbreviate(atom, {{TruthOf(variable)}});
}

void Meanings::DefineByValues(VariableId variable, uint32_t size, std::vector<std::pair<AtomId, uint32_t>>& truths) {
  std::ranges::sort(truths);
  const auto have_one_atom = [](auto left, auto right) { return left.first == right.first; };
  ForEachRun(std::span(truths), have_one_atom, [&](auto run) {
    if (run.size() == size) return DefineAsConstant(run.front().first, true);
    const size_t first = values_.size();
    for (const auto& [atom, value] : run) values_.push_back(value);
    Abbreviate(run.front().first, {{Constraint{variable, SliceFrom(first, values_)}}});
  });
}

void Meanings::Abbreviate(AtomId atom, std::span<const Constraint> constraints) {
  atoms_[atom] = {true, Append(constraints_, constraints)};
}

bool Meanings::Constrain(Literal literal, std::vector<Constraint>& constraints) {
  if (literal.IsTest()) return ConstrainChoice(literal, constraints);
  const Meaning meaning = atoms_[literal.Index()];
  if (meaning.constraints.count == 0) return meaning.can_hold != literal.IsNegated();
  for (Constraint constraint : meaning.constraints.Of(constraints_)) {
    constraint.is_negated = constraint.is_negated != literal.IsNegated();
    constraints.push_back(constraint);
  }
  return true;
}

bool Meanings::ConstrainChoice(Literal test, std::vector<Constraint>& constraints) {
  const SharedChoice& choice = ChoiceTestedBy(test.Index());
  const std::span<const uint32_t> outcomes = choice.outcomes.Of(values_);
  const auto value_of = [&](uint32_t outcome) {
    return static_cast<uint32_t>(std::ranges::lower_bound(outcomes, outcome) - outcomes.begin());
  };
  const uint32_t first = value_of(question_.formula[test.Index()].first);
  const uint32_t count = value_of(question_.formula[test.Index()].last) - first;
  if (count == 0 || count == outcomes.size()) return (count != 0) != test.IsNegated();
  const Slice values{choice.outcomes.first + choice.outcomes.count + first, count};
  constraints.push_back({choice.variable, values, test.IsNegated()});
  return true;
}

const Meanings::SharedChoice& Meanings::ChoiceTestedBy(bdd::GateId test) {
  const uint32_t id = question_.formula[test].choice;
  SharedChoice& choice = choices_[id];
  if (std::exchange(choice.is_defined, true)) return choice;
  const size_t first_outcome = values_.size();
  const size_t first_entry = network_.entries.size();
  uint32_t size = 0;
  bool forbids = false;
  for (uint32_t outcome = 0; outcome < question_.formula.WeightsOf(id).size(); ++outcome) {
    const bool is_forbidden = is_forbidden_[question_.formula.LeafOf(id, outcome)];
    forbids = forbids || is_forbidden;
    if (is_forbidden || !IsPossible(question_.formula, id, outcome)) continue;
    values_.push_back(outcome);
    network_.entries.push_back({0, size++, WeightOf(question_.formula, id, outcome)});
  }
  choice.outcomes = SliceFrom(first_outcome, values_);
  for (uint32_t value = 0; value < size; ++value) values_.push_back(value);
  if (size > 1) {
    choice.variable = static_cast<VariableId>(network_.variables.size());
    network_.variables.push_back({.size = size, .gate = test});
  }
  network_.factors.push_back({{}, SliceFrom(first_entry, network_.entries), choice.variable});
  network_.factors.back().forbids = forbids;
  return choice;
}

void Meanings::MarkEvents(Circuit& circuit) {
  NodeId certain = Shape::kUnit;
  uint32_t mark = bdd::WeightOfMark(question_.formula, 0);
  const auto multiply = [&](NodeId& node) { node = circuit.AddProduct({mark, node}); };
  std::vector<Constraint> constraints;
  for (size_t event = 0; event < rules_.events.size(); ++event, ++mark) {
    constraints.clear();
    if (!Constrain(rules_.events[event], constraints)) continue;
    if (constraints.empty()) {
      multiply(certain);
      continue;
    }
    Variable& variable = network_.variables[constraints.front().variable];
    if (variable.first_mark == kNone) {
      variable.first_mark = static_cast<uint32_t>(network_.marks.size());
      network_.marks.resize(network_.marks.size() + variable.size, Shape::kUnit);
    }
    const std::span<NodeId> marks = std::span(network_.marks).subspan(variable.first_mark, variable.size);
    const std::span<const uint32_t> values = constraints.front().values.Of(values_);
    if (constraints.front().is_negated) {
      for (uint32_t value = 0; value < variable.size; ++value) {
        if (!std::ranges::binary_search(values, value)) multiply(marks[value]);
      }
    } else {
      for (const uint32_t value : values) multiply(marks[value]);
    }
  }
  const Slice entries = Append(network_.entries, std::vector<Entry>{{0, 0, Circuit::kOne, certain}});
  network_.factors.push_back({.reads = {}, .entries = entries, .forbids = true});
  AttachMarks();
}

void Meanings::AttachMarks() {
  for (Factor& factor : network_.factors) {
    if (factor.head == kNone) continue;
    const Variable& head = network_.variables[factor.head];
    if (head.kind == VariableKind::kPlain && head.first_mark != kNone) factor.marked = factor.head;
  }
  const Slice both_values = Append(network_.entries, std::vector<Entry>{{0, 0}, {1, 0}});
  for (VariableId id = 0; id < network_.variables.size(); ++id) {
    if (network_.variables[id].kind == VariableKind::kPlain || network_.variables[id].first_mark == kNone) continue;
    network_.factors.push_back(
        {.reads = Append(network_.lists, std::span(&id, 1)), .entries = both_values, .marked = id});
  }
}

}  // namespace pvm::joins
