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
  // A goal that is asked may pass a draw on, as the body of a rule does. These goals take the place of the last
  // question's, unless they are asked within it. True if that needs a new run.
  bool SetQuestion(std::span<const Cell> goals, bool is_nested);
  // If so, asking the goal may make numbers match by value in the other goals of its question.
  bool MayPassMixedDraws(Cell goal) const;
  // Whether a predicate can reach input, output, a change of the database, or a goal that is known only at run time.
  bool HasHiddenEffects(const Predicate& predicate) const;
  // Whether a goal can reach one of the first three. An unknown goal counts if the program has any, or has a switch.
  bool MayHaveSideEffects(Cell goal) const;

 private:
  using Effects = uint16_t;
  struct Calls;
  struct Question {
    bool operator==(const Question&) const = default;

    DrawnArguments::Arguments given;
    bool mixes_outcomes = false;
  };

  Effects OwnEffects(const Subgoal& subgoal, const ClauseFacts& facts) const;
  Effects EffectsOf(std::span<const Subgoal> subgoals, const ClauseFacts& facts) const;
  Effects KnownEffects(const Predicate& predicate) const;
  void AddToQuestion(Cell goal, Question& question) const;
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
  Question question_;
  std::vector<Effects> effects_;  // by predicate
};

}  // namespace pvm
