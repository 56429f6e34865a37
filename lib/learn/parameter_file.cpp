#include "lib/learn/parameter_file.h"

#include "lib/program/program.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// Text that reads back as the same ground term where it stands as an argument.
std::string ArgumentText(const Terms& terms, Cell term) {
  WriteOptions options;
  options.quoted = true;
  options.number_vars = false;
  options.priority = 999;
  std::string text;
  WriteTerm(terms, term, options, text);
  return text;
}

}  // namespace

SwitchParameters ParametersOfSwitch(Machine& machine, ChoiceId instance) {
  const Terms& terms = machine.GetTerms();
  const Choice& choice = machine.GetChoices()[instance];
  SwitchParameters described;
  described.name = Quoted(terms, choice.name);
  for (const Outcome& outcome : machine.GetChoices().OutcomesOf(instance)) {
    described.values.push_back(Quoted(terms, outcome.value));
    described.probabilities.push_back(outcome.probability);
  }
  if (choice.kind != Choice::Kind::kRealSwitch) return described;

  const Distribution& distribution = *choice.distribution;
  if (distribution.family == Distribution::Family::kGamma) {
    described.family = SwitchParameters::Family::kGamma;
    described.shape = distribution.parameters[0];
    described.scale = distribution.parameters[1];
    return described;
  }
  described.family = distribution.family == Distribution::Family::kMultivariate
                         ? SwitchParameters::Family::kMultivariateNormal
                         : SwitchParameters::Family::kNormal;
  const size_t size = distribution.dimension;
  const double* row = distribution.parameters.data();
  described.mean.assign(row, row + size);
  while (described.covariance.size() < size) {
    row += size;
    described.covariance.emplace_back(row, row + size);
  }
  return described;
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
