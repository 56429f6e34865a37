// What must be known of the whole program before any of it is compiled: which predicates are random, which are tabled,
// and which a sample may table. The results are the flags of each Predicate.
#pragma once

#include <span>
#include <vector>

#include "compiler/analysis/drawn_arguments.h"
#include "compiler/analysis/program_traits.h"
#include "compiler/analysis/real_flow.h"
#include "compiler/analysis/subgoals.h"
#include "vm/base/optimisations.h"

namespace pvm {

class Machine;
class Names;
struct Predicate;

class Analysis {
 public:
  // What the text of one clause shows.
  struct ClauseFacts {
    std::vector<Cell> equalities;
    std::vector<Cell> random_comparisons;
    DrawnArguments::Variables numbers;
  };

  // What a goal may come to.
  struct Reach {
    bool annotated_clause;
    bool continuous_fact;
    bool switch_or_equality;
  };

  Analysis(Machine& machine, Names& names);

  // Unless `tables_every_recursion`, a plain one is tabled only where it is as in Datalog.
  void Run(bool tables_every_recursion);
  const ProgramTraits& Traits() const { return traits_; }
  const DrawnArguments& Drawn() const { return drawn_; }

  ClauseFacts FactsOf(const Predicate& predicate, Cell head, Cell body) const;
  bool IsRandom(Cell goal, const ClauseFacts& facts) const;
  Reach ReachOf(Cell goal) const;
  // Whether a new clause leaves all results as they are, so that asserting it needs no new run.
  bool Covers(const Predicate& predicate, Cell head, Cell body) const;
  // Counts a goal that is asked, such as a conjunction, as the body of a rule from now on. True if it passes a draw
  // where no rule does, so that a new run is needed.
  bool AddAskedGoal(Cell goal);
  // Whether a predicate can reach input, output, a change of the database, or a goal that is known only at run time.
  bool HasHiddenEffects(const Predicate& predicate) const;
  // Whether a goal can reach one of the first three. An unknown goal counts if the program has any, or has a switch.
  bool MayHaveSideEffects(Cell goal) const;

 private:
  using Effects = uint16_t;
  struct Calls;

  Effects OwnEffects(const Subgoal& subgoal, const ClauseFacts& facts) const;
  Effects EffectsOf(std::span<const Subgoal> subgoals, const ClauseFacts& facts) const;
  Effects KnownEffects(const Predicate& predicate) const;
  void FindTraits();
  void FindDrawnArguments();
  void ScanRules(Calls& calls);
  void Spread(const Calls& calls);
  void SetFlags(const Calls& calls, bool tables_every_recursion);

  Terms& terms_;
  Database& database_;
  Names& names_;
  const Optimisation& ground_rules_;
  ProgramTraits traits_;
  bool has_side_effects_ = false;
  RealFlow flow_;
  DrawnArguments drawn_{terms_, flow_};
  std::vector<Cell> asked_goals_;  // frozen
  std::vector<Effects> effects_;   // by predicate
};

}  // namespace pvm
