#include "vm/exec/free_coefficients.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "vm/terms/errors.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// None if there is none.
Cell FirstFreeCoefficient(const Terms& terms, Cell term) {
  Cell found{};
  ForEachSubterm(terms, term, [&](Cell subterm) {
    if (subterm.Has(functors::kFreeCoefficient)) found = subterm;
    return found.IsNone() ? Visit::kDescend : Visit::kStop;
  });
  return found;
}

uint32_t NumberAt(Cell term, size_t index) { return static_cast<uint32_t>(Arg(term, index).IntValue()); }

std::string NameOfCoefficient(const Terms& terms, const Choices& choices, Cell holder) {
  return Show(terms, choices[ChoiceId{NumberAt(FirstFreeCoefficient(terms, holder), 0)}].name);
}

[[noreturn]] void RefuseCoefficient(const Terms& terms, const Choices& choices, Cell holder, const std::string& cause) {
  throw ModelError("learn has no exact update for the coefficient " + NameOfCoefficient(terms, choices, holder) +
                   ", since " + cause + ": write it otherwise, or hold it with fix_sw/1");
}

// It is filed under '$regression'(Noise, Regressors, [slope(Row, Column, Coefficient, Entry, Sign), ...]).
ChoiceId ChoiceOfRegression(Terms& terms, Choices& choices, const Regression& regression) {
  std::vector<Cell> slopes;
  for (const Regression::Slope& slope : regression.slopes) {
    slopes.push_back(
        terms.Struct(atoms::kCoef, {Cell::Int(slope.row), Cell::Int(slope.column), choices[slope.coefficient].name,
                                    Cell::Int(slope.entry), Cell::Int(slope.sign)}));
  }
  const Cell name = Freeze(
      terms, terms.Struct(atoms::kRegression,
                          {choices[regression.noise].name, Cell::Int(regression.regressors), terms.List(slopes)}));
  if (choices.Find(name) == nullptr) {
    Choice choice;
    choice.kind = Choice::Kind::kRealSwitch;
    choice.name = name;
    choice.distribution = std::make_unique<Distribution>();
    choice.regression = std::make_unique<Regression>(regression);
    choices.File(name, choices.Add(std::move(choice)));
  }
  const ChoiceId id = *choices.Find(name);
  *choices[id].distribution =
      regression.DistributionGiven([&](ChoiceId each) -> const Distribution& { return *choices[each].distribution; });
  return id;
}

class Absorber {
 public:
  Absorber(Terms& terms, Choices& choices, std::span<TermDraw> draws, std::vector<Cell>& equalities)
      : terms_(terms), choices_(choices), draws_(draws), equalities_(equalities), pending_(draws.size()) {}

  void Run(std::span<const Cell> others) {
    for (uint32_t draw = 0; draw < draws_.size(); ++draw) {
      const bool is_gaussian = choices_[draws_[draw].choice].distribution->IsGaussian();
      for (uint32_t row = 0; row < draws_[draw].values.size(); ++row) {
        const Cell value = Deref(draws_[draw].values[row]);
        if (value.IsUnbound()) uses_[value.bits] = {uses_[value.bits].count + 1, is_gaussian, draw, row};
      }
    }
    for (const Cell term : equalities_) CountUses(term);
    for (const Cell term : others) CountUses(term);
    // NOLINTNEXTLINE(modernize-loop-convert): the list grows while it is read
    for (size_t index = 0, count = equalities_.size(); index < count; ++index) {
      if (HasFreeCoefficient(terms_, equalities_[index])) Absorb(std::exchange(equalities_[index], Cell{}));
    }
    for (size_t draw = 0; draw < draws_.size(); ++draw) {
      Pending& pending = pending_[draw];
      if (pending.regression.slopes.empty()) continue;
      pending.regression.noise = draws_[draw].choice;
      pending.regression.regressors = static_cast<uint32_t>(pending.regressors.size());
      std::vector<Cell>& values = draws_[draw].values;
      values.insert(values.begin(), pending.regressors.begin(), pending.regressors.end());
      for (Cell& value : values) value = AsOperand(value);
      draws_[draw].choice = ChoiceOfRegression(terms_, choices_, pending.regression);
    }
  }

