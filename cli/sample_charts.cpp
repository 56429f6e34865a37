// The pictures that --plot draws for samples.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <string_view>

#include "cli/result_charts.h"
#include "lib/text/numbers.h"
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

struct FloatInText {
  double value;
  size_t start;
  size_t end;
};

// The first few floats of a term, as writeq writes it.
std::vector<FloatInText> FloatsIn(std::string_view term) {
  std::vector<FloatInText> floats;
  for (size_t at = 0; at < term.size() && floats.size() < kMostHistograms;) {
    const size_t start = at;
    at = EndOfToken(term, start);
    if (!IsDigit(term[start]) || at >= term.size() || term[at] != '.') continue;
    const bool is_negative =
        start > 0 && term[start - 1] == '-' && (start == 1 || EndOfName(term, start - 2) != start - 1);
    double number = 0;
    at = std::from_chars(term.data() + start, term.data() + term.size(), number).ptr - term.data();
    floats.push_back({is_negative ? -number : number, start - (is_negative ? 1 : 0), at});
  }
  return floats;
}

// The term with X for one of its floats, and _ for the others.
std::string PlaceOfFloat(std::string term, std::span<const FloatInText> floats, size_t wanted) {
  for (size_t i = floats.size(); i-- > 0;)
    term.replace(floats[i].start, floats[i].end - floats[i].start, i == wanted ? "X" : "_");
  return "X in " + term;
}

struct FloatColumn {
  std::string variable;  // empty for the whole goal
  size_t position;
  std::string label;
  std::vector<double> values = {};
};

void CollectFloats(const std::string& variable, const std::string& term, std::vector<FloatColumn>& columns) {
  const std::vector<FloatInText> floats = FloatsIn(term);
  for (size_t i = 0; i < floats.size(); ++i) {
    auto column = std::ranges::find_if(
        columns, [&](const FloatColumn& one) { return one.variable == variable && one.position == i; });
    if (column == columns.end()) {
      if (columns.size() == kMostHistograms) return;
      const std::string part = floats.size() == 1 ? variable : variable + ", float " + std::to_string(i + 1);
      column = columns.insert(column, {variable, i, variable.empty() ? PlaceOfFloat(term, floats, i) : part});
    }
    column->values.push_back(floats[i].value);
  }
}

std::vector<FloatColumn> FloatColumns(std::span<const std::string> samples, Engine& engine, std::string query) {
  query.erase(query.find_last_not_of(". \t\n") + 1);
  std::vector<FloatColumn> columns;
  for (const std::string& sample : query.empty() ? samples.first(0) : samples) {
    engine.Solve(("(" + query).append("\n) = (").append(sample).append(")"), [&](const Bindings& bindings) {
      for (const auto& [variable, value] : bindings) CollectFloats(variable, value, columns);
      return false;
    });
  }
  if (!columns.empty()) return columns;
  for (const std::string& sample : samples) CollectFloats("", sample, columns);
  return columns;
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

std::vector<Chart> SampleCharts(std::span<const std::string> samples, Engine& engine, const std::string& query) {
  const std::string title = CountOf(samples.size(), "sample");
  std::map<std::string_view, size_t> counts;
  for (const std::string& sample : samples) ++counts[sample];

  std::vector<Chart> charts;
  if (counts.size() > kMostBars) {
    for (const FloatColumn& column : FloatColumns(samples, engine, query)) {
      charts.emplace_back(XyChart{title, column.label, "density", {Histogram(column.values)}});
    }
  }
  if (charts.empty() && !samples.empty()) {
    BarChart chart{title, "times drawn", {}};
    for (const auto& [sample, count] : counts) chart.bars.push_back({std::string(sample), static_cast<double>(count)});
    charts.emplace_back(std::move(chart));
  }
  return charts;
}

}  // namespace pvm
