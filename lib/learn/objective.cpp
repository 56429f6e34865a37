#include "lib/learn/objective.h"

#include <algorithm>
#include <cmath>
#include <thread>

#include "lib/program/program.h"
#include "vm/base/random.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm::em {
namespace {

std::vector<std::pair<ExampleSet*, size_t>> TasksOf(const SolvedExamples& solved) {
  std::vector<std::pair<ExampleSet*, size_t>> tasks;
  for (const auto& set : solved.sets) {
    for (size_t task = 0; task < set->TaskCount(); ++task) tasks.emplace_back(set.get(), task);
  }
  return tasks;
}

}  // namespace

Objective::Objective(Program& program, const LearnOptions& options, const Sharing& sharing,
                     std::span<const Example> examples, const SolvedExamples& solved,
                     std::span<const ChoiceId> switches)
    : program_(program),
      sharing_(sharing),
      examples_(examples),
      regressions_(sharing.UniteRegressions(solved.regressions)),
      sets_(solved.sets),
      tasks_(TasksOf(solved)),
      workers_(std::min<size_t>(options.threads != 0 ? options.threads : std::thread::hardware_concurrency(),
                                tasks_.size())),
      discrete_step_(options.evidence_files.empty()
                         ? DiscreteStep(program, switches, options)
                         : DiscreteStep(program.GetMachine(), solved.clauses, options.pseudo_count)),
      real_step_(program, switches, regressions_, options.cluster),
      learned_(discrete_step_.Learned()) {
  for (const ChoiceId id : real_step_.Learned()) {
    if (!options.MaximisesLikelihood()) {
      throw ModelError("the modes viterbi and vb need discrete switches, and " +
                       Show(program.GetTerms(), program.GetMachine().GetChoices()[id].name) +
                       " is real: use --mode em, or hold it with fix_sw/1");
    }
    learned_.push_back(id);
  }
  pooled_ = learned_;
  pooled_.insert(pooled_.end(), regressions_.begin(), regressions_.end());
}

size_t Objective::FreeParameterCount() const {
  return discrete_step_.FreeParameterCount() + real_step_.FreeParameterCount();
}

size_t Objective::EdgeCount() const {
  size_t count = 0;
  for (const auto& set : sets_) count += set->EdgeCount();
  return count;
}

void Objective::CountOwn(const Parameters& parameters) {
  for (const auto& set : sets_) set->Prepare(parameters, workers_.Count());
  workers_.Run(tasks_.size(),
               [&](size_t task, size_t worker) { tasks_[task].first->Run(tasks_[task].second, worker); });
  tally_.Reset(parameters);
  for (const auto& set : sets_) set->AddTo(tally_);
}

void Objective::Count(const Parameters& parameters, bool is_start) {
  CountOwn(parameters);
  if (tally_.impossible_example != Tally::kNoExample) {
    RefuseExample(program_, examples_[tally_.impossible_example],
                  is_start ? "has probability zero at the start: correct it, or start from parameters that allow it "
                             "(set_sw/2, --init random)"
                           : "has lost all its probability to the others: give the switches pseudo-counts");
  }
  sharing_.Pool(pooled_, parameters, tally_);
  if (!std::isfinite(tally_.log_likelihood)) {
    throw ModelError("the log-likelihood of the examples has overflowed: give the data or the counts a smaller scale");
  }
}

// A process that fails still pools, and the sum tells the others.
bool Objective::TryCount(const Parameters& parameters) {
  bool fails = false;
  try {
    CountOwn(parameters);
  } catch (const ModelError&) {
    fails = true;
  }
  if (fails || tally_.impossible_example != Tally::kNoExample) {
    tally_.Reset(parameters);
    tally_.log_likelihood = -HUGE_VAL;
  }
  sharing_.Pool(pooled_, parameters, tally_);
  return std::isfinite(tally_.log_likelihood);
}

double Objective::Score(const Parameters& parameters) const {
  return tally_.log_likelihood + discrete_step_.LogPrior(parameters);
}

std::vector<ChoiceId> Objective::Maximise(Parameters& parameters, const Parameters& start) const {
  discrete_step_.Run(parameters, tally_);
  return real_step_.Run(parameters, tally_, start);
}

Chart Objective::ChartAround(const Parameters& anchor, std::span<const ChoiceId> collapsed,
                             Chart::Purpose purpose) const {
  Chart chart(anchor, tally_, purpose);
  discrete_step_.AddTo(chart);
  real_step_.AddTo(chart, collapsed);
  return chart;
}

Parameters Objective::RandomStart(Parameters parameters, bool keeps_clause_starts) {
  if (!observations_) {
    observations_.emplace().Reset(parameters);
    for (const auto& set : sets_) set->AddObservationsTo(*observations_);
    sharing_.Pool(pooled_, parameters, *observations_);
  }
  Random random(static_cast<uint64_t>(sharing_.Leading(program_.GetMachine().GetRandom().Uniform()) * 0x1p53));
  discrete_step_.Randomise(parameters, random, keeps_clause_starts);
  real_step_.Randomise(parameters, *observations_, random);
  return parameters;
}

}  // namespace pvm::em
