#include "lib/learn/learn.h"

#include <absl/cleanup/cleanup.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "lib/learn/climber.h"
#include "lib/learn/evidence_files.h"
#include "lib/learn/fitted_clauses.h"
#include "lib/learn/objective.h"
#include "lib/learn/parameter_file.h"
#include "lib/learn/sharing.h"
#include "lib/learn/solved_evidence.h"
#include "lib/learn/solved_examples.h"
#include "lib/program/program.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace em {
namespace {

class Learner {
 public:
  // The examples are this process's share of `total_count` or, from evidence files, all.
  Learner(Program& program, const LearnOptions& options, std::span<const Example> examples, double total_count)
      : program_(program),
        machine_(program.GetMachine()),
        options_(options),
        switches_(program.GetSwitches()),
        sharing_(program, options.cluster),
        solved_(FitsClauses() ? SolveEvidence(program, examples, options, sharing_)
                              : SolveExamples(program, examples, options.mode)),
        used_(sharing_.Unite(solved_.switches)),
        total_count_(total_count - solved_.skipped),
        objective_(program, options, sharing_, examples, solved_, used_),
        learned_(objective_.Learned()),
        climber_(machine_, options, sharing_, objective_, total_count_) {}

  LearnResult Learn() {
    CheckSwitches();
    Run best = BestRun();
    if (IsVariational()) objective_.TakeMeans(best.parameters);
    for (const ChoiceId id : best.collapsed) {
      Warn("the variance of the switch " + NameOf(id) + " has collapsed, and is held at " + FloatText(kVarianceFloor) +
           " of its starting value: the switch explains too few " +
           "distinct values, so start elsewhere, or hold it with fix_sw/1");
    }
    if (errors_) WarnOfErrors();
    SetSwitches(best.parameters);
    return ResultOf(best);
  }

 private:
  bool FitsClauses() const { return !options_.evidence_files.empty(); }
  bool IsVariational() const { return options_.mode == LearnOptions::Mode::kVariationalBayes; }
  std::string NameOf(ChoiceId id) const { return Show(machine_.GetTerms(), machine_.GetChoices()[id].name); }
  bool IsFixed(ChoiceId id) const { return switches_.SettingsOf(id).fixed == SwitchSettings::Fixed::kYes; }

  // Every process of a cluster comes to the same warnings.
  void Warn(const std::string& message) const {
    if (sharing_.Owns(0)) machine_.Report(Machine::Severity::kWarning, message);
  }

  void CheckSwitches() const {
    for (const ChoiceId id : sharing_.Unite(solved_.constant_switches)) {
      if (IsFixed(id)) continue;
      throw ModelError("the examples use the switch " + NameOf(id) + " under bdd, where learn cannot fit it: " +
                       "hold it with fix_sw/1, or let the predicate that uses it run under prob");
    }
    for (const ChoiceId id : used_) {
      const SwitchSettings& settings = switches_.SettingsOf(id);
      if (settings.is_set || settings.fixed == SwitchSettings::Fixed::kNo || !machine_.GetChoices()[id].distribution)
        continue;
      throw ModelError("the real switch " + NameOf(id) +
                       " is fixed but has no distribution: give it one with set_sw/2");
    }
    if (options_.standard_errors && objective_.FreeParameterCount() > kMostParametersWithErrors) {
      throw LimitError("size limit reached: standard errors are for at most " +
                       std::to_string(kMostParametersWithErrors) + " free parameters, and the model has " +
                       std::to_string(objective_.FreeParameterCount()));
    }
    if (learned_.empty()) {
      Warn(FitsClauses() ? "there is nothing to learn: no clause has a t annotation, as in t(_)::rain"
                         : "there is nothing to learn: the examples use no switch that is free");
    }
  }

  Run BestRun() {
    const Parameters model = Parameters::Of(machine_.GetChoices());
    // The expectation step overwrites the parameters of the choices.
    const absl::Cleanup restore = [&] { model.CopyTo(machine_.GetChoices()); };
    const bool keeps_clause_starts = options_.start != LearnOptions::Start::kRandom;
    Run best = climber_.Climb(KeepsStart() ? model : objective_.RandomStart(model, keeps_clause_starts), 1);
    for (size_t number = 2; number <= options_.restarts && !climber_.WasStopped(); ++number) {
      Run run = climber_.Climb(objective_.RandomStart(model, false), number);
      if (run.score > best.score) best = std::move(run);
    }
    if (options_.standard_errors && !climber_.WasStopped()) errors_ = climber_.ErrorsOf(best);
    return best;
  }