 private:
  // sign·factor·term, where the factor may be none.
  struct Part {
    Cell term;
    int32_t sign;
    Cell factor;
  };
  struct Use {
    uint32_t count = 0;
    bool is_gaussian_draw = false;
    uint32_t draw = 0;
    uint32_t row = 0;
  };
  struct Pending {
    Regression regression;
    std::vector<Cell> regressors;
    absl::flat_hash_map<std::pair<ChoiceId, size_t>, uint32_t> columns;  // by the column of a matrix of coefficients
  };

  void CountUses(Cell term) {
    ForEachVariable(terms_, term, [&](Cell variable) { return ++uses_[variable.bits].count != 0; });
  }

  // Writes left − right as a sum of parts, each a free coefficient or without one.
  void Split(Cell equality) {
    parts_.clear();
    std::vector<Part> waiting = {{Arg(equality, 1), -1, {}}, {Arg(equality, 0), 1, {}}};
    while (!waiting.empty()) {
      const auto [term, sign, factor] = waiting.back();
      waiting.pop_back();
      if (term.Has(functors::kPlus) || term.Has(functors::kMinus)) {
        waiting.push_back({Arg(term, 1), term.Has(functors::kPlus) ? sign : -sign, factor});
        waiting.push_back({Arg(term, 0), sign, factor});
      } else if (term.Has(functors::kNegate) || term.Has(Cell::Functor(atoms::kPlus, 1))) {
        waiting.push_back({Arg(term, 0), term.Has(functors::kNegate) ? -sign : sign, factor});
      } else if (term.Has(functors::kFreeCoefficient) || !HasFreeCoefficient(terms_, term)) {
        parts_.push_back({term, sign, factor});
      } else {
        waiting.push_back(Unscaled({term, sign, factor}));
      }
    }
  }

  // Moves the operand without a free coefficient into the factor.
  Part Unscaled(const Part& part) {
    const Cell term = part.term;
    if (term.Has(functors::kSlash) && !HasFreeCoefficient(terms_, Arg(term, 1))) {
      const Cell factor = part.factor.IsNone() ? Cell::Int(1) : part.factor;
      return {Arg(term, 0), part.sign, terms_.Struct(atoms::kSlash, {factor, Arg(term, 1)})};
    }
    if (!term.Has(functors::kStar)) RefuseCoefficient(terms_, choices_, term, "its equality is not linear in it");
    const size_t inner = HasFreeCoefficient(terms_, Arg(term, 0)) ? 0 : 1;
    const Cell other = Arg(term, 1 - inner);
    if (HasFreeCoefficient(terms_, other)) {
      RefuseCoefficient(terms_, choices_, term,
                        "it is multiplied by " + NameOfCoefficient(terms_, choices_, other) + ", which is free too");
    }
    return {Arg(term, inner), part.sign, Scaled(other, part.factor)};
  }

  Cell Scaled(Cell term, Cell factor) { return factor.IsNone() ? term : terms_.Struct(atoms::kStar, {factor, term}); }

