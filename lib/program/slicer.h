// Offers queries and examples to slices (semirings/slices), and remembers how each recursion fared.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "semirings/slices/sliced_examples.h"
#include "semirings/slices/sliced_query.h"

namespace pvm {

class Linker;
class Switches;

class Slicer final : public slices::ProgramView {
 public:
  Slicer(Machine& machine, Linker& linker, Switches& switches)
      : machine_(machine), linker_(linker), switches_(switches) {}

  // Each is null if tabling must do it.
  std::unique_ptr<Solution> Solve(const slices::Query& query);
  std::unique_ptr<ExampleSet> SolveExamples(const SemiringProperties& semiring,
                                            std::span<const slices::CountedGoal> examples);

  // Such as "step/3 runs as slices", without repeats.
  const std::vector<std::string>& Reports() const { return reports_; }

  std::vector<Cell> GoalsIn(Cell body) override;
  std::vector<Cell> EqualitiesIn(const Predicate& predicate, Cell head, Cell body) override;
  bool IsWrittenAsArithmetic(Cell term) override;
  bool HasRealVariables() override;
  ChoiceId SwitchInstance(Cell name) override;
  ChoiceId Coefficient(Cell name) override;
  bool IsFixed(ChoiceId instance) override;

 private:
  // What attempts on goals of one predicate and of about one size have cost beyond tabling, in goals traced.
  struct Account {
    double waste = 0;
    double largest_job = 0;  // under tabling
    uint64_t destination = 0;
  };

  bool MayTry();
  bool IsWorthTrying(const Account& account) const;
  void Charge(Account& account, const slices::Attempt& attempt);
  void Report(const slices::Attempt& attempt);

  Machine& machine_;
  Linker& linker_;
  Switches& switches_;
  std::vector<std::string> reports_;
  std::map<std::pair<uint64_t, int>, Account> accounts_;
  double waste_ = 0;
};

}  // namespace pvm