  void WarnOfErrors() const {
    if (!errors_->is_at_maximum) {
      Warn(
          "the fit has not reached a maximum, so its standard errors are rough: lower the tolerance, or allow more "
          "iterations");
    }
    if (errors_->errors) return;
    std::vector<ChoiceId> undetermined = errors_->undetermined;
    SortSwitches(machine_, undetermined);
    constexpr size_t kMostNamed = 8;
    std::string names;
    for (const ChoiceId id : std::span(undetermined).first(std::min(undetermined.size(), kMostNamed))) {
      const Cell name = machine_.GetChoices()[id].name;
      names += (names.empty() ? "" : ", ") + (FitsClauses() ? ShowIndicator(machine_.GetTerms(), name) : NameOf(id));
    }
    Warn(
        "there are no standard errors, as the information is singular. The examples do not determine all parameters "
        "of " +
        names + (undetermined.size() > kMostNamed ? " and others" : "") +
        ", or a variance is near 0, or the fit is not at a maximum: hold some, or fit further");
  }

  bool KeepsStart() const {
    if (FitsClauses()) return false;  // t(_) has none
    if (options_.start != LearnOptions::Start::kAutomatic) return options_.start == LearnOptions::Start::kKeep;
    return std::ranges::all_of(learned_, [&](ChoiceId id) { return switches_.SettingsOf(id).is_set; });
  }

  void SetSwitches(const Parameters& parameters) {
    for (const ChoiceId id : learned_) {
      Choice& choice = machine_.GetChoices()[id];
      if (choice.kind == Choice::Kind::kRealSwitch) {
        switches_.SetDistribution(id, parameters.distributions[IndexOf(id)]);
      } else if (choice.kind == Choice::Kind::kAnnotated) {
        machine_.GetChoices().SetProbabilities(
            id, std::span(parameters.probabilities).subspan(IndexOf(choice.first_outcome), choice.outcome_count));
        choice.openness = Openness::kNone;
      } else {
        if (IsVariational()) {
          const double* const alphas = &parameters.alphas[IndexOf(choice.first_outcome)];
          SwitchSettings& settings = switches_.SettingsOf(id);
          settings.posterior.assign(alphas, alphas + choice.outcome_count);
          settings.before_posterior.clear();
          for (const Outcome& each : machine_.GetChoices().OutcomesOf(id))
            settings.before_posterior.push_back(each.probability);
        }
        switches_.SetProbabilities(
            id, std::span(parameters.probabilities).subspan(IndexOf(choice.first_outcome), choice.outcome_count));
      }
    }
  }

  LearnResult ResultOf(const Run& run) {
    LearnResult result;
    result.log_likelihood = run.trace.back();
    result.iterations = run.trace.size() - 1;
    result.converged = run.converged;
    result.trace = run.trace;
    result.free_parameters = objective_.FreeParameterCount();
    result.examples = total_count_;
    result.observations = options_.observations != 0 ? options_.observations : total_count_;
    const auto free_parameters = static_cast<double>(result.free_parameters);
    result.aic = result.log_likelihood - free_parameters;
    result.bic = result.log_likelihood - free_parameters / 2 * std::log(result.observations);
    result.has_standard_errors = errors_.has_value();
    const Parameters* const errors = errors_ && errors_->errors ? &*errors_->errors : nullptr;
    result.graph_edges = objective_.EdgeCount();
    result.was_stopped = climber_.WasStopped();
    result.limit_reached = climber_.LimitReached();
    result.is_free_energy = IsVariational();
    if (FitsClauses()) {
      result.skipped = static_cast<size_t>(solved_.skipped);
      result.clauses = ParametersOfClauses(program_, learned_,
                                           errors != nullptr ? errors->probabilities : std::span<const double>());
      result.parameter_file = FittedProgramText(program_, learned_);
      return result;
    }

    std::vector<ChoiceId> listed = used_;
    std::ranges::copy_if(switches_.Instances(), std::back_inserter(listed),
                         [&](ChoiceId id) { return switches_.SettingsOf(id).is_named; });
    SortSwitches(machine_, listed);
    std::vector<bool> is_learned(machine_.GetChoices().ChoiceCount());
    for (const ChoiceId id : learned_) is_learned[IndexOf(id)] = true;
    for (const ChoiceId id : listed) {
      result.switches.emplace_back(ParametersOfSwitch(machine_, id)).is_learned = is_learned[IndexOf(id)];
      if (errors_ && (errors != nullptr || !is_learned[IndexOf(id)])) {
        AddStandardErrors(machine_, id, is_learned[IndexOf(id)] ? errors : nullptr, result.switches.back());
      }
      if (IsVariational() && is_learned[IndexOf(id)])
        result.switches.back().alphas = switches_.SettingsOf(id).posterior;
    }
    result.parameter_file = ParameterFileText(program_, listed);
    return result;
  }