  void Absorb(Cell equality) {
    Split(equality);
    const auto noise = std::find_if(parts_.rbegin(), parts_.rend(), [&](const Part& part) {
      if (!part.term.IsUnbound() || !part.factor.IsNone()) return false;
      const Use& use = uses_[part.term.bits];
      return use.is_gaussian_draw && use.count == 2;
    });
    if (noise == parts_.rend()) RefuseNoiselessCoefficient(terms_, choices_, equality);
    const Use use = uses_[noise->term.bits];
    Cell target{};
    for (const Part& part : parts_) {
      if (&part == &*noise) continue;
      const int32_t sign = part.sign * noise->sign;
      if (part.term.Has(functors::kFreeCoefficient)) {
        AddSlope(pending_[use.draw], use.row, part, sign);
      } else if (const Cell summand = Scaled(part.term, part.factor); !target.IsNone()) {
        target = terms_.Struct(sign < 0 ? atoms::kPlus : atoms::kMinus, {target, summand});
      } else {
        target = sign < 0 ? summand : terms_.Struct(atoms::kMinus, {summand});
      }
    }
    draws_[use.draw].values[use.row] = target.IsNone() ? Cell::Int(0) : target;
  }

  // The rows of a matrix share their regressors. Others are kept apart even if they are equal, so that the number of
  // regressions does not depend on the data.
  void AddSlope(Pending& pending, uint32_t row, const Part& part, int32_t sign) {
    const ChoiceId coefficient{NumberAt(part.term, 0)};
    const uint32_t entry = NumberAt(part.term, 1);
    const Cell regressor = part.factor.IsNone() ? Cell::Int(1) : Deref(part.factor);
    const Distribution& array = *choices_[coefficient].distribution;
    auto column = static_cast<uint32_t>(pending.regressors.size());
    const auto [known, is_new] =
        pending.columns.try_emplace({coefficient, entry % (array.parameters.size() / array.dimension)}, column);
    if (!is_new && array.rank == 2 && pending.regressors[known->second] == regressor) {
      column = known->second;
    } else {
      pending.regressors.push_back(regressor);
    }
    pending.regression.slopes.push_back({row, column, coefficient, entry, sign});
  }

  // Arithmetic over real variables gets a variable of its own. Those of an answer may have their marks already.
  Cell AsOperand(Cell value) {
    value = Deref(value);
    const auto stop_at_real = [](Cell subterm) {
      return subterm.IsUnbound() || subterm.Is(Meta::kRealMark) ? Visit::kStop : Visit::kDescend;
    };
    if (!value.IsCompound() || ForEachSubterm(terms_, value, stop_at_real)) return value;
    const Cell variable = terms_.NewRealVariable();
    equalities_.push_back(terms_.Struct(atoms::kEquals, {variable, value}));
    return variable;
  }

  Terms& terms_;
  Choices& choices_;
  std::span<TermDraw> draws_;
  std::vector<Cell>& equalities_;
  std::vector<Pending> pending_;  // by draw
  absl::flat_hash_map<uint64_t, Use> uses_;
  std::vector<Part> parts_;
};

}  // namespace

bool HasFreeCoefficient(const Terms& terms, Cell term) { return !FirstFreeCoefficient(terms, term).IsNone(); }

void AbsorbFreeCoefficients(Terms& terms, Choices& choices, std::span<TermDraw> draws, std::vector<Cell>& equalities,
                            std::span<const Cell> others) {
  Absorber(terms, choices, draws, equalities).Run(others);
}

void RefuseNoiselessCoefficient(const Terms& terms, const Choices& choices, Cell equality) {
  RefuseCoefficient(terms, choices, equality,
                    "its equality does not read Y = ... + E, with E drawn from a norm or mvnorm in the same clause and "
                    "used nowhere else");
}

ChoiceId RegressionNamed(Terms& terms, Choices& choices, Cell name, const std::function<ChoiceId(Cell)>& switch_named) {
  Regression regression{switch_named(Arg(name, 0)), NumberAt(name, 1), {}};
  for (const Cell slope : ListItems(terms, Arg(name, 2))) {
    regression.slopes.push_back({NumberAt(slope, 0), NumberAt(slope, 1), switch_named(Arg(slope, 2)),
                                 NumberAt(slope, 3), static_cast<int32_t>(Arg(slope, 4).IntValue())});
  }
  return ChoiceOfRegression(terms, choices, regression);
}

}  // namespace pvm
