#include "semirings/filter/linear_step.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include "semirings/slices/holes/substitution.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/terms/walk.h"

namespace pvm::filter {
namespace {

using slices::Declined;
using Form = LinearStep::Form;

bool IsRealMark(Cell term) { return term.Is(Meta::kRealMark); }

template <class Visit>
void ForEachLeaf(Cell term, const Visit& visit, size_t depth = 0) {
  for (; term.IsList(); term = Arg(term, 1)) ForEachLeaf(Arg(term, 0), visit, depth + 1);
  if (!term.IsStruct()) return visit(term);
  slices::CheckDepth(depth);
  for (const Cell argument : ArgumentsOf(term)) ForEachLeaf(argument, visit, depth + 1);
}

// Gives `counterparts` what `instance` has at the first place of each real variable of `general`, by their numbers.
void MatchReals(const Terms& terms, Cell general, Cell instance, std::vector<Cell>& counterparts) {
  for (; general.IsList() && instance.IsList() && terms.Interned().HasVariables(general);
       general = Arg(general, 1), instance = Arg(instance, 1)) {
    MatchReals(terms, Arg(general, 0), Arg(instance, 0), counterparts);
  }
  if (IsRealMark(general) && general.High() == counterparts.size()) counterparts.push_back(instance);
  if (!general.IsCompound() || !terms.Interned().HasVariables(general)) return;
  if (!instance.IsCompound() || FunctorOf(general) != FunctorOf(instance)) throw Declined("its state changes its form");
  for (size_t i = 0; i < ArgumentsOf(general).size(); ++i) {
    MatchReals(terms, Arg(general, i), Arg(instance, i), counterparts);
  }
}

std::vector<Cell> CounterpartsOf(const Terms& terms, Cell general, Cell instance) {
  std::vector<Cell> counterparts;
  MatchReals(terms, general, instance, counterparts);
  return counterparts;
}

void AddMultiple(Form& sum, double multiple, const Form& form) {
  constexpr double kCancelled = 1e-13;
  for (size_t at = 0; at < sum.size(); ++at) {
    const double total = sum[at] + multiple * form[at];
    sum[at] = at + 1 < sum.size() && std::abs(total) <= kCancelled * std::abs(sum[at]) ? 0 : total;
  }
}

class EdgeSolver {
 public:
  EdgeSolver(Machine& machine, TracedEdge traced) : machine_(machine), terms_(machine.GetTerms()), traced_(traced) {}

  LinearStep Solve(Direction direction, bool shows_draws) {
    ReadItems(shows_draws);
    const Cell reals = traced_.edge->reals;
    if (reals.IsNone()) return std::move(step_);
    const auto [inputs, outputs] = direction == Direction::kUp ? UpwardState() : DownwardState();
    const std::vector<Cell> draws = ListItems(terms_, Arg(reals, 2));
    step_.input_count = inputs.size();
    for (const Cell draw : draws) step_.drawn_count += DistributionOf(draw).Order();
    step_.word_types.resize(traced_.step->observations.size(), slices::WordType::kFloat);
    forms_.resize(RealCountOf(terms_, reals));

    size_t column = 0;
    for (const Cell input : inputs) Give(input, column++);
    for (const Cell draw : draws) AddDraw(draw, column, shows_draws);
    for (const Cell equality : ListItems(terms_, Arg(reals, 3))) {
      Equation& equation = equations_.emplace_back(Equation{Zero(), {}});
      Add(Arg(equality, 0), 1, equation);
      Add(Arg(equality, 1), -1, equation);
    }
    SolveEquations();
    FindRegressors();
    for (const Cell output : outputs) step_.outputs.push_back(FormOf(output));
    for (const Cell mark : ListItems(terms_, Arg(reals, 4))) AddMark(mark);
    return std::move(step_);
  }

 private:
  // known + Σ coefficient·variable = 0
  struct Equation {
    Form known;
    std::vector<std::pair<uint32_t, double>> variables;
  };
  using State = std::pair<std::vector<Cell>, std::vector<Cell>>;  // the inputs and the outputs

  Form Zero() const { return Form(step_.FirstWord() + step_.word_types.size() + 1); }
  Cell Head() const { return Arg(traced_.edge->reals, 0); }
  Cell Child() const { return Arg(Arg(traced_.edge->reals, 1), 0); }

  void ReadItems(bool counts_choices) {
    for (const slices::Item& item : traced_.step->ItemsOf(*traced_.edge)) {
      if (item.kind == slices::Item::Kind::kOutcome) step_.outcomes.push_back(OutcomeId{item.id});
      if (counts_choices && item.kind == slices::Item::Kind::kUnobserved &&
          machine_.GetChoices()[ChoiceId{item.id}].kind != Choice::Kind::kRealSwitch) {
        throw Declined("a filter makes a discrete choice that nothing reads");
      }
      if (item.kind != slices::Item::Kind::kFeature) continue;
      const slices::Feature& feature = traced_.step->features[item.id];
      if (feature.kind != slices::Feature::Kind::kMark) throw Declined("a filter also observes a discrete switch");
      if (RealCountOf(terms_, feature.shown) == 0) step_.groups.push_back({0, 0, &feature, {}});
    }
  }

