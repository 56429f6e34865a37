#include "cli/text_report.h"

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "cli/text_table.h"

namespace pvm {
namespace {

using Row = std::vector<std::string>;

constexpr size_t kWidestLine = 100;
constexpr size_t kMostComponentsShown = 10;
constexpr size_t kMostCorrelatedVariables = 6;
constexpr double kLargestLogOfDouble = 700;
constexpr double kLogWorthShowing = 13;  // about a millionth, or a million

double Deviation(const Matrix& covariance, size_t variable) { return std::sqrt(covariance[variable][variable]); }

std::string PowerOfTenText(double log) {
  const double digits = log / std::numbers::ln10;
  auto exponent = static_cast<int64_t>(std::floor(digits));
  std::string mantissa = NumberText(std::pow(10.0, digits - std::floor(digits)));
  if (mantissa == "10") {
    mantissa = "1";
    ++exponent;
  }
  return mantissa + (exponent > 0 ? "e+" : "e") + std::to_string(exponent);
}

// A probability too small for a double is written from its logarithm.
std::string ValueText(const Value& value) {
  if (value.kind == Value::Kind::kCount || value.kind == Value::Kind::kTerm) return value.text;
  if (value.kind == Value::Kind::kNumber) {
    const bool is_whole = std::abs(value.number) < 0x1p53 && value.number == std::floor(value.number);
    return is_whole ? std::to_string(static_cast<int64_t>(value.number)) : NumberText(value.number);
  }
  const bool is_out_of_range = std::isfinite(value.log) && std::abs(value.log) > kLargestLogOfDouble;
  return is_out_of_range ? PowerOfTenText(value.log) : NumberText(value.number);
}

std::string ValueAndLogText(const Value& value) {
  const bool is_extreme =
      value.kind == Value::Kind::kProbability && std::isfinite(value.log) && std::abs(value.log) > kLogWorthShowing;
  return ValueText(value) + (is_extreme ? " (log " + NumberText(value.log) + ")" : "");
}

std::string ComponentText(const MixtureComponent& component) {
  if (component.family == MixtureComponent::Family::kGamma) {
    return "gamma, shape " + NumberText(component.shape) + ", scale " + NumberText(component.scale) +
           (component.shift == 0 ? "" : ", shift " + NumberText(component.shift));
  }
  Row means;
  Row deviations;
  for (size_t variable = 0; variable < component.mean.size(); ++variable) {
    means.push_back(NumberText(component.mean[variable]));
    deviations.push_back(NumberText(Deviation(component.covariance, variable)));
  }
  if (means.size() == 1) return "normal, mean " + means.front() + ", deviation " + deviations.front();
  return "normal, mean [" + absl::StrJoin(means, ", ") + "], deviation [" + absl::StrJoin(deviations, ", ") + "]";
}

// The heaviest components, in their own order.
std::string ComponentsText(const std::vector<MixtureComponent>& components, const std::string& indent) {
  std::vector<size_t> shown(components.size());
  std::iota(shown.begin(), shown.end(), 0);
  std::ranges::stable_sort(shown, std::greater{}, [&](size_t index) { return components[index].weight; });
  shown.resize(std::min(shown.size(), kMostComponentsShown));
  std::ranges::sort(shown);

  std::vector<Row> rows;
  rows.reserve(shown.size());
  for (const size_t index : shown)
    rows.push_back({NumberText(components[index].weight), ComponentText(components[index])});
  const std::string heaviest =
      shown.size() < components.size() ? "the " + std::to_string(shown.size()) + " heaviest of " : "";
  return indent + heaviest + "a mixture of " + std::to_string(components.size()) + ":\n" +
         TableText(rows, indent + "  ");
}

std::string CorrelationsText(const Mixture& mixture, const std::string& indent) {
  std::string text;
  for (size_t first = 0; first < mixture.variables.size(); ++first) {
    for (size_t second = first + 1; second < mixture.variables.size(); ++second) {
      const double correlation = mixture.covariance[first][second] / Deviation(mixture.covariance, first) /
                                 Deviation(mixture.covariance, second);
      if (!(std::abs(correlation) > 1e-12)) continue;
      text += indent + "correlation of " + mixture.variables[first] + " and " + mixture.variables[second] + ": " +
              NumberText(correlation) + "\n";
    }
  }
  return text;
}

std::string MixtureText(const Mixture& mixture, const std::string& indent) {
  std::string text;
  for (size_t variable = 0; variable < mixture.variables.size(); ++variable) {
    text += indent + mixture.variables[variable] + ": mean " + NumberText(mixture.mean[variable]) + ", deviation " +
            NumberText(Deviation(mixture.covariance, variable));
    if (!mixture.lower.empty()) {
      text += ", from " + NumberText(mixture.lower[variable]) + " to " + NumberText(mixture.upper[variable]);
    }
    text += "\n";
  }
  if (mixture.variables.size() <= kMostCorrelatedVariables) text += CorrelationsText(mixture, indent);
  if (mixture.components.empty()) return text + indent + "cut by an inequality, so not normal\n";
  if (mixture.components.size() > 1) return text + ComponentsText(mixture.components, indent);
  const MixtureComponent& only = mixture.components.front();
  return only.family == MixtureComponent::Family::kGamma ? text + indent + ComponentText(only) + "\n" : text;
}

// Lines that start with `lead`, and go on below its end.
std::string ChoicesText(const std::string& lead, const std::vector<std::string>& choices) {
  std::string text = lead + (choices.empty() ? "no choices" : choices.front());
  size_t line_start = 0;
  for (size_t index = 1; index < choices.size(); ++index) {
    if (text.size() - line_start + choices[index].size() + 2 < kWidestLine) {
      text += ", ";
    } else {
      line_start = text.size() + 2;
      text.append(",\n").append(lead.size(), ' ');
    }
    text += choices[index];
  }
  return text + "\n";
}

// The largest first.
std::string GradientText(std::vector<Sensitivity> gradient, const std::string& indent) {
  if (gradient.empty()) return indent + "it depends on no probability\n";
  std::ranges::stable_sort(gradient, std::greater{}, [](const Sensitivity& each) { return std::abs(each.value); });
  std::vector<Row> rows = {{"derivative", "parameter"}};
  for (const auto& [parameter, line, value] : gradient) {
    rows.push_back({(value < 0 ? "" : " ") + NumberText(value), parameter});
    if (line != 0) rows.back().push_back("line " + std::to_string(line));
  }
  return TableText(rows, indent);
}

// What stands below an answer's own line.
std::string DetailsText(const QueryAnswer& answer, const std::string& indent) {
  std::string text = answer.mixture ? MixtureText(*answer.mixture, indent) : "";
  if (answer.gradient) text += GradientText(*answer.gradient, indent);
  for (size_t rank = 0; rank < answer.top.size(); ++rank) {
    const Explanation& best = answer.top[rank];
    text += ChoicesText(indent + std::to_string(rank + 1) + ". " + ValueText(best.value) + " by ", best.choices);
  }
  const bool is_explained = answer.top.empty() && answer.explanation && !answer.explanation->empty();
  return is_explained ? text + ChoicesText(indent + "by ", *answer.explanation) : text;
}

std::string AnswersText(const std::vector<QueryAnswer>& answers) {
  const bool shows_posterior =
      answers.size() > 1 && !IsForecast(answers) && std::ranges::any_of(answers, [](const QueryAnswer& answer) {
        return answer.posterior && NumberText(*answer.posterior) != ValueText(answer.value);
      });
  std::vector<Row> rows;
  for (const QueryAnswer& answer : answers) {
    rows.push_back({answer.goal, ValueAndLogText(answer.value)});
    if (shows_posterior && answer.posterior) rows.back().push_back("posterior " + NumberText(*answer.posterior));
  }
  const std::vector<size_t> widths = ColumnWidths(rows);
  std::string text;
  for (size_t index = 0; index < answers.size(); ++index) {
    AppendRow(rows[index], widths, "  ", text);
    text += DetailsText(answers[index], "    ");
  }
  return text;
}

// Each real variable, by name, has two columns, and two more for its bounds.
std::string HindsightText(const std::vector<QueryAnswer>& entries) {
  if (entries.empty()) return "  hindsight: no subgoal matches\n";
  Row variables;
  std::vector<Row> rows = {{"hindsight", "posterior"}};
  for (const QueryAnswer& entry : entries) {
    Row row = {entry.goal, ValueText(entry.value)};
    for (size_t variable = 0; entry.mixture && variable < entry.mixture->variables.size(); ++variable) {
      const std::string& name = entry.mixture->variables[variable];
      const size_t place = std::ranges::find(variables, name) - variables.begin();
      const Mixture& mixture = *entry.mixture;
      Row heads = {"mean of " + name, "deviation"};
      Row cells = {NumberText(mixture.mean[variable]), NumberText(Deviation(mixture.covariance, variable))};
      if (!mixture.lower.empty()) {
        heads.insert(heads.end(), {"from", "to"});
        cells.insert(cells.end(), {NumberText(mixture.lower[variable]), NumberText(mixture.upper[variable])});
      }
      if (place == variables.size()) {
        variables.push_back(name);
        rows.front().insert(rows.front().end(), heads.begin(), heads.end());
      }
      row.resize(std::max(row.size(), 2 + cells.size() * (place + 1)));
      std::ranges::move(cells, &row[2 + cells.size() * place]);
    }
    rows.push_back(std::move(row));
  }
  return "\n" + TableText(rows, "  ");
}

}  // namespace

bool IsForecast(std::span<const QueryAnswer> answers) {
  return std::ranges::all_of(answers, [&](const QueryAnswer& answer) {
    return answer.mixture &&
           std::abs(answer.value.log - answers.front().value.log) <= 1e-9 * (1 + std::abs(answer.value.log));
  });
}

std::string WorldText(const WorldResult& world, const Palette& palette) {
  std::string text = "probability " + palette.Paint(Style::kBold, ValueAndLogText(world.value)) + ", posterior " +
                     NumberText(world.posterior) + "\n";
  if (world.choices) text += ChoicesText("  by ", *world.choices);
  std::vector<Row> rows;
  for (const auto& [atom, is_true] : world.atoms) rows.push_back({atom, is_true ? "true" : "false"});
  return text + TableText(rows, "  ");
}

std::string DecisionText(const DecisionResult& decided, const Palette& palette) {
  return "expected utility " + palette.Paint(Style::kBold, NumberText(decided.utility)) + "\n" +
         (decided.strategy.empty() ? "  by taking no decision\n" : ChoicesText("  by ", decided.strategy));
}

std::string ResultText(const QueryResult& result, const Palette& palette) {
  std::string text = result.query + ": " + palette.Paint(Style::kBold, ValueAndLogText(result.value)) + "  " +
                     palette.Paint(Style::kFaint, "[" + result.semiring + "]") + "\n";
  if (result.answers.empty()) {
    text += "  no answers\n";
  } else if (result.answers.size() == 1 && result.answers.front().goal == result.query) {
    text += DetailsText(result.answers.front(), "  ");
  } else {
    text += AnswersText(result.answers);
  }
  return result.hindsight ? text + HindsightText(*result.hindsight) : text;
}

std::string StatisticsText(const Statistics& statistics) {
  const auto seconds = [](double time) { return NumberText(std::round(time * 1e4) / 1e4) + " s"; };
  std::string text =
      absl::StrFormat("load %s, solve %s, peak memory %d MB, tables %d, answers %d, derivations %d\n",
                      seconds(statistics.load_seconds), seconds(statistics.solve_seconds), statistics.peak_bytes >> 20,
                      statistics.tables, statistics.answers, statistics.derivations);
  if (!statistics.method.empty()) {
    const std::string width = statistics.method == "diagrams" ? "" : ", width " + std::to_string(statistics.width);
    text += absl::StrFormat("compiled by %s%s, circuit edges %d\n", statistics.method, width, statistics.circuit_edges);
  }
  for (const std::string& argument : statistics.dead_arguments) text += "removed as dead: " + argument + "\n";
  for (const std::string& recursion : statistics.recursions) text += recursion + "\n";
  return text;
}

}  // namespace pvm
