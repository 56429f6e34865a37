// The switches of a program: values/2 declares them, set_sw/2 sets them by name or by pattern, and each ground
// instance becomes a Choice when it is first used.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "vm/db/choices.h"
#include "vm/terms/cell.h"

namespace pvm {

class Machine;
class Sources;
struct Predicate;

struct SwitchSettings {
  enum class Fixed : uint8_t { kNo, kMean, kVariance, kYes };

  bool is_set = false;    // by name or by pattern
  bool is_named = false;  // set by name
  Fixed fixed = Fixed::kNo;
  std::vector<double> pseudo_counts;          // by outcome; empty unless set_sw_d gave them
  std::vector<double> posterior = {};         // the Dirichlet that variational Bayes last found
  std::vector<double> before_posterior = {};  // the probabilities that its means replaced
};

class Switches {
 public:
  Switches(Machine& machine, const Sources& sources);
  ~Switches();

  // The choice of a ground switch. Throws ModelError if no values/2 declares it.
  ChoiceId Instance(Cell name);
  // The choice of coef(Name), which needs no values/2. Throws ModelError unless it has been set.
  ChoiceId Coefficient(Cell name);
  // An instance keeps the outcomes that it was made with. After a change to values/2, or to what its clauses call,
  // the next inference checks that they still hold.
  void BeforeChange(const Predicate& predicate);
  void RefuseChangedValues();
  // Every instance that has been named or used, oldest first.
  std::span<const ChoiceId> Instances() const;
  // Those among them whose name may unify with the pattern.
  std::vector<ChoiceId> InstancesLike(Cell pattern);
  SwitchSettings& SettingsOf(ChoiceId instance);

  // set_sw/2. Throws ModelError for a distribution that is not valid.
  void Set(Cell name_or_pattern, Cell distribution);
  // The same for one instance, from valid parameters. It then counts as named.
  void SetProbabilities(ChoiceId instance, std::span<const double> probabilities);
  void SetDistribution(ChoiceId instance, Distribution distribution);
  // fix_sw and unfix_sw.
  void Fix(Cell name_or_pattern, SwitchSettings::Fixed fixed);
  // set_sw_d/2.
  void SetPseudoCounts(Cell name_or_pattern, Cell counts);

  // The second argument of the set_sw/2 that gives the instance its present parameters, on the heap.
  Cell DistributionTerm(ChoiceId instance);

 private:
  struct State;

  Machine& machine_;
  std::unique_ptr<State> state_;
};

}  // namespace pvm