  State UpwardState() const {
    const bool has_inputs = traced_.below != nullptr && !traced_.below->reals.IsNone();
    return {has_inputs ? CounterpartsOf(terms_, Arg(traced_.below->reals, 0), Child()) : std::vector<Cell>(),
            CounterpartsOf(terms_, Head(), Head())};
  }

  // The state is what is real at the time of a call. A step may not read what a call gives back.
  State DownwardState() const {
    const auto call_of = [](const slices::Shape& shape, uint32_t lane) {
      if (lane >= shape.lane_count) throw Declined("a filter makes two calls at one position");
      return shape.calls[std::ranges::upper_bound(shape.first_lanes, lane) - shape.first_lanes.begin() - 1]->goal;
    };
    State state{CounterpartsOf(terms_, call_of(*traced_.step->shape, traced_.edge->head), Head()), {}};
    const slices::Item* const child = ChildOf(*traced_.step, *traced_.edge);
    if (child == nullptr) return state;
    state.second = CounterpartsOf(terms_, call_of(*traced_.step->slots[child->id].shape, child->lane), Child());
    ForEachLeaf(Child(), [&](Cell given) {
      if (!IsRealMark(given) || std::ranges::count(state.second, given) != 0) return;
      const auto refuse = [&](Cell used) {
        if (used == given) throw Declined("its state goes both ways: draw the first state at one end, and pass it on");
      };
      std::ranges::for_each(state.first, refuse);
      for (size_t part = 2; part <= 4; ++part) ForEachLeaf(Arg(traced_.edge->reals, part), refuse);
    });
    return state;
  }

  // The term is an input or a drawn value. Unless it is a new variable, that is an observation.
  void Give(Cell term, size_t column) {
    Form form = Zero();
    form[column] = 1;
    if (IsRealMark(term) && !forms_[term.High()]) {
      forms_[term.High()] = std::move(form);
    } else {
      Add(term, -1, equations_.emplace_back(Equation{std::move(form), {}}));
    }
  }

  static ChoiceId ChoiceOf(Cell draw) { return ChoiceId{static_cast<uint32_t>(Arg(draw, 0).IntValue())}; }
  const Distribution& DistributionOf(Cell draw) const { return *machine_.GetChoices()[ChoiceOf(draw)].distribution; }

  void AddDraw(Cell draw, size_t& column, bool is_shown) {
    const Distribution& distribution = DistributionOf(draw);
    const size_t regressors = distribution.regressors;
    if (!distribution.IsGaussian() && regressors == 0)
      throw Declined("a filter draws from a switch that is not normal");
    step_.draws.push_back(ChoiceOf(draw));
    const std::vector<Cell> values = ListItems(terms_, Arg(draw, 1));
    if (regressors != 0) {
      step_.regressions.push_back({ChoiceOf(draw), column, values.size() - regressors, {}});
      regressors_.emplace_back(step_.shown.size(), std::vector(values.data(), values.data() + regressors));
    }
    if (is_shown) AddGroup(values.size(), nullptr, ChoiceOf(draw));
    if (is_shown) step_.shown.resize(step_.shown.size() + regressors);
    for (const Cell value : std::span(values).subspan(regressors)) {
      if (is_shown) step_.shown.emplace_back(Zero())[column] = 1;
      Give(value, column++);
    }
  }

  // Only learning has regressions, and it shows the draws.
  void FindRegressors() {
    using Regressed = LinearStep::Regressed;
    std::vector<Regressed>& all = step_.regressions;
    for (size_t index = 0; index < all.size(); ++index) {
      size_t shown = regressors_[index].first;
      for (const Cell regressor : regressors_[index].second)
        step_.shown.at(shown++) = all[index].regressors.emplace_back(FormOf(regressor));
    }
    for (auto next = all.begin(); next != all.end(); ++next) {
      const auto unread = std::find_if(next, all.end(), [&](const Regressed& given) {
        const auto reads_it = [&](const Form& form) {
          return std::ranges::any_of(std::span(form).subspan(given.first_column, given.column_count), std::identity());
        };
        return std::none_of(next, all.end(),
                            [&](const Regressed& other) { return std::ranges::any_of(other.regressors, reads_it); });
      });
      if (unread == all.end()) throw Declined("a coefficient multiplies what its own equality gives");
      std::iter_swap(next, unread);
    }
  }

  void AddGroup(size_t count, const slices::Feature* mark, ChoiceId choice) {
    step_.groups.push_back({static_cast<uint32_t>(step_.shown.size()), static_cast<uint32_t>(count), mark, choice});
  }

  void AddMark(Cell mark) {
    const std::vector<Cell> variables = ListItems(terms_, Arg(mark, 1));
    AddGroup(variables.size(), &traced_.step->features[Arg(mark, 0).IntValue()], {});
    for (const Cell variable : variables) {
      if (!IsRealMark(variable)) throw Declined("hindsight asks for a variable that is then observed");
      step_.shown.push_back(FormOf(variable));
    }
  }

