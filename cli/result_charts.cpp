#include "cli/result_charts.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include <set>

#include "cli/plot/density_chart.h"
#include "cli/text_report.h"
#include "lib/text/numbers.h"

namespace pvm {
namespace {

constexpr size_t kMostDensities = 6;  // for one result
constexpr size_t kMostLines = 10;
constexpr double kBandDeviations = 2;

// A bell would mislead where an inequality has cut the distribution.
XyChart MomentsChart(const std::string& title, const Mixture& mixture, size_t variable) {
  const double mean = mixture.mean[variable];
  const double spread = kBandDeviations * std::sqrt(mixture.covariance[variable][variable]);
  return {title + ": cut by an inequality, so not normal",
          mixture.variables[variable],
          "",
          {{"mean", Series::Style::kStems, {{mean, 1}}},
           {"± 2 deviations", Series::Style::kArea, {{mean - spread, 1}, {mean + spread, 1}}}}};
}

// The densities of the first real variables of the heaviest answers.
void AddDensities(std::span<const QueryAnswer> answers, std::vector<Chart>& charts) {
  std::vector<const QueryAnswer*> heaviest;
  for (const QueryAnswer& answer : answers) heaviest.push_back(&answer);
  std::ranges::stable_sort(heaviest, std::greater{}, [](const QueryAnswer* answer) { return answer->value.log; });
  const size_t most = charts.size() + kMostDensities;
  for (const QueryAnswer* answer : heaviest) {
    const std::optional<Mixture>& mixture = answer->mixture;
    for (size_t variable = 0; mixture && variable < mixture->variables.size() && charts.size() < most; ++variable) {
      charts.emplace_back(
          (mixture->components.empty() ? MomentsChart : DensityChart)(answer->goal, *mixture, variable));
    }
  }
}

// Values that are terms or infinite have no bar.
void AddBars(std::span<const QueryAnswer> answers, bool as_posterior, BarChart& chart) {
  for (const QueryAnswer& answer : answers) {
    const Value& value = answer.value;
    const bool is_text = value.kind == Value::Kind::kCount || value.kind == Value::Kind::kTerm;
    const std::optional<double> length = as_posterior ? answer.posterior
                                         : is_text    ? ParseNumber<double>(value.text)
                                                      : value.number;
    if (length && std::isfinite(*length)) chart.bars.push_back({answer.goal, *length});
  }
}

void AddIfDrawable(BarChart chart, std::vector<Chart>& charts) {
  if (!chart.bars.empty()) charts.emplace_back(std::move(chart));
}

// Values too small for a double all look like zero, so they are drawn relative to the largest.
void AddRelativeBars(std::span<const QueryAnswer> answers, BarChart& chart) {
  double largest = -std::numeric_limits<double>::infinity();
  for (const QueryAnswer& answer : answers) largest = std::max(largest, answer.value.log);
  chart.value_label = "value, relative to the largest";
  for (const QueryAnswer& answer : answers) chart.bars.push_back({answer.goal, std::exp(answer.value.log - largest)});
}

void AddAnswers(const QueryResult& result, std::vector<Chart>& charts) {
  if (result.answers.size() > 1) {
    const bool as_posterior = result.answers.front().posterior.has_value();
    const Value& total = result.value;
    BarChart chart{result.query, as_posterior ? "posterior" : "value under " + result.semiring, {}};
    if (!as_posterior && total.kind == Value::Kind::kProbability && !std::isnormal(total.number)) {
      AddRelativeBars(result.answers, chart);
    } else {
      AddBars(result.answers, as_posterior, chart);
    }
    AddIfDrawable(std::move(chart), charts);
  }
  AddDensities(result.answers, charts);
}

std::optional<double> NumberOf(const QueryAnswer& entry, const std::string& variable) {
  const auto found = std::ranges::find(entry.bindings, variable, &Bindings::value_type::first);
  return found == entry.bindings.end() ? std::nullopt : ParseNumber<double>(found->second);
}

// The variable of the pattern that is a number in every entry and takes the most values, if it takes several.
std::optional<std::string> IndexOf(std::span<const QueryAnswer> entries) {
  std::optional<std::string> index;
  size_t most_values = 1;
  for (const auto& [variable, first_value] : entries.front().bindings) {
    std::set<double> values;
    bool is_number = true;
    for (size_t at = 0; at < entries.size() && is_number; ++at) {
      const std::optional<double> value = NumberOf(entries[at], variable);
      is_number = value.has_value();
      if (value) values.insert(*value);
    }
    if (is_number && values.size() > most_values) {
      most_values = values.size();
      index = variable;
    }
  }
  return index;
}

// Charts the entries of a hindsight against their index. Those that agree in the other variables form one series.
class IndexedCharts {
 public:
  IndexedCharts(std::string query, std::string index) : query_(std::move(query)), index_(std::move(index)) {}

