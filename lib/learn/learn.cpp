#include "lib/learn/learn.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "lib/learn/clause_step.h"
#include "lib/learn/e_step.h"
#include "lib/learn/evidence_files.h"
#include "lib/learn/families.h"
#include "lib/learn/fitted_clauses.h"
#include "lib/learn/m_step.h"
#include "lib/learn/parameter_file.h"
#include "lib/learn/sharing.h"
#include "lib/learn/solved_evidence.h"
#include "lib/learn/solved_examples.h"
#include "lib/program/program.h"
#include "vm/base/random.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace em {
namespace {

// A smaller fall of the log-likelihood, relative to its size or to the number of examples, is rounding.
constexpr double kRounding = 1e-11;

// The updates from one start.
struct Run {
  Parameters parameters;
  std::vector<double> trace = {};
  double score = 0;  // the log-likelihood and the prior
  bool converged = false;
  std::vector<ChoiceId> collapsed = {};
};

// Puts back the parameters of the choices, which the expectation step overwrites.
class SavedParameters {
 public:
  explicit SavedParameters(Choices& choices) : choices_(choices), saved_(Parameters::Of(choices)) {}
  ~SavedParameters() { saved_.CopyTo(choices_); }
  SavedParameters(const SavedParameters&) = delete;
  SavedParameters& operator=(const SavedParameters&) = delete;

  const Parameters& Get() const { return saved_; }

 private:
  Choices& choices_;
  Parameters saved_;
};

// A real switch that was never set stands as a standard normal while the examples are solved. If it has not been
// learned by the end, it is unset again, so that no later query takes that for its distribution.
class StandIns {
 public:
  explicit StandIns(Program& program) : choices_(program.GetMachine().GetChoices()), switches_(program.GetSwitches()) {}
  ~StandIns() {
    for (const ChoiceId id : switches_.Instances()) {
      if (choices_[id].distribution && !switches_.SettingsOf(id).is_set) *choices_[id].distribution = {};
    }
  }
  StandIns(const StandIns&) = delete;
  StandIns& operator=(const StandIns&) = delete;

 private:
  Choices& choices_;
  Switches& switches_;
};

class Learner {
 public:
  // The examples are this process's share of `total_count` or, from evidence files, all.
  Learner(Program& program, const LearnOptions& options, std::span<const Example> examples, double total_count)
      : program_(program),
        machine_(program.GetMachine()),
        options_(options),
        switches_(program.GetSwitches()),
        examples_(examples),
        total_count_(total_count),
        sharing_(program, options.cluster),
        solved_(FitsClauses() ? SolveEvidence(program, examples, options, sharing_)
                              : SolveExamples(program, examples, options.mode)),
        used_(sharing_.Unite(solved_.switches)),
        e_step_(solved_.sets, options.threads),
        m_step_(program, used_, options),
        clause_step_(machine_, solved_.clauses, options.pseudo_count),
        learned_(FitsClauses() ? solved_.clauses : m_step_.Learned()) {
    total_count_ -= solved_.skipped;
  }

  LearnResult Learn() {
    CheckSwitches();
    Run best = BestRun();
    if (IsVariational()) m_step_.TakeMeans(best.parameters);
    for (const ChoiceId id : best.collapsed) {
      Warn("the variance of the switch " + NameOf(id) + " has collapsed, and is held at " + FloatText(kVarianceFloor) +
           " of its starting value: the switch explains too few " +
           "distinct values, so start elsewhere, or hold it with fix_sw/1");
    }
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
    if (learned_.empty()) {
      Warn(FitsClauses() ? "there is nothing to learn: no clause has a t annotation, as in t(_)::rain"
                         : "there is nothing to learn: the examples use no switch that is free");
    }
  }

  Run BestRun() {
    const SavedParameters model(machine_.GetChoices());
    Run best =
        Climb(KeepsStart() ? model.Get() : RandomStart(model.Get(), options_.start != LearnOptions::Start::kRandom), 1);
    for (size_t number = 2; number <= options_.restarts && !was_stopped_; ++number) {
      Run run = Climb(RandomStart(model.Get(), false), number);
      if (run.score > best.score) best = std::move(run);
    }
    return best;
  }

  bool KeepsStart() const {
    if (FitsClauses()) return false;  // t(_) has none
    if (options_.start != LearnOptions::Start::kAutomatic) return options_.start == LearnOptions::Start::kKeep;
    return std::ranges::all_of(learned_, [&](ChoiceId id) { return switches_.SettingsOf(id).is_set; });
  }

