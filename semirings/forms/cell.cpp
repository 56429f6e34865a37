#include "semirings/forms/cell.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "semirings/compile/interval_mass.h"
#include "semirings/truncation/slab.h"
#include "vm/slg/tables.h"
#include "vm/terms/memory_limit.h"
#include "vm/terms/writer.h"

namespace pvm::forms {
namespace {

double Dot(std::span<const double> left, std::span<const double> right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

// The Gaussian values that several forms share, as mean + root·z, under Potter's square-root update. A value of one
// form alone is only its noise, so a thousand readings of one level need a root of one entry.
class SharedValues {
 public:
  // A form given the observations so far: mean + loads·z + noise.
  struct View {
    double Variance() const { return Dot(loads, loads) + noise; }
    void SnapTo(double number) {
      if (IsNear(mean, number, std::max(magnitude, largest_mean), kRoundingTolerance)) mean = number;
    }

    double mean = 0;
    double magnitude = 0;  // of the largest part of the mean
    std::vector<double> loads;
    double noise = 0;         // a variance
    double largest_mean = 0;  // that a part has ever had, whose rounding stays
  };

  SharedValues(const Choices& choices, std::span<const Form* const> forms) : choices_(choices) {
    std::vector<double> deviations;
    for (const Form* form : forms) {
      for (const Form::Term& term : form->terms) {
        const auto [place, is_new] = places_.try_emplace(term.value, kAlone);
        if (is_new || place->second != kAlone) continue;
        place->second = means_.size();
        means_.push_back(PriorOf(term.value).first);
        deviations.push_back(std::sqrt(PriorOf(term.value).second));
      }
    }
    ClaimMemory(means_.size() * means_.size() * sizeof(double));
    largest_means_.resize(means_.size());
    root_.resize(means_.size() * means_.size());
    for (size_t place = 0; place < means_.size(); ++place) RowAt(place)[place] = deviations[place];
  }

  // One that the observations leave under 1e-9 of its deviation is fixed.
  View ViewOf(const Form& form) {
    View view = {form.offset, std::abs(form.offset), std::vector<double>(means_.size())};
    double prior_variance = 0;
    for (const auto& [value, coefficient] : form.terms) {
      const size_t place = places_.at(value);
      const auto [mean, variance] = PriorOf(value);
      const double part = coefficient * (place == kAlone ? mean : means_[place]);
      view.mean += part;
      view.magnitude = std::max(view.magnitude, std::abs(part));
      view.largest_mean =
          std::max(view.largest_mean, std::abs(coefficient) * (place == kAlone ? 0 : largest_means_[place]));
      prior_variance += coefficient * coefficient * variance;
      if (place == kAlone) view.noise += coefficient * coefficient * variance;
      for (size_t at = 0; place != kAlone && at < means_.size(); ++at) view.loads[at] += coefficient * RowAt(place)[at];
    }
    if (view.Variance() > 1e-18 * prior_variance) return view;
    std::ranges::fill(view.loads, 0);
    view.noise = 0;
    view.SnapTo(0);
    return view;
  }

  void Observe(const View& view, double value) {
    const double variance = view.Variance();
    const double damping = 1 / (1 + std::sqrt(view.noise / variance));
    for (size_t place = 0; place < means_.size(); ++place) {
      const double gain = Dot(RowAt(place), view.loads) / variance;
      largest_means_[place] = std::max(largest_means_[place], std::abs(means_[place]));
      means_[place] += gain * (value - view.mean);
      for (size_t at = 0; gain != 0 && at < means_.size(); ++at) RowAt(place)[at] -= damping * gain * view.loads[at];
    }
  }

 private:
  static constexpr size_t kAlone = SIZE_MAX;

  std::span<double> RowAt(size_t place) { return std::span(root_).subspan(place * means_.size(), means_.size()); }
  // Its mean and variance.
  std::pair<double, double> PriorOf(const Value& value) const {
    const Distribution& distribution = *choices_[value.choice].distribution;
    if (distribution.family == Distribution::Family::kMultivariate) return {0, 1};
    return {distribution.parameters[0], distribution.parameters[1]};
  }

  const Choices& choices_;
  absl::flat_hash_map<Value, size_t> places_;
  std::vector<double> means_;
  std::vector<double> largest_means_;
  std::vector<double> root_;  // by rows
};

class CellWeigher {
 public:
  CellWeigher(Machine& machine, const FormBlock& block, size_t cell)
      : machine_(machine), choices_(machine.GetChoices()) {
    const uint32_t* next_case = block.cells[cell].data();
    for (const Atom& atom : block.atoms) {
      const uint32_t index = *next_case++;
      if (!atom.IsTest()) {
        observed_.push_back({&atom.forms[index], atom.value, atom.goal});
      } else if (index + 1 < atom.cuts.size()) {
        tested_.emplace_back(atom.forms.data(), Range{atom.cuts[index], atom.cuts[index + 1]});
      }
    }
  }

  WeighedCell Run(std::span<const Form> wanted) {
    std::vector<const Form*> forms;
    std::vector<Range> ranges;
    for (const Observed& observed : observed_) {
      if (IsNormal(*observed.form)) forms.push_back(observed.form);
    }
    const size_t observed_count = forms.size();
    for (const auto& [form, range] : tested_) {
      if (!IsNormal(*form)) continue;
      forms.push_back(form);
      ranges.push_back(range);
    }
    for (const Form& form : wanted) forms.push_back(&form);

    SharedValues values(choices_, forms);
    for (const Observed& observed : observed_) {
      machine_.Poll();
      mass_ *= IsNormal(*observed.form) ? ObserveNormal(values, observed) : ObserveOther(observed);
    }
    for (const auto& [form, range] : tested_) {
      if (!IsNormal(*form)) mass_ *= TestOther(form->terms.front().value, range);
    }
    if (mass_.IsZero()) return {};
    Truncation given = TruncateForms(values, std::span(forms).subspan(observed_count), ranges);
    given.mass *= mass_;
    return {std::move(given), order_};
  }

 private:
  struct Observed {
    const Form* form;
    double value;
    TableId goal;  // for errors
  };

  const Distribution& DistributionOf(const Value& value) const { return *choices_[value.choice].distribution; }
  bool IsNormal(const Form& form) const {
    return form.terms.empty() || DistributionOf(form.terms[0].value).IsGaussian();
  }

  Probability ObserveNormal(SharedValues& values, const Observed& observed) {
    const SharedValues::View view = values.ViewOf(*observed.form);
    const double deviation = std::sqrt(view.Variance());
    if (deviation == 0) return Probability(IsNear(view.mean, observed.value, view.magnitude) ? 1 : 0);
    values.Observe(view, observed.value);
    ++order_;
    return Probability::FromLog(StandardNormalLogDensity((observed.value - view.mean) / deviation)) /
           Probability(deviation);
  }

  Probability ObserveOther(const Observed& observed) {
    const auto& [value, coefficient] = observed.form->terms.front();
    const double point = (observed.value - observed.form->offset) / coefficient;
    const auto [fixed, is_new] = fixed_.try_emplace(value, point);
    if (!is_new) return Probability(IsNear(fixed->second, point) ? 1 : 0);
    const double log = LogDensityAt(DistributionOf(value), point);
    if (log == HUGE_VAL) {
      throw ModelError("the evidence on " + Show(machine_.GetTerms(), machine_.GetTables().GoalOf(observed.goal)) +
                       " has an infinite density at " + FloatText(observed.value));
    }
    ++order_;
    return Probability::FromLog(log) / Probability(std::abs(coefficient));
  }

  // A tested form is scaled to a leading 1, so it is the value itself.
  Probability TestOther(const Value& value, Range range) const {
    if (const auto fixed = fixed_.find(value); fixed != fixed_.end())
      return Probability(range.Holds(fixed->second) ? 1 : 0);
    return range.low.at < range.high.at ? IntervalMass(DistributionOf(value), range.low.at, range.high.at)
                                        : Probability();
  }

  static Truncation TruncateForms(SharedValues& values, std::span<const Form* const> forms,
                                  std::span<const Range> ranges) {
    std::vector<SharedValues::View> views;
    std::vector<double> mean;
    for (const Form* form : forms) {
      SharedValues::View& view = views.emplace_back(values.ViewOf(*form));
      if (views.size() <= ranges.size() && view.Variance() == 0) {
        view.SnapTo(ranges[views.size() - 1].low.at);
        view.SnapTo(ranges[views.size() - 1].high.at);
      }
      mean.push_back(view.mean);
    }
    ClaimMemory(forms.size() * forms.size() * sizeof(double));
    std::vector<double> covariance;
    covariance.reserve(forms.size() * forms.size());
    for (const SharedValues::View& left : views) {
      for (const SharedValues::View& right : views) {
        covariance.push_back(&left == &right ? left.Variance() : Dot(left.loads, right.loads));
      }
    }
    for (size_t i = 0; i < ranges.size(); ++i) {
      for (size_t j = 0; j < i; ++j) {
        const double correlation = covariance[i * forms.size() + j] / std::sqrt(covariance[i * (forms.size() + 1)]) /
                                   std::sqrt(covariance[j * (forms.size() + 1)]);
        if (std::abs(correlation) > 1 - kLeastDecorrelation) RequireParallel(views[i], views[j], correlation);
      }
    }
    return Truncate(ranges, mean, covariance);
  }

  // Their covariance cannot tell a tiny angle from none, but their loads can.
  static void RequireParallel(const SharedValues::View& one, const SharedValues::View& other, double correlation) {
    const double slope = correlation * std::sqrt(one.Variance() / other.Variance());
    double rest = one.noise + slope * slope * other.noise;
    for (size_t at = 0; at < one.loads.size(); ++at) rest += std::pow(one.loads[at] - slope * other.loads[at], 2);
    if (rest > 1e-22 * one.Variance()) RefuseNearlyParallelTests();
  }

  Machine& machine_;
  const Choices& choices_;
  std::vector<Observed> observed_;  // in the order of the evidence
  std::vector<std::pair<const Form*, Range>> tested_;
  std::map<Value, double> fixed_;  // the observed values that are not Gaussian
  Probability mass_ = Probability::One();
  int32_t order_ = 0;
};

}  // namespace

WeighedCell WeighCell(Machine& machine, const FormBlock& block, size_t cell, std::span<const Form> wanted) {
  return CellWeigher(machine, block, cell).Run(wanted);
}

}  // namespace pvm::forms