  void Add(const QueryAnswer& entry) {
    const double at = NumberOf(entry, index_).value_or(0);
    const std::string label = LabelOf(entry);
    posteriors_[label].push_back({at, entry.value.number});
    is_certain_ = is_certain_ && entry.mixture && std::abs(entry.value.number - 1) < 1e-6;
    if (!entry.mixture) return;
    const Mixture& mixture = *entry.mixture;
    for (size_t variable = 0; variable < mixture.variables.size(); ++variable) {
      const double spread = kBandDeviations * std::sqrt(mixture.covariance[variable][variable]);
      ChartPoint point = {at, mixture.mean[variable], spread};
      has_bounds_ = !mixture.lower.empty();
      if (has_bounds_) {
        point.spread = (mixture.upper[variable] - mixture.lower[variable]) / 2;
        point.skew = mixture.lower[variable] + point.spread - point.y;
      }
      bands_[mixture.variables[variable]][label].push_back(point);
    }
  }

  void MoveTo(std::vector<Chart>& charts) {
    if (!is_certain_) {
      FillWithZeros();
      charts.emplace_back(MakeChart("Posterior given " + query_, "posterior", posteriors_, Series::Style::kLine));
    }
    MoveBandsTo(" given ", charts);
  }

  void MoveBandsTo(const std::string& link, std::vector<Chart>& charts) {
    for (auto& [variable, lines] : bands_) {
      const std::string title =
          variable + link + query_ + (has_bounds_ ? ": mean and interval" : ": mean ± 2 deviations");
      charts.emplace_back(MakeChart(title, variable, lines, Series::Style::kBand));
    }
  }

 private:
  using Lines = std::map<std::string, std::vector<ChartPoint>>;

  std::string LabelOf(const QueryAnswer& entry) const {
    std::string label;
    for (const auto& [variable, value] : entry.bindings) {
      if (variable != index_) label.append(label.empty() ? "" : ", ").append(variable).append(" = ").append(value);
    }
    return label;
  }

  // A subgoal that is impossible at some index has no entry there, and its line must not bridge the gap.
  void FillWithZeros() {
    std::set<double> places;
    for (const auto& [label, points] : posteriors_) {
      for (const ChartPoint& point : points) places.insert(point.x);
    }
    for (const std::string& label : Heaviest()) {
      std::vector<ChartPoint>& points = posteriors_[label];
      std::set<double> missing = places;
      for (const ChartPoint& point : points) missing.erase(point.x);
      for (const double place : missing) points.push_back({place, 0});
    }
  }

  // The labels of the lines that are drawn, in order.
  std::set<std::string> Heaviest() const {
    std::multimap<double, std::string, std::greater<>> by_weight;
    for (const auto& [label, points] : posteriors_) {
      double weight = 0;
      for (const ChartPoint& point : points) weight += point.y;
      by_weight.emplace(weight, label);
    }
    std::set<std::string> labels;
    for (const auto& [weight, label] : by_weight) {
      if (labels.size() < kMostLines) labels.insert(label);
    }
    return labels;
  }