  std::optional<double> ConstantOf(Cell term) const {
    bool is_constant = true;
    ForEachLeaf(term, [&](Cell leaf) { is_constant = is_constant && (leaf.IsNumber() || leaf.IsAtom()); });
    if (!is_constant) return std::nullopt;
    return ToDouble(term.IsNumber() ? term : machine_.GetArithmetic().Evaluate(term));
  }

  void Add(Cell term, double factor, Equation& equation) {
    if (!std::isfinite(factor)) throw Declined("a coefficient is not finite");
    if (IsRealMark(term)) {
      const auto known = std::ranges::find(equation.variables, term.High(), &std::pair<uint32_t, double>::first);
      if (known == equation.variables.end()) return void(equation.variables.emplace_back(term.High(), factor));
      known->second = std::abs(known->second + factor) <= 1e-12 * std::abs(factor) ? 0 : known->second + factor;
    } else if (slices::IsHole(term)) {
      equation.known[step_.FirstWord() + slices::RegisterOf(term)] += factor;
      step_.word_types[slices::RegisterOf(term)] = slices::TypeOf(term);
    } else if (term.Has(functors::kPlus) || term.Has(functors::kMinus)) {
      Add(Arg(term, 0), factor, equation);
      Add(Arg(term, 1), term.Has(functors::kPlus) ? factor : -factor, equation);
    } else if (const std::optional<double> constant = ConstantOf(term)) {
      equation.known.back() += factor * *constant;
    } else if (term.Has(functors::kNegate)) {
      Add(Arg(term, 0), -factor, equation);
    } else {
      AddScaled(term, factor, equation);
    }
  }

  void AddScaled(Cell term, double factor, Equation& equation) {
    const bool is_product = term.Has(functors::kStar);
    if (const auto right = is_product || term.Has(functors::kSlash) ? ConstantOf(Arg(term, 1)) : std::nullopt) {
      return Add(Arg(term, 0), is_product ? factor * *right : factor / *right, equation);
    }
    if (const auto left = is_product ? ConstantOf(Arg(term, 0)) : std::nullopt) {
      return Add(Arg(term, 1), factor * *left, equation);
    }
    throw Declined("an equality has a coefficient or a function that changes from step to step");
  }

  // One with a single unknown defines it, and one with none is an observation.
  void SolveEquations() {
    const auto is_solved = [this](Equation& equation) {
      std::erase_if(equation.variables, [&](const std::pair<uint32_t, double>& each) {
        if (forms_[each.first]) AddMultiple(equation.known, each.second, *forms_[each.first]);
        return forms_[each.first] || each.second == 0;
      });
      if (equation.variables.empty()) step_.observations.push_back(equation.known);
      if (equation.variables.size() != 1) return equation.variables.empty();
      const auto [variable, coefficient] = equation.variables.front();
      AddMultiple(forms_[variable].emplace(Zero()), -1 / coefficient, equation.known);
      step_.log_jacobian -= std::log(std::abs(coefficient));
      return true;
    };
    for (size_t at = 0; !equations_.empty();) {
      if (at == equations_.size()) DeclineUndefined();
      if (is_solved(equations_[at++]))
        equations_.erase(equations_.begin() + static_cast<ptrdiff_t>(std::exchange(at, 0) - 1));
    }
  }

  Form FormOf(Cell term) {
    Equation equation{Zero(), {}};
    Add(term, 1, equation);
    if (equation.variables.empty()) return std::move(equation.known);
    const std::optional<Form>& form = forms_[equation.variables.front().first];
    if (!form) DeclineUndefined();
    return *form;
  }

  [[noreturn]] static void DeclineUndefined() {
    throw Declined("a step has a real variable that does not follow from its draws and the state before it");
  }

  Machine& machine_;
  Terms& terms_;
  TracedEdge traced_;
  LinearStep step_;
  std::vector<std::optional<Form>> forms_;  // by variable
  std::vector<Equation> equations_;
  std::vector<std::pair<size_t, std::vector<Cell>>> regressors_;  // by regression, with their place among the shown
};

}  // namespace

LinearStep SolveEdge(Machine& machine, TracedEdge traced, Direction direction, bool shows_draws) {
  return EdgeSolver(machine, traced).Solve(direction, shows_draws);
}

const slices::Item* ChildOf(const slices::Step& step, const slices::Edge& edge) {
  const slices::Item* child = nullptr;
  for (const slices::Item& item : step.ItemsOf(edge)) {
    if (item.kind != slices::Item::Kind::kChild) continue;
    if (child != nullptr || item.id == slices::kSameSlice) throw Declined("a step of a filter has several calls");
    child = &item;
  }
  return child;
}

uint32_t RealCountOf(const Terms& terms, Cell frozen) {
  uint32_t count = 0;
  if (!terms.Interned().HasVariables(frozen)) return count;
  ForEachLeaf(frozen, [&](Cell leaf) { count = IsRealMark(leaf) ? std::max(count, leaf.High() + 1) : count; });
  return count;
}

}  // namespace pvm::filter
