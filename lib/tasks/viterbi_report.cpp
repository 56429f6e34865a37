#include "lib/tasks/viterbi_report.h"

#include "lib/tasks/best_derivations.h"
#include "vm/db/choices.h"
#include "vm/machine.h"

namespace pvm {
namespace {

class BestExplainer {
 public:
  explicit BestExplainer(const SolvedQuery& solved)
      : machine_(solved.machine),
        terms_(solved.machine.GetTerms()),
        best_(solved.machine, solved.context),
        outcome_texts_(solved.machine.GetChoices().OutcomeCount()) {}

  std::vector<std::string> ChoicesOf(RankedAnswer ranked) {
    std::vector<std::string> choices;
    best_.ForEachChoice(ranked, [&](Factor factor) { choices.push_back(TextOf(factor)); });
    return choices;
  }

  std::vector<Explanation> TopOf(AnswerId answer, size_t count) {
    std::vector<Explanation> top;
    for (uint32_t rank = 0; rank < count; ++rank) {
      const std::optional<Probability> value = best_.Find({answer, rank});
      if (!value) break;
      top.push_back({ProbabilityValue(*value), ChoicesOf({answer, rank})});
    }
    return top;
  }

 private:
  // A long path repeats a few outcomes, so each is written once.
  std::string TextOf(Factor factor) {
    if (factor.Kind() != FactorKind::kOutcome || !factor.Name().IsNone()) return Write(factor);
    std::string& text = outcome_texts_[static_cast<uint32_t>(factor.Outcome())];
    if (text.empty()) text = Write(factor);
    return text;
  }

  std::string Write(Factor factor) {
    const Trial trial(terms_);
    return GoalText(terms_, DescribeFactor(machine_, factor), {});
  }

  Machine& machine_;
  Terms& terms_;
  BestDerivations best_;
  std::vector<std::string> outcome_texts_;
};

}  // namespace

void ReportViterbi(const SolvedQuery& solved, QueryResult& result) {
  ReportValues(solved, result);
  BestExplainer explainer(solved);
  for (size_t i = 0; i < solved.answers.size(); ++i) {
    result.answers[i].explanation = explainer.ChoicesOf({solved.answers[i]});
    result.answers[i].top = explainer.TopOf(solved.answers[i], solved.settings.top);
  }
}

}  // namespace pvm
