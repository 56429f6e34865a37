#include "lib/tasks/check.h"

#include <algorithm>

#include "lib/program/error_translation.h"
#include "lib/program/program.h"
#include "lib/tasks/assumptions.h"
#include "lib/tasks/lint.h"
#include "vm/machine.h"

namespace pvm {

std::vector<Fault> CheckModel(Program& program, const Lint& lint, std::vector<NamedGoal> queries,
                              std::string_view semiring) {
  std::vector<Fault> faults;
  const auto add = [&](Fault fault) {
    const auto is_same = [&](const Fault& other) {
      return other.cause == fault.cause && other.Place() == fault.Place();
    };
    if (std::ranges::none_of(faults, is_same)) faults.push_back(std::move(fault));
  };
  const auto attempt = [&](const std::function<void()>& work) {
    try {
      try {
        work();
      } catch (...) {
        std::rethrow_exception(TranslateCurrentException(program));
      }
    } catch (const Error& error) {
      if (error.GetKind() != Error::Kind::kModel) throw;
      add(error.Faults().front());
    }
  };

  for (const Finding& slip : lint.Findings(TermsOf(queries))) {
    faults.push_back(FaultAt(program, slip.message, {slip.location}));
  }
  if (queries.empty()) attempt([&] { queries = ProgramQueries(program); });
  for (const NamedGoal& query : queries) {
    const Trial trial(program.GetTerms());
    attempt([&] {
      Inference& inference = program.GetInference();
      const std::string used = inference.SemiringOfQuery(query.goal, semiring);
      inference.SolveBySlices(query.goal, {.semiring = used});
      if (!SemiringOf(inference.ContextFor(used)).Properties().adds_masses) return;
      for (const Finding& broken : BrokenAssumptions(program, query, used)) {
        add(FaultAt(program, broken.message, {broken.location}));
      }
    });
  }
  for (const std::string& report : program.GetSlicer().Reports()) {
    program.GetMachine().Report(Machine::Severity::kNote, report);
  }
  return faults;
}

}  // namespace pvm