  XyChart MakeChart(std::string title, std::string y_label, const Lines& lines, Series::Style style) const {
    XyChart chart{std::move(title), index_, std::move(y_label), {}};
    for (const std::string& label : Heaviest()) {
      if (lines.contains(label)) chart.series.push_back({label, style, lines.at(label)});
    }
    if (chart.series.size() < lines.size()) {
      chart.title += absl::StrFormat(" (the likeliest %d of %d)", chart.series.size(), lines.size());
    }
    return chart;
  }

  std::string query_;
  std::string index_;
  Lines posteriors_;
  std::map<std::string, Lines> bands_;  // by real variable
  bool has_bounds_ = false;
  bool is_certain_ = true;  // every entry is only there for its real variables
};

// False if there are none.
bool AddSensitivities(const QueryResult& result, std::vector<Chart>& charts) {
  const size_t before = charts.size();
  for (const QueryAnswer& answer : result.answers) {
    if (!answer.gradient || charts.size() == before + kMostDensities) continue;
    BarChart chart{"Sensitivity of " + answer.goal, "derivative", {}};
    for (const auto& [parameter, line, value] : *answer.gradient) {
      chart.bars.push_back({parameter + (line == 0 ? "" : ", line " + std::to_string(line)), value});
    }
    std::ranges::stable_sort(chart.bars, std::greater{}, [](const Bar& bar) { return std::abs(bar.value); });
    AddIfDrawable(std::move(chart), charts);
  }
  return charts.size() != before;
}

void AddHindsight(const std::string& query, std::span<const QueryAnswer> entries, std::vector<Chart>& charts) {
  if (const std::optional<std::string> index = IndexOf(entries)) {
    IndexedCharts indexed(query, *index);
    for (const QueryAnswer& entry : entries) indexed.Add(entry);
    indexed.MoveTo(charts);
    return;
  }
  BarChart chart{"Posterior given " + query, "posterior", {}};
  if (entries.size() > 1 || !entries.front().mixture) AddBars(entries, false, chart);
  AddIfDrawable(std::move(chart), charts);
  AddDensities(entries, charts);
}

// False if the answers are no series of distributions.
bool AddForecast(const QueryResult& result, std::vector<Chart>& charts) {
  const bool is_forecast = !result.answers.empty() && IsForecast(result.answers);
  const std::optional<std::string> index = is_forecast ? IndexOf(result.answers) : std::nullopt;
  if (!index) return false;
  IndexedCharts indexed(result.query, *index);
  for (const QueryAnswer& answer : result.answers) indexed.Add(answer);
  indexed.MoveBandsTo(" in ", charts);
  return true;
}

}  // namespace

std::vector<Chart> ResultCharts(std::span<const QueryResult> results) {
  std::vector<Chart> charts;
  std::map<std::string, BarChart> lone_answers;  // the queries with one value share a chart for each semiring
  for (const QueryResult& result : results) {
    if (AddSensitivities(result, charts)) continue;
    if (result.hindsight && !result.hindsight->empty()) {
      AddHindsight(result.query, *result.hindsight, charts);
    } else if (result.answers.size() == 1 && !result.answers.front().mixture) {
      AddBars(result.answers, false, lone_answers[result.semiring]);
    } else if (!AddForecast(result, charts)) {
      AddAnswers(result, charts);
    }
  }
  for (auto& [semiring, chart] : lone_answers) {
    AddIfDrawable({"Queries", "value under " + semiring, std::move(chart.bars)}, charts);
  }
  return charts;
}

std::vector<Chart> LearningCharts(const LearnResult& result) {
  Series curve{"", result.trace.size() == 1 ? Series::Style::kDots : Series::Style::kLine, {}};
  for (const double log_likelihood : result.trace)
    curve.points.push_back({static_cast<double>(curve.points.size()), log_likelihood});
  return {XyChart{
      "Learning curve", "update", result.is_free_energy ? "free energy" : "log-likelihood", {std::move(curve)}}};
}

}  // namespace pvm
