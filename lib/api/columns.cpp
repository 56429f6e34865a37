#include "lib/api/columns.h"

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "vm/base/large_vectors.h"

namespace pvm {
namespace {

constexpr size_t kFirstMean = 4;

void GetMoments(const double* record, size_t size, std::vector<double>& mean, Matrix& covariance) {
  const double* at = record + kFirstMean;
  mean.assign(at, at + size);
  covariance.resize(size);
  for (std::vector<double>& row : covariance) {
    at += size;
    row.assign(at, at + size);
  }
}

std::vector<std::string> ChoicesAlong(const Paths& paths, const Paths::Path& path) {
  std::vector<std::string> choices;
  choices.reserve(path.steps.size());
  for (const uint32_t step : path.steps) choices.push_back(paths.choices[step]);
  return choices;
}

std::vector<QueryAnswer> AnswersIn(const AnswerColumns& columns) {
  std::vector<QueryAnswer> answers(columns.Size());
  for (size_t row = 0; row < answers.size(); ++row) {
    QueryAnswer& answer = answers[row];
    columns.GetGoal(row, answer.goal);
    columns.GetValue(row, answer.value);
    answer.posterior = columns.PosteriorAt(row);
    answer.order = columns.OrderAt(row);
    if (!columns.GetMixture(row, answer.mixture.emplace())) answer.mixture.reset();
    for (const TermColumn& column : columns.bindings) {
      const int64_t code = columns.CodeAt(column, row);
      if (code < 0 && column.terms[~code].kind == TermColumn::Term::Kind::kReal) continue;
      answer.bindings.emplace_back(column.variable, code < 0 ? column.terms[~code].text : std::to_string(code));
    }
    if (!columns.gradients.empty()) answer.gradient = columns.gradients[row];
    if (columns.explanations.empty()) continue;
    const Paths& paths = columns.explanations[row];
    answer.explanation = paths.paths.empty() ? std::vector<std::string>() : ChoicesAlong(paths, paths.paths.front());
    for (size_t rank = 0; columns.lists_top && rank < paths.paths.size(); ++rank) {
      answer.top.push_back({paths.paths[rank].value, ChoicesAlong(paths, paths.paths[rank])});
    }
  }
  return answers;
}

// The listed row that a row is or repeats, and how many steps it lies after that.
std::pair<size_t, int64_t> ListedRowOf(const RepeatedRows& repeated, size_t row) {
  if (row < repeated.first_row) return {row, 0};
  const size_t within = row - repeated.first_row;
  if (within >= repeated.count) return {row - repeated.count, 0};
  return {repeated.first_row - repeated.period + within % repeated.period, within / repeated.period + 1};
}

}  // namespace

int64_t AnswerColumns::CodeAt(const TermColumn& column, size_t row) const {
  const auto [listed, steps] = ListedRowOf(repeated, row);
  return column.codes[listed] + steps * column.stride;
}

std::vector<int64_t> AnswerColumns::CodesOf(const TermColumn& column) const {
  std::vector<int64_t> codes;
  ReserveLarge(codes, Size());
  const auto rest = column.codes.begin() + static_cast<ptrdiff_t>(repeated.first_row);
  codes.assign(column.codes.begin(), rest);
  codes.resize(repeated.first_row + repeated.count);
  for (size_t row = repeated.first_row; row < codes.size(); ++row)
    codes[row] = codes[row - repeated.period] + column.stride;
  codes.insert(codes.end(), rest, column.codes.end());
  return codes;
}

const GoalForm& AnswerColumns::FormAt(size_t row) const { return forms[form_of[ListedRowOf(repeated, row).first]]; }

void AnswerColumns::GetGoal(size_t row, std::string& goal) const {
  const GoalForm& form = FormAt(row);
  goal = form.pieces.front();
  for (size_t hole = 0; hole < form.holes.size(); ++hole) {
    std::array<char, 24> digits;
    goal.append(digits.data(),
                std::to_chars(digits.begin(), digits.end(), CodeAt(bindings[form.holes[hole]], row)).ptr);
    goal += form.pieces[hole + 1];
  }
}

void AnswerColumns::GetValue(size_t row, Value& value) const {
  value = values.empty() ? Value{Value::Kind::kProbability, numbers[row], LogAt(row), {}} : values[row];
}

bool AnswerColumns::GetMixture(size_t row, Mixture& mixture) const {
  if (mixture_ends.empty()) return false;
  const size_t start = row == 0 ? 0 : mixture_ends[row - 1];
  if (start == mixture_ends[row]) return false;
  mixture.variables = FormAt(row).reals;
  const size_t size = mixture.variables.size();
  const size_t stride = kFirstMean + size * (size + 1);
  const size_t bound_count = has_bounds ? size : 0;
  const size_t record_count = (mixture_ends[row] - start - 2 * bound_count) / stride;
  const double* record = &mixture_records[start];
  for (std::vector<double>* bounds : {&mixture.lower, &mixture.upper}) {
    bounds->assign(record, record + bound_count);
    record += bound_count;
  }
  GetMoments(record, size, mixture.mean, mixture.covariance);
  if (record_count > 1) record += stride;
  mixture.components.resize(record_count > 1 ? record_count - 1 : record[0] != 0 ? 1 : 0);
  for (MixtureComponent& component : mixture.components) {
    component.weight = record[0];
    component.family = record[1] != 0 ? MixtureComponent::Family::kGamma : MixtureComponent::Family::kNormal;
    component.shape = record[1];
    component.scale = record[2];
    component.shift = record[3];
    GetMoments(record, size, component.mean, component.covariance);
    record += stride;
  }
  return true;
}

double AnswerColumns::LogAt(size_t row) const { return logs.empty() ? std::log(numbers[row]) : logs[row]; }

std::optional<double> AnswerColumns::PosteriorAt(size_t row) const {
  return posteriors.empty() ? std::nullopt : std::optional(posteriors[row]);
}

std::optional<int> AnswerColumns::OrderAt(size_t row) const {
  return orders.empty() || std::isinf(LogAt(row)) ? std::nullopt : std::optional(orders[row]);
}

QueryResult QueryColumns::ToResult() const {
  return {query,   semiring, value, AnswersIn(answers), hindsight ? std::optional(AnswersIn(*hindsight)) : std::nullopt,
          evidence};
}

std::vector<QueryResult> ResultsOf(const std::vector<QueryColumns>& queries) {
  std::vector<QueryResult> results;
  results.reserve(queries.size());
  for (const QueryColumns& query : queries) results.push_back(query.ToResult());
  return results;
}

}  // namespace pvm
