#include "cli/learn_command.h"

#include <absl/strings/str_format.h>
#include <sys/stat.h>

#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

#include "cli/atomic_file.h"
#include "cli/json_report.h"
#include "cli/result_charts.h"
#include "cli/text_table.h"
#include "lib/learn/cluster.h"
#include "lib/learn/parameter_file.h"

namespace pvm {
namespace {

std::string Counted(double count, const std::string& noun) {
  return absl::StrFormat("%.15g %s%s", count, noun, count == 1 ? "" : "s");
}

template <class Item, class ToText>
std::string ListText(const std::vector<Item>& items, ToText to_text) {
  std::string text;
  for (const Item& item : items) text += (text.empty() ? "" : ", ") + to_text(item);
  return "[" + text + "]";
}

std::string VectorText(const std::vector<double>& numbers) { return ListText(numbers, NumberText); }

std::string DistributionText(const SwitchParameters& parameters) {
  switch (parameters.family) {
    case SwitchParameters::Family::kNormal:
      return "norm(" + NumberText(parameters.mean[0]) + ", " + NumberText(parameters.covariance[0][0]) + ")";
    case SwitchParameters::Family::kMultivariateNormal:
      return "mvnorm(" + VectorText(parameters.mean) + ", " + ListText(parameters.covariance, VectorText) + ")";
    case SwitchParameters::Family::kGamma:
      return "gamma(" + NumberText(parameters.shape) + ", " + NumberText(parameters.scale) + ")";
    case SwitchParameters::Family::kDiscrete:
      break;
  }
  std::string text;
  for (size_t index = 0; index < parameters.values.size(); ++index) {
    text += (index == 0 ? "" : "  ") + parameters.values[index] + ": " + NumberText(parameters.probabilities[index]);
  }
  return text;
}

std::string SummaryText(const LearnResult& result) {
  std::vector<std::vector<std::string>> switches;
  switches.reserve(result.switches.size());
  for (const SwitchParameters& parameters : result.switches) {
    switches.push_back({parameters.name, DistributionText(parameters) + (parameters.is_learned ? "" : "  (kept)")});
  }
  const char* const ending = result.converged ? "converged" : result.was_stopped ? "interrupted" : "not converged";
  const std::vector<std::vector<std::string>> fit = {
      {"log-likelihood", absl::StrFormat("%.4f (%s after %s)", result.log_likelihood, ending,
                                         Counted(static_cast<double>(result.iterations), "update"))},
      {"BIC", absl::StrFormat("%.4f (%s, %s)", result.bic,
                              Counted(static_cast<double>(result.free_parameters), "free parameter"),
                              Counted(result.examples, "example"))}};
  return TableText(switches, "") + (switches.empty() ? "" : "\n") + TableText(fit, "");
}

bool AreOneFile(const std::string& left, const std::string& right) {
  struct stat first {};
  struct stat second {};
  return stat(left.c_str(), &first) == 0 && stat(right.c_str(), &second) == 0 && S_ISREG(first.st_mode) &&
         first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

// Of the files that were read, only earlier parameters may be replaced.
void CheckOutput(const Arguments& arguments) {
  const std::string& output = arguments.parameters_file;
  std::vector<std::string> inputs = arguments.models;
  inputs.push_back(arguments.learn.goals_file);
  for (const DataArgument& data : arguments.data) inputs.push_back(data.file);
  if (std::ranges::any_of(inputs, [&](const std::string& input) { return AreOneFile(input, output); })) {
    std::string first_line;
    std::getline(std::ifstream(output), first_line);
    if (first_line != kParameterFileHeading)
      throw UsageError("-o would overwrite the input " + output + ": name another file");
  }
  CheckWritable(output);
}

LearnResult LearnWithProgress(Session& session) {
  const Console::Progress progress(session.console, "explaining the examples");
  LearnOptions options = session.arguments.learn;
  options.stops_on_interrupt = true;
  options.on_progress = [&](const LearnProgress& at) {
    const std::string run = options.restarts > 1 ? absl::StrFormat("run %d of %d, ", at.run, options.restarts) : "";
    session.console.SetActivity(
        absl::StrFormat("%siteration %d, log-likelihood %.4f", run, at.iteration, at.log_likelihood));
    return true;
  };
  return session.engine.Learn(options);
}

}  // namespace

int RunLearn(Session& session) {
  const Arguments& arguments = session.arguments;
  const bool reports = arguments.learn.cluster == nullptr || arguments.learn.cluster->Rank() == 0;
  const bool saves = reports && !arguments.parameters_file.empty();
  if (saves) CheckOutput(arguments);
  const LearnResult result = LearnWithProgress(session);
  if (!reports) return kDone;

  if (saves) WriteAtomically(arguments.parameters_file, result.parameter_file);
  if (result.was_stopped) session.console.Note("interrupted: these are the best parameters so far");
  session.Report([&](JsonWriter& json) { WriteLearnResult(json, result); },
                 [&] { session.console.Print(SummaryText(result)); });
  if (!arguments.plot_file.empty()) session.Plot(LearningCharts(result));
  return result.was_stopped ? kInterrupted : kDone;
}

}  // namespace pvm