  Parameters RandomStart(Parameters parameters, bool keeps_clause_starts) {
    if (!observations_) {
      e_step_.CountObservations(parameters, observations_.emplace());
      sharing_.Pool(learned_, parameters, *observations_);
    }
    Random random(static_cast<uint64_t>(sharing_.Leading(machine_.GetRandom().Uniform()) * 0x1p53));
    m_step_.Randomise(parameters, *observations_, random);
    clause_step_.Randomise(parameters, random, keeps_clause_starts);
    return parameters;
  }

  Run Climb(const Parameters& start, size_t number) {
    Run run = {start};
    if (IsVariational()) {  // the first posterior counts under the starting probabilities
      Count(run);
      m_step_.Run(run.parameters, tally_, start);
    }
    Evaluate(run);
    bool has_fallen = false;
    while (GoesOn(run, number)) {
      const double before = run.score;
      run.collapsed = m_step_.Run(run.parameters, tally_, start);
      clause_step_.Run(run.parameters, tally_);
      Evaluate(run);
      const double gain = run.score - before;
      run.converged = options_.tolerance > 0 && gain < options_.tolerance;
      if (gain < -kRounding * (std::abs(before) + total_count_) && !std::exchange(has_fallen, true)) {
        Warn("the log-likelihood fell by " + FloatText(-gain) + " at update " + std::to_string(run.trace.size() - 1) +
             ": the numbers are losing precision, or the " + "starting probabilities do not sum to exactly 1");
      }
    }
    return run;
  }

  void Count(const Run& run) {
    e_step_.Run(run.parameters, tally_);
    if (tally_.impossible_example != Tally::kNoExample) RefuseImpossible(run);
    sharing_.Pool(learned_, run.parameters, tally_);
    if (!std::isfinite(tally_.log_likelihood)) {
      throw ModelError(
          "the log-likelihood of the examples has overflowed: give the data or the counts a smaller scale");
    }
  }

  void Evaluate(Run& run) {
    Count(run);
    run.score = tally_.log_likelihood + m_step_.LogPrior(run.parameters) + clause_step_.LogPrior(run.parameters);
    run.trace.push_back(IsVariational() ? run.score : tally_.log_likelihood);
  }

  [[noreturn]] void RefuseImpossible(const Run& run) const {
    RefuseExample(program_, examples_[tally_.impossible_example],
                  run.trace.empty() ? "has probability zero at the start: correct it, or start from parameters that "
                                      "allow it (set_sw/2, --init random)"
                                    : "has lost all its probability to the others: give the switches pseudo-counts");
  }

  bool GoesOn(const Run& run, size_t number) {
    const size_t iteration = run.trace.size() - 1;
    bool stops = options_.on_progress && !options_.on_progress({number, iteration, run.trace.back()});
    try {
      machine_.Poll();
    } catch (const Interrupted&) {
      if (!options_.stops_on_interrupt) throw;
      stops = true;
    } catch (const LimitError& error) {
      if (!options_.stops_on_limit) throw;
      limit_reached_ = error.what();
      stops = true;
    }
    was_stopped_ = sharing_.AnyOf(stops);
    return !was_stopped_ && !run.converged && iteration < options_.max_iterations;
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
    result.free_parameters = m_step_.FreeParameterCount() + clause_step_.FreeParameterCount();
    result.examples = total_count_;
    result.bic = result.log_likelihood - static_cast<double>(result.free_parameters) / 2 * std::log(total_count_);
    result.graph_edges = e_step_.EdgeCount();
    result.was_stopped = was_stopped_;
    result.limit_reached = limit_reached_;
    result.is_free_energy = IsVariational();
    if (FitsClauses()) {
      result.skipped = static_cast<size_t>(solved_.skipped);
      result.clauses = ParametersOfClauses(program_, learned_);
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
  std::span<const Example> examples_;
  double total_count_;
  Sharing sharing_;
  SolvedExamples solved_;
  std::vector<ChoiceId> used_;
  EStep e_step_;
  MStep m_step_;
  ClauseStep clause_step_;
  std::vector<ChoiceId> learned_;

  Tally tally_;                        // under the parameters last evaluated
  std::optional<Tally> observations_;  // for random starts
  bool was_stopped_ = false;
  std::string limit_reached_;
};

}  // namespace
}  // namespace em

LearnResult Learn(Program& program, const LearnOptions& options) {
  if (!options.evidence_files.empty()) {
    if (options.mode != LearnOptions::Mode::kEm) {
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
  const em::StandIns stand_ins(program);
  return em::Learner(program, options, std::span(examples).first(owned), total_count).Learn();
}

}  // namespace pvm
