// pvm learn: fits the switches, shows how it goes, and prints and saves the parameters.
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <unistd.h>

#include <exception>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "cli/json_report.h"
#include "cli/output_files.h"
#include "cli/result_charts.h"
#include "cli/signals.h"
#include "cli/text_table.h"
#include "lib/text/numbers.h"

namespace pvm {
namespace {

// With commas between them.
template <class Item, class ToText>
std::string ItemsText(const std::vector<Item>& items, ToText to_text) {
  return absl::StrJoin(items, ", ", [&](std::string* text, const Item& item) { *text += to_text(item); });
}

std::string VectorText(const std::vector<double>& numbers) { return "[" + ItemsText(numbers, NumberText) + "]"; }

std::string HeadsText(const std::vector<double>& heads) {
  return heads.size() == 1 ? NumberText(heads.front()) : VectorText(heads);
}

std::string ArgumentsText(const SwitchParameters& parameters, Matrix Parameter::*numbers) {
  return ItemsText(parameters.parameters, [&](const Parameter& parameter) {
    const Matrix& rows = parameter.*numbers;
    if (parameter.rank == 2) return "[" + ItemsText(rows, VectorText) + "]";
    return parameter.rank == 0 ? NumberText(rows[0][0]) : VectorText(rows[0]);
  });
}

std::string DistributionText(const SwitchParameters& parameters) {
  if (!parameters.functor.empty()) return parameters.functor + "(" + ArgumentsText(parameters, &Parameter::value) + ")";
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
    if (!parameters.alphas.empty()) switches.back().push_back("alphas " + VectorText(parameters.alphas));
    if (parameters.is_learned && !parameters.parameters.front().standard_error.empty()) {
      switches.back().push_back("se " + ArgumentsText(parameters, &Parameter::standard_error));
    }
  }
  for (const ClauseParameters& clause : result.clauses.value_or(std::vector<ClauseParameters>())) {
    switches.push_back({HeadsText(clause.probabilities), clause.clause});
    if (!clause.standard_errors.empty()) switches.back().push_back("se " + HeadsText(clause.standard_errors));
  }
  const char* const ending = result.converged ? "converged" : result.was_stopped ? "interrupted" : "not converged";
  std::vector<std::vector<std::string>> fit = {
      {result.is_free_energy ? "free energy" : "log-likelihood",
       absl::StrFormat("%.4f (%s after %s)", result.log_likelihood, ending, CountOf(result.iterations, "update"))},
      {"BIC", absl::StrFormat(
                  "%.4f (%s, %s)", result.bic, CountOf(result.free_parameters, "free parameter"),
                  CountOf(result.observations, result.observations == result.examples ? "example" : "observation"))},
      {"AIC", absl::StrFormat("%.4f (for both, higher is better)", result.aic)}};
  if (result.is_free_energy) fit.resize(1);
  if (result.skipped != 0) fit.push_back({"skipped", CountOf(result.skipped, "impossible example")});
  return TableText(switches, "") + (switches.empty() ? "" : "\n") + TableText(fit, "");
}

LearnResult LearnWithProgress(Session& session) {
  const Console::Progress progress(session.console, "explaining the examples");
  LearnOptions options = session.arguments.learn;
  options.stops_on_interrupt = options.stops_on_limit = true;
  options.on_progress = [&](const LearnProgress& at) {
    if (!session.awaits_update.exchange(true)) CatchTermination();
    const std::string run = options.restarts > 1 ? absl::StrFormat("run %d of %d, ", at.run, options.restarts) : "";
    session.console.SetActivity(absl::StrFormat(
        "%siteration %d, %s %.4f", run, at.iteration,
        options.mode == LearnOptions::Mode::kVariationalBayes ? "free energy" : "log-likelihood", at.log_likelihood));
    return true;
  };
  return session.engine.Learn(options);
}

// Only a user who pressed Ctrl-C has chosen an unfinished fit over the file that is there.
void SaveParameters(Session& session, const LearnResult& result) {
  const std::string& path = session.arguments.parameters_file;
  if (path.empty()) return;
  const bool was_cut_short = result.was_stopped && !WasInterrupted();
  if (was_cut_short && access(path.c_str(), F_OK) == 0 && !IsStream(path)) {
    return session.console.Note(path + " exists, so the unfinished fit is not written to it");
  }
  CheckParametersOutput(session.arguments, session.engine.FilesUsed());
  WriteAtomically(path, result.parameter_file);
  if (was_cut_short) session.console.Note("the unfinished fit is written to " + path);
}

void TellWhyStopped(Console& console, const LearnResult& result) {
  if (!result.limit_reached.empty()) console.Tell(ErrorText(result.limit_reached, console.ErrorPalette()));
  const std::string cause = WasInterrupted() ? "interrupted" : WasTerminated() ? "terminated" : "stopped";
  console.Note(cause + ": these are the best parameters so far");
}

void Advise(Console& console, const LearnOptions& options, const LearnResult& result) {
  const bool has_run_out = !result.converged && !result.was_stopped && options.tolerance > 0 && result.iterations > 0;
  if (has_run_out && options.mode == LearnOptions::Mode::kEm) {
    console.Note(
        "EM has stopped at its limit of iterations: raise --max-iterations, or try --mode quasi-newton, which "
        "often needs far fewer");
  }
  if (result.examples == 1 && options.observations == 0 && !result.is_free_energy) {
    console.Note("with one example BIC has no penalty: give the number of observations in it with --observations");
  }
}

}  // namespace

int RunLearn(Session& session) {
  const LearnResult result = LearnWithProgress(session);
  if (!session.Reports()) return kDone;

  if (result.was_stopped) TellWhyStopped(session.console, result);
  Advise(session.console, session.arguments.learn, result);
  // The fit is saved first, since standard output may be a closed pipe, and is shown even if it cannot be saved.
  std::exception_ptr failure;
  try {
    SaveParameters(session, result);
  } catch (...) {
    failure = std::current_exception();
  }
  session.Report([&](JsonWriter& json) { WriteLearnResult(json, result); },
                 [&] { session.console.Print(SummaryText(result)); });
  if (failure) std::rethrow_exception(failure);
  if (!session.arguments.plot_file.empty()) session.Plot(LearningCharts(result));
  if (!result.was_stopped) return kDone;
  return WasInterrupted() ? kInterrupted : kLimitReached;
}

}  // namespace pvm
