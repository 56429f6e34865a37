#include "semirings/filter/stage.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "semirings/families/normal.h"

namespace pvm::filter {
namespace {

// In these, the columns of a regression stand for its noise.
std::vector<LinearStep::Form> FormsOf(const LinearStep& step, const em::Parameters& parameters) {
  std::vector<LinearStep::Form> forms;
  for (const auto* const kind : {&step.observations, &step.outputs, &step.shown})
    forms.insert(forms.end(), kind->begin(), kind->end());
  for (const auto& [choice, first_column, size, regressors] : step.regressions) {
    const double* const slopes = parameters.distributions[em::IndexOf(choice)].parameters.data() + size * (size + 1);
    for (LinearStep::Form& form : forms) {
      for (size_t entry = 0; entry < size * regressors.size(); ++entry) {
        const double multiple = form[first_column + entry / regressors.size()] * slopes[entry];
        const LinearStep::Form& regressor = regressors[entry % regressors.size()];
        for (size_t at = 0; multiple != 0 && at < form.size(); ++at) form[at] += multiple * regressor[at];
      }
    }
  }
  return forms;
}

}  // namespace

Stage::Stage(LinearStep solved)
    : step(std::move(solved)), observation_count(step.observations.size()), output_count(step.outputs.size()) {}

void Stage::FindParts(std::span<const LinearStep::Form> forms) {
  rows.clear();
  parts.clear();
  data.clear();
  for (const LinearStep::Form& form : forms) {
    Row& row = rows.emplace_back(Row{static_cast<uint32_t>(parts.size()), 0, 0, form.back()});
    for (uint32_t input = 0; input < step.input_count; ++input) {
      if (form[input] != 0) parts.push_back({input, form[input]});
    }
    row.end_of_inputs = static_cast<uint32_t>(parts.size());
    for (uint32_t word = 0; word < step.word_types.size(); ++word) {
      const double coefficient = form[step.FirstWord() + word];
      if (coefficient == 0) continue;
      const size_t datum = std::ranges::find(data, word, &Datum::word) - data.begin();
      if (datum == data.size()) data.push_back({word, step.word_types[word]});
      parts.push_back({static_cast<uint32_t>(step.input_count + datum), coefficient});
    }
    row.end_of_data = static_cast<uint32_t>(parts.size());
  }
}

void Stage::Weigh(const em::Parameters& parameters) {
  log_scale = step.log_jacobian;
  for (const OutcomeId outcome : step.outcomes) log_scale += std::log(parameters.probabilities[em::IndexOf(outcome)]);
  const std::vector<LinearStep::Form> forms = FormsOf(step, parameters);
  FindParts(forms);

  std::vector<std::vector<double>> columns;
  size_t first = step.input_count;
  for (const ChoiceId choice : step.draws) {
    const Distribution& distribution = parameters.distributions[em::IndexOf(choice)];
    const size_t size = distribution.Order();
    const Eigen::MatrixXd root = RootOf(distribution);
    for (size_t j = 0; j < size; ++j) {
      std::vector<double> column(rows.size());
      for (size_t row = 0; row < rows.size(); ++row) {
        rows[row].constant += forms[row][first + j] * distribution.parameters[j];
        for (size_t i = j; i < size; ++i) column[row] += forms[row][first + i] * root(i, j);
      }
      if (std::ranges::any_of(column, [](double each) { return each != 0; })) columns.push_back(std::move(column));
    }
    first += size;
  }
  noise_count = columns.size();
  noises.clear();
  for (size_t row = 0; row < rows.size(); ++row) {
    for (const std::vector<double>& column : columns) noises.push_back(column[row]);
  }
}

}  // namespace pvm::filter
