#include "semirings/slices/trace/real_factors.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "semirings/slices/holes/substitution.h"
#include "vm/exec/free_coefficients.h"
#include "vm/terms/walk.h"

namespace pvm::slices {
namespace {

// A sum of terms, each with a factor.
struct LinearForm {
  std::vector<std::pair<Cell, double>> variables;
  std::vector<std::pair<Cell, double>> constants;  // numbers, holes and expressions of them
};

void AddToForm(Terms& terms, Recorder& recorder, Cell term, double factor, LinearForm& form, size_t depth) {
  CheckDepth(depth);
  const auto add = [&](size_t index, double by) { AddToForm(terms, recorder, Arg(term, index), by, form, depth + 1); };
  const auto coefficient = [&](size_t index) {
    const Cell number = recorder.Evaluate(Arg(term, index));
    if (IsHole(number)) DeclineRealVariables();
    return ToDouble(number);
  };
  if (term.IsUnbound()) {
    if (std::ranges::count(form.variables, term, &std::pair<Cell, double>::first) != 0) DeclineRealVariables();
    form.variables.emplace_back(term, factor);
  } else if (term.Has(functors::kPlus) || term.Has(functors::kMinus) || (depth == 0 && term.IsStruct())) {
    add(0, factor);
    add(1, term.Has(functors::kPlus) ? factor : -factor);
  } else if (IsGround(terms, term)) {
    form.constants.emplace_back(term, factor);
  } else if (term.Has(functors::kNegate)) {
    add(0, -factor);
  } else if (term.Has(functors::kStar)) {
    const size_t constant = IsGround(terms, Arg(term, 0)) ? 0 : 1;
    add(1 - constant, factor * coefficient(constant));
  } else if (term.Has(functors::kSlash)) {
    add(0, factor / coefficient(1));
  } else {
    DeclineRealVariables();
  }
}

Cell FloatHoleOf(Recorder& recorder, Cell term) {
  const std::optional<Cell> real = recorder.AsFloat(term.IsCallable() ? recorder.Evaluate(term) : term);
  if (!real) throw Declined("an observed value is no number");
  return recorder.HoleFor(*real);
}

// The value of the one variable of a form that is zero.
Cell RootOf(Terms& terms, Recorder& recorder, const LinearForm& form) {
  const auto emit = [&](Opcode code, Cell a, Cell b) {
    return recorder.Emit({code, RegisterOf(a), RegisterOf(b)}, WordType::kFloat);
  };
  Cell sum{};
  for (const auto& [term, factor] : form.constants) {
    const Cell real = FloatHoleOf(recorder, term);
    const Cell part = factor == -1 ? real : emit(Opcode::kMultiplyFloats, real, recorder.HoleFor(terms.Float(-factor)));
    sum = sum.IsNone() ? part : emit(Opcode::kAddFloats, sum, part);
  }
  if (sum.IsNone()) return terms.Float(0);
  const double coefficient = form.variables.front().second;
  if (coefficient == 1) return sum;
  return emit(Opcode::kDivideFloats, sum, recorder.HoleFor(terms.Float(coefficient)));
}

size_t UsesOf(const Terms& terms, Cell variable, std::span<const Draw> draws, std::span<const Cell> equalities) {
  size_t uses = 0;
  const auto count = [&](Cell each) { return uses += each == variable ? 1 : 0, true; };
  for (const Draw& draw : draws) ForEachVariable(terms, draw.values, count);
  for (const Cell equality : equalities) ForEachVariable(terms, equality, count);
  return uses;
}

}  // namespace

void DeclineRealVariables() {
  throw DeclinedReals("its states or its equalities hold real variables that no datum settles");
}

Cell WithListsOpened(Terms& terms, Recorder& recorder, Cell term, size_t depth) {
  return FillHoles(terms, term, [&](Cell hole) {
    std::vector<Cell> items;
    Cell rest = hole;
    while (recorder.FormOf(rest = recorder.Resolve(rest)) == kListFunctor.bits) {
      CheckDepth(depth + items.size());
      const Cell pair = terms.Cons(terms.NewVariable(), terms.NewVariable());
      recorder.Unify(rest, pair);
      items.push_back(WithListsOpened(terms, recorder, Arg(pair, 0), depth + 1));
      rest = Arg(pair, 1);
    }
    return items.empty() ? hole : terms.List(items, recorder.SplitAll(rest));
  });
}

Cell WithDataEvaluated(Terms& terms, Recorder& recorder, Cell sum, size_t depth) {
  CheckDepth(depth);
  if (sum.Has(functors::kPlus) || sum.Has(functors::kMinus)) {
    const Cell left = WithDataEvaluated(terms, recorder, Arg(sum, 0), depth + 1);
    return terms.Struct(NameOf(sum), {left, WithDataEvaluated(terms, recorder, Arg(sum, 1), depth + 1)});
  }
  const bool is_data = sum.IsStruct() && IsGround(terms, sum) && HasHole(terms, sum) && !HasFreeCoefficient(terms, sum);
  return is_data ? recorder.Evaluate(sum) : sum;
}

void AbsorbCoefficients(Terms& terms, Choices& choices, std::span<Draw> draws, std::vector<Cell>& equalities,
                        std::span<const Cell> others) {
  if (std::ranges::none_of(equalities, [&](Cell each) { return HasFreeCoefficient(terms, each); })) return;
  std::vector<TermDraw> rewritten;
  for (const Draw& draw : draws) rewritten.push_back({draw.choice, ListItems(terms, draw.values)});
  AbsorbFreeCoefficients(terms, choices, rewritten, equalities, others);
  std::erase(equalities, Cell{});
  for (size_t i = 0; i < draws.size(); ++i) {
    draws[i].choice = rewritten[i].choice;
    draws[i].values = terms.List(rewritten[i].values);
  }
}

void SettleReals(Terms& terms, const Choices& choices, bool may_integrate, Recorder& recorder, StepBuilder& builder,
                 std::span<const Draw> draws, std::vector<Cell> equalities, Edge& edge, std::span<Item> items) {
  for (const Draw& draw : draws) {
    const Cell value = Arg(draw.values, 0);
    if (draw.must_stay_free && (!value.IsUnbound() || UsesOf(terms, value, draws, equalities) != 1))
      DeclineRealVariables();
  }
  // An equality goes if it has one variable, which it settles, or one that nothing else has, which it integrates out.
  for (size_t i = 0; !equalities.empty();) {
    if (i == equalities.size()) DeclineRealVariables();
    LinearForm form;
    AddToForm(terms, recorder, equalities[i], 1, form, 0);
    if (!may_integrate && (form.variables.size() != 1 || std::abs(form.variables[0].second) != 1 ||
                           UsesOf(terms, form.variables[0].first, draws, {}) != 1 ||
                           UsesOf(terms, form.variables[0].first, {}, equalities) != 1)) {
      DeclineRealVariables();
    }
    const auto pivot = std::ranges::find_if(form.variables, [&](const std::pair<Cell, double>& each) {
      return form.variables.size() == 1 || UsesOf(terms, each.first, draws, equalities) == 1;
    });
    if (pivot == form.variables.end()) {
      ++i;
      continue;
    }
    edge.scale /= std::abs(pivot->second);
    if (!std::isnormal(edge.scale)) DeclineRealVariables();
    const Cell root = RootOf(terms, recorder, form);  // in either case it checks the constants
    if (form.variables.size() == 1) terms.Bind(pivot->first, root);
    equalities.erase(equalities.begin() + static_cast<ptrdiff_t>(std::exchange(i, 0)));
    for (const auto& each : form.variables) {
      const bool is_loose = Deref(each.first).IsUnbound() && UsesOf(terms, each.first, draws, equalities) == 0;
      if (is_loose && &each != &*pivot) DeclineRealVariables();
    }
  }
  for (const Draw& draw : draws) {
    const std::vector<Cell> values = ListItems(terms, draw.values);
    const auto is_free = [&](Cell value) { return value.IsUnbound() && UsesOf(terms, value, draws, {}) == 1; };
    const Distribution& distribution = *choices[draw.choice].distribution;
    if (distribution.regressors == 0 && std::ranges::all_of(values, is_free)) continue;
    Feature density{.kind = Feature::Kind::kDensity, .choice = draw.choice, .observations = {}};
    for (const Cell value : values) {
      if (value.IsUnbound()) DeclineRealVariables();
      density.observations.push_back(builder.Observe(FloatHoleOf(recorder, value)));
    }
    edge.order += static_cast<int32_t>(distribution.Order());
    items[draw.item].kind = Item::Kind::kFeature;
    items[draw.item].id = builder.AddFeature(std::move(density));
  }
}

}  // namespace pvm::slices
