#include "cli/sample_charts.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <string_view>

#include "vm/base/characters.h"

namespace pvm {
namespace {

constexpr size_t kMostBars = 30;
constexpr size_t kMostHistograms = 6;

// Where the token that starts at `at` ends, if it is a quoted atom or a name; else the next byte.
size_t EndOfToken(std::string_view text, size_t at) {
  if (text[at] != '\'') return std::max(EndOfName(text, at), at + 1);
  for (++at; at < text.size() && text[at] != '\''; ++at) at += text[at] == '\\' ? 1 : 0;
  return at + 1;
}

// Adds the first float of a goal, as writeq writes it, to the first column, and so on.
void CollectFloats(std::string_view goal, std::vector<std::vector<double>>& columns) {
  size_t position = 0;
  for (size_t at = 0; at < goal.size() && position < kMostHistograms;) {
    const size_t start = at;
    at = EndOfToken(goal, start);
    if (!IsDigit(goal[start]) || at >= goal.size() || goal[at] != '.') continue;
    const bool is_negative =
        start > 0 && goal[start - 1] == '-' && (start == 1 || EndOfName(goal, start - 2) != start - 1);
    double number = 0;
    at = std::from_chars(goal.data() + start, goal.data() + goal.size(), number).ptr - goal.data();
    if (position == columns.size()) columns.emplace_back();
    columns[position++].push_back(is_negative ? -number : number);
  }
}

// Rice's rule gives the number of bins.
Series Histogram(const std::vector<double>& values) {
  const auto [low, high] = std::ranges::minmax(values);
  const auto total = static_cast<double>(values.size());
  const double bins = std::ceil(2 * std::cbrt(total));
  const double width = high / bins - low / bins;
  if (!(width > 0)) return {"", Series::Style::kStems, {{low, 1}}};
  std::vector<double> counts(static_cast<size_t>(bins));
  for (const double value : values) ++counts[static_cast<size_t>(std::clamp((value - low) / width, 0.0, bins - 1))];
  Series steps{"", Series::Style::kLine, {{low, 0}, {high, 0}}};
  for (size_t bin = 0; bin < counts.size(); ++bin) {
    for (const double side : {0.001, 0.999}) {
      steps.points.push_back({low + (static_cast<double>(bin) + side) * width, counts[bin] / total / width});
    }
  }
  return steps;
}

}  // namespace

std::vector<Chart> SampleCharts(std::span<const std::string> samples) {
  const std::string title = std::to_string(samples.size()) + (samples.size() == 1 ? " sample" : " samples");
  std::map<std::string_view, size_t> counts;
  for (const std::string& sample : samples) ++counts[sample];

  std::vector<Chart> charts;
  std::vector<std::vector<double>> columns;
  if (counts.size() > kMostBars) {
    for (const std::string& sample : samples) CollectFloats(sample, columns);
  }
  for (const std::vector<double>& column : columns) {
    const std::string label =
        columns.size() == 1 ? "value" : "float " + std::to_string(charts.size() + 1) + " of the goal";
    charts.emplace_back(XyChart{title, label, "density", {Histogram(column)}});
  }
  if (charts.empty() && !samples.empty()) {
    BarChart chart{title, "times drawn", {}};
    for (const auto& [sample, count] : counts) chart.bars.push_back({std::string(sample), static_cast<double>(count)});
    charts.emplace_back(std::move(chart));
  }
  return charts;
}

}  // namespace pvm