  Program& program_;
  Machine& machine_;
  const LearnOptions& options_;
  Switches& switches_;
  Sharing sharing_;
  SolvedExamples solved_;
  std::vector<ChoiceId> used_;
  double total_count_;
  Objective objective_;
  std::span<const ChoiceId> learned_;
  Climber climber_;
  std::optional<StandardErrors> errors_;
};

}  // namespace
}  // namespace em

LearnResult Learn(Program& program, const LearnOptions& options) {
  if (!options.evidence_files.empty()) {
    if (!options.MaximisesLikelihood()) {
      throw ModelError(
          "the modes viterbi and vb need discrete switches, and evidence files fit clauses: use --mode em");
    }
    std::vector<Example> examples;
    for (const std::string& path : options.evidence_files) {
      const std::vector<Example> found = ExamplesInEvidenceFile(program, path);
      if (found.empty()) throw ModelError("there are no examples to learn from in " + path);
      examples.insert(examples.end(), found.begin(), found.end());
    }
    return Learn(program, std::move(examples), options);
  }
  return Learn(program,
               options.goals_file.empty() ? ExamplesOfProgram(program) : ExamplesInFile(program, options.goals_file),
               options);
}

LearnResult Learn(Program& program, std::vector<Example> examples, const LearnOptions& options) {
  const bool takes_small_prior = options.mode == LearnOptions::Mode::kVariationalBayes && options.pseudo_count > -1;
  for (const double number : {options.tolerance, options.pseudo_count + (takes_small_prior ? 1 : 0)}) {
    if (!std::isfinite(number) || number < 0) throw ModelError("the tolerance and the pseudo-count must be at least 0");
  }
  if (!std::isfinite(options.observations) || options.observations < 0) {
    throw ModelError("the number of observations must be positive");
  }
  if (options.standard_errors && !options.MaximisesLikelihood()) {
    throw ModelError(
        "standard errors are those of a maximum of the likelihood, which the modes viterbi and vb do not seek");
  }
  if (program.GetMachine().CurrentContext() != nullptr)
    throw ModelError("learning cannot run inside inference: call it from a directive");
  MergeExamples(examples);
  if (examples.empty()) {
    throw ModelError(options.goals_file.empty()
                         ? "there are no examples to learn from: define example(Goal) or example(Goal,Count), or "
                           "give a file of goals with --goals, or for t annotations a file of evidence with --evidence"
                         : "there are no examples to learn from in " + options.goals_file);
  }
  const em::Sharing sharing(program, options.cluster);
  double total_count = 0;
  size_t owned = 0;
  for (size_t index = 0; index < examples.size(); ++index) {
    total_count += examples[index].count;
    if (sharing.Owns(index) || !options.evidence_files.empty()) examples[owned++] = examples[index];
  }
  // A real switch that was never set stands as a standard normal while the examples are solved. If it has not been
  // learned by the end, it is unset again, so that no later query takes that for its distribution.
  const absl::Cleanup unset_stand_ins = [&] {
    for (const ChoiceId id : program.GetSwitches().Instances()) {
      Choice& choice = program.GetMachine().GetChoices()[id];
      if (choice.distribution && !program.GetSwitches().SettingsOf(id).is_set) *choice.distribution = {};
    }
  };
  return em::Learner(program, options, std::span(examples).first(owned), total_count).Learn();
}

}  // namespace pvm
