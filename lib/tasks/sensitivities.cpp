#include "lib/tasks/sensitivities.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include "lib/tasks/goal_text.h"
#include "vm/arithmetic/order.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

class SensitivityTable {
 public:
  explicit SensitivityTable(Machine& machine) : terms_(machine.GetTerms()), choices_(machine.GetChoices()) {}

  void Add(const Derivative& derivative) {
    const auto& [id, name, index] = derivative.outcome;
    const Choice& choice = choices_[id];
    if (choice.kind == Choice::Kind::kSwitch) {
      switches_.try_emplace(id, choice.outcome_count).first->second[index] += derivative.value;
      return;
    }
    if (listed_.insert({id, choice.clause.variable_heads != 0 ? name.bits : 0}).second) {
      for (uint32_t each = 0; each < choice.outcome_count; ++each) HeadOf(choice, each, name);
    }
    HeadOf(choice, index, name).value += derivative.value;
  }

  std::vector<Sensitivity> Finish() {
    std::ranges::sort(heads_, [&](const Head& left, const Head& right) {
      if (left.serial != right.serial) return left.serial < right.serial;
      return left.index != right.index ? left.index < right.index : CompareTerms(terms_, left.term, right.term) < 0;
    });
    std::vector<Sensitivity> all;
    all.reserve(heads_.size());
    for (const Head& head : heads_) {
      places_[{head.serial, head.index, head.term.bits}] = all.size();
      all.push_back({TextOf(head.term), head.line, head.value});
    }
    std::vector<ChoiceId> ids;
    for (const auto& [id, values] : switches_) ids.push_back(id);
    std::ranges::sort(ids, [&](ChoiceId left, ChoiceId right) {
      return CompareTerms(terms_, choices_[left].name, choices_[right].name) < 0;
    });
    for (const ChoiceId id : ids) {
      switch_places_[id] = all.size();
      AddSwitch(id, switches_[id], all);
    }
    return all;
  }

  // In what Finish has returned.
  size_t PlaceOf(const DrawnOutcome& outcome) {
    const Choice& choice = choices_[outcome.choice];
    if (choice.kind == Choice::Kind::kSwitch) return switch_places_[outcome.choice] + outcome.index;
    return &HeadOf(choice, outcome.index, outcome.name) - heads_.data();
  }

 private:
  struct Head {
    uint32_t serial;
    uint32_t index;
    Cell term;  // frozen
    size_t line;
    double value = 0;
  };

  // The groundings of a head share an entry, unless its annotation varies with them.
  Head& HeadOf(const Choice& choice, uint32_t index, Cell name) {
    Cell term = choices_[choice.OutcomeAt(index)].value;
    if (!name.IsNone()) {
      const Trial trial(terms_);
      if ((choice.clause.variable_heads & ClauseMarks::BitOfHead(index)) == 0) {
        std::vector<Cell> variables = ListItems(terms_, name);
        for (Cell& variable : variables) variable = terms_.NewVariable();
        name = Freeze(terms_, terms_.List(variables));
      }
      term = Freeze(terms_, choices_.Describe(terms_, choice.OutcomeAt(index), name));
    }
    const auto [place, is_new] = places_.try_emplace({choice.clause.serial, index, term.bits}, heads_.size());
    if (is_new) heads_.push_back({choice.clause.serial, index, term, choice.location.line});
    return heads_[place->second];
  }

  std::string TextOf(Cell frozen) {
    const Trial trial(terms_);
    return GoalText(terms_, Thaw(terms_, frozen), {});
  }

  // Sums from both ends leave each outcome out without a subtraction. If the others are all zero, they share equally.
  void AddSwitch(ChoiceId id, std::span<const double> values, std::vector<Sensitivity>& all) {
    struct Sums {
      double mass = 0;
      double weighted = 0;
      double plain = 0;
    };
    const std::span<const Outcome> outcomes = choices_.OutcomesOf(id);
    const auto with = [&](Sums sums, size_t index) {
      const double probability = outcomes[index].probability;
      return Sums{sums.mass + probability, sums.weighted + probability * values[index], sums.plain + values[index]};
    };
    std::vector<Sums> after(values.size());
    for (size_t index = values.size(); --index > 0;) after[index - 1] = with(after[index], index);
    Sums before;
    for (size_t index = 0; index < values.size(); before = with(before, index++)) {
      const double mass = before.mass + after[index].mass;
      const double others = mass > 0 ? (before.weighted + after[index].weighted) / mass
                                     : (before.plain + after[index].plain) / static_cast<double>(values.size() - 1);
      const Trial trial(terms_);
      all.push_back({GoalText(terms_, choices_.Describe(terms_, choices_[id].OutcomeAt(index), {}), {}), 0,
                     values.size() == 1 ? 0 : values[index] - others});
    }
  }

  Terms& terms_;
  Choices& choices_;
  std::vector<Head> heads_;
  absl::flat_hash_map<std::tuple<uint32_t, uint32_t, uint64_t>, size_t> places_;
  absl::flat_hash_set<std::pair<ChoiceId, uint64_t>> listed_;  // all its heads have entries
  std::map<ChoiceId, std::vector<double>> switches_;
  std::map<ChoiceId, size_t> switch_places_;
};

}  // namespace

std::vector<Sensitivity> SensitivitiesOf(Machine& machine, std::span<const Derivative> derivatives) {
  SensitivityTable table(machine);
  for (const Derivative& derivative : derivatives) table.Add(derivative);
  return table.Finish();
}

ParameterList ParametersOf(Machine& machine, std::span<const DrawnOutcome> draws) {
  constexpr double kUnknown = -1;
  SensitivityTable table(machine);
  for (const DrawnOutcome& draw : draws) table.Add({draw, 0});
  ParameterList list;
  for (Sensitivity& entry : table.Finish())
    list.parameters.push_back({std::move(entry.parameter), entry.line, kUnknown});
  for (const DrawnOutcome& draw : draws) {
    std::vector<uint32_t>& places = list.of_draws.emplace_back();
    for (const Outcome& outcome : machine.GetChoices().OutcomesOf(draw.choice)) {
      const size_t place = table.PlaceOf({draw.choice, draw.name, static_cast<uint32_t>(places.size())});
      places.push_back(static_cast<uint32_t>(place));
      const double earlier = std::exchange(list.parameters[place].value, outcome.probability);
      if (earlier == kUnknown || earlier == outcome.probability) continue;
      throw ModelError("the groundings of this clause give " + list.parameters[place].name +
                           " different probabilities, so it is no parameter: put what they depend on in the head",
                       machine.GetChoices()[draw.choice].location);
    }
  }
  return list;
}

}  // namespace pvm
