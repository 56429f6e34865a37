#include "lib/learn/parameter_file.h"

#include "lib/program/program.h"
#include "semirings/families/family.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// Each argument of the family, by rows.
std::vector<Matrix> ArgumentsAsRows(const Distribution& distribution) {
  std::vector<Matrix> arguments;
  for (const ArgumentPlace& place : PlacesOfArguments(distribution)) {
    Matrix& rows = arguments.emplace_back();
    for (const double* row = &distribution.parameters[place.first]; rows.size() < place.rows; row += place.columns) {
      rows.emplace_back(row, row + place.columns);
    }
  }
  return arguments;
}

}  // namespace

std::string ArgumentText(const Terms& terms, Cell term) {
  WriteOptions options;
  options.quoted = true;
  options.number_vars = false;
  options.priority = 999;
  std::string text;
  WriteTerm(terms, term, options, text);
  return text;
}

SwitchParameters ParametersOfSwitch(Machine& machine, ChoiceId instance) {
  const Terms& terms = machine.GetTerms();
  const Choice& choice = machine.GetChoices()[instance];
  SwitchParameters described;
  described.name = Quoted(terms, choice.name);
  for (const Outcome& outcome : machine.GetChoices().OutcomesOf(instance)) {
    described.values.push_back(Quoted(terms, outcome.value));
    described.probabilities.push_back(outcome.probability);
  }
  if (choice.kind != Choice::Kind::kRealSwitch) {
    described.parameters = {{"probs", 1, {described.probabilities}, {}}};
    return described;
  }

  const Distribution& distribution = *choice.distribution;
  described.functor = FamilyOf(distribution).signature.functor;
  described.family_name = FamilyOf(distribution).signature.name;
  const std::vector<Matrix> values = ArgumentsAsRows(distribution);
  for (const ArgumentPlace& place : PlacesOfArguments(distribution)) {
    described.parameters.push_back(
        {std::string(place.argument.name), place.rank, values[described.parameters.size()], {}});
  }
  described.family = SwitchParameters::Family::kOther;
  if (distribution.family == Distribution::Family::kGamma) {
    described.family = SwitchParameters::Family::kGamma;
    described.shape = distribution.parameters[0];
    described.scale = distribution.parameters[1];
  } else if (distribution.IsGaussian()) {
    described.family = distribution.family == Distribution::Family::kNormal
                           ? SwitchParameters::Family::kNormal
                           : SwitchParameters::Family::kMultivariateNormal;
    described.mean = values[0][0];
    described.covariance = values[1];
  }
  return described;
}

void AddStandardErrors(Machine& machine, ChoiceId instance, const em::Parameters* errors, SwitchParameters& described) {
  const Choice& choice = machine.GetChoices()[instance];
  std::vector<Parameter>& parameters = described.parameters;
  if (errors == nullptr) {
    for (Parameter& each : parameters)
      each.standard_error.assign(each.value.size(), std::vector<double>(each.value[0].size()));
  } else if (choice.kind == Choice::Kind::kRealSwitch) {
    const std::vector<Matrix> rows = ArgumentsAsRows(errors->distributions[em::IndexOf(instance)]);
    for (size_t index = 0; index < rows.size(); ++index) parameters[index].standard_error = rows[index];
  } else {
    const double* const first = &errors->probabilities[em::IndexOf(choice.first_outcome)];
    parameters[0].standard_error.emplace_back(first, first + choice.outcome_count);
  }
}

std::string ParameterFileText(Program& program, std::span<const ChoiceId> instances) {
  Terms& terms = program.GetTerms();
  std::string text = std::string(kParameterFileHeading) + "\n";
  for (const ChoiceId instance : instances) {
    const Trial trial(terms);
    text += ":- set_sw(" + ArgumentText(terms, program.GetMachine().GetChoices()[instance].name) + ", " +
            ArgumentText(terms, program.GetSwitches().DistributionTerm(instance)) + ").\n";
  }
  return text;
}

}  // namespace pvm
