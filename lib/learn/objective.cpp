#include "lib/learn/objective.h"

#include <cmath>

#include "lib/program/program.h"
#include "vm/base/random.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm::em {

Objective::Objective(Program& program, const LearnOptions& options, const Sharing& sharing,
                     std::span<const Example> examples, const SolvedExamples& solved,
                     std::span<const ChoiceId> switches)
    : program_(program),
      sharing_(sharing),
      examples_(examples),
      regressions_(sharing.UniteRegressions(solved.regressions)),
      e_step_(solved.sets, options.threads),
      m_step_(program, switches, options),
      real_step_(program, switches, regressions_, options.cluster),
      clause_step_(program.GetMachine(), solved.clauses, options.pseudo_count),
      learned_(options.evidence_files.empty() ? m_step_.Learned() : solved.clauses) {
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
  return m_step_.FreeParameterCount() + real_step_.FreeParameterCount() + clause_step_.FreeParameterCount();
}

void Objective::Count(const Parameters& parameters, bool is_start) {
  e_step_.Run(parameters, tally_);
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
    e_step_.Run(parameters, tally_);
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
  return tally_.log_likelihood + m_step_.LogPrior(parameters) + clause_step_.LogPrior(parameters);
}

std::vector<ChoiceId> Objective::Maximise(Parameters& parameters, const Parameters& start) const {
  m_step_.Run(parameters, tally_);
  clause_step_.Run(parameters, tally_);
  return real_step_.Run(parameters, tally_, start);
}

Chart Objective::ChartAround(const Parameters& anchor, std::span<const ChoiceId> collapsed,
                             Chart::Purpose purpose) const {
  Chart chart(anchor, tally_, purpose);
  m_step_.AddTo(chart);
  clause_step_.AddTo(chart);
  real_step_.AddTo(chart, collapsed);
  return chart;
}

Parameters Objective::RandomStart(Parameters parameters, bool keeps_clause_starts) {
  if (!observations_) {
    e_step_.CountObservations(parameters, observations_.emplace());
    sharing_.Pool(pooled_, parameters, *observations_);
  }
  Random random(static_cast<uint64_t>(sharing_.Leading(program_.GetMachine().GetRandom().Uniform()) * 0x1p53));
  m_step_.Randomise(parameters, random);
  real_step_.Randomise(parameters, *observations_, random);
  clause_step_.Randomise(parameters, random, keeps_clause_starts);
  return parameters;
}

}  // namespace pvm::em
