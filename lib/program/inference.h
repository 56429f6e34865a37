// Which semiring a goal runs under, and solving it.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/analysis/dead_arguments.h"
#include "semirings/interface/subgoal_pattern.h"
#include "semirings/interface/task_semiring.h"
#include "vm/db/derivation.h"
#include "vm/slg/semiring.h"
#include "vm/terms/cell.h"

namespace pvm {

class Definer;
class Linker;
class Machine;
class Slicer;
class Solution;
class Sources;
struct Predicate;

// The predicate that holds the evidence of -e, as evidence/1 would.
inline constexpr std::string_view kAddedEvidence = "$evidence";
// The program's evidence/2, else its evidence/1, else the added evidence, else null.
const Predicate* FindEvidence(Machine& machine);

class Inference {
 public:
  // What will be asked of a solution.
  struct Request {
    ContextOptions Options() const {
      return {.keeps_graph = !hindsight.IsNone() || top != 0 || wants_gradient,
              .takes_zero_outcomes = wants_gradient,
              .takes_zero_negations = wants_gradient,
              .keeps_aliases = !hindsight.IsNone(),
              .only_shown = hindsight.IsCallable() && !wants_gradient ? FunctorOf(hindsight) : Cell{},
              .unread_columns = wants_gradient || subgoals == nullptr ? 0 : subgoals->UnreadColumns()};
    }

    std::string semiring;
    Cell hindsight{};  // a pattern of subgoals, or none
    size_t top = 0;    // the number of best derivations to list, if any
    bool wants_gradient = false;
    const SubgoalPattern* subgoals = nullptr;  // the pattern with the variables that it keeps, if those are known
  };

  Inference(Machine& machine, const Sources& sources, Linker& linker, Definer& definer, Slicer& slicer);
  ~Inference();

  // The semiring of a query: its predicate's declaration, else `requested` if that is not empty, else the program's
  // default, else the one that suits what the goal reaches, for which it may evaluate the goal. Notes a declaration
  // that overrules `requested`.
  std::string SemiringOfQuery(Cell goal, std::string_view requested = {});
  // That of prob/2: the declaration, else the one that suits the content.
  std::string SemiringOfProbability(Cell goal);

  // The one context of that semiring with those options. Throws ModelError for an unknown name.
  Context& ContextFor(std::string_view semiring, ContextOptions options = {});
  // The same for one goal, whose dead arguments it drops. A run may show that this is not safe: so after evaluating
  // the goal ask again, and if the context is then another, evaluate it once more.
  Context& ContextOfGoal(Cell goal, std::string_view semiring, ContextOptions options, bool shows_answers);
  // See Host.
  Context& WithGraph(const Context& context);
  uint64_t DeadColumns(const Context& context, const Predicate& predicate) const;
  void NoteRepeatedDerivation(const Context& context);
  // Such as "step/4 argument 2".
  std::vector<std::string> DroppedArguments() const;
  // A small integer for Prolog code, which passes it to '$complete'(Goal, Context, Table).
  Cell Handle(const Context& context) const;
  Context& ContextAt(Cell handle) const;

  // Solves a goal without evidence, by slices or else by tables, and binds nothing in it.
  std::unique_ptr<Solution> Solve(Cell goal, const Request& request);
  // Null if slices decline.
  std::unique_ptr<Solution> SolveBySlices(Cell goal, const Request& request);
  // Evaluates any goal, and binds nothing in it. The table is a wrapper's: Tables::GoalOf gives instances of `goal`,
  // and each derivation of an answer is one solution of `goal`.
  TableId Complete(Cell goal, Context& context);

  // The context in which a predicate with a declared semiring runs when it is called from `caller`.
  Context& ContextOfCallee(const Predicate& callee, Context& caller);
  // Throws ModelError if a value of `callee`'s semiring cannot cross into `caller`'s.
  void CheckCrossing(const Predicate& caller, const Context& caller_context, const Predicate& callee,
                     const Context& callee_context) const;

  // Warns if the masses of a goal's answers sum to a `mass` above 1, where that shows a fault of the model.
  void CheckMass(Cell goal, const SemiringProperties& semiring, std::span<const Probability> masses,
                 Probability mass) const;

  // The directives semiring/1, semiring/2 and define_semiring/2. A name may be used before it is defined.
  void SetDefault(Cell name);
  void Declare(Cell functor, Cell name);
  void Define(Cell name, Cell properties);
  // The built-in semirings, then the model's own.
  std::vector<std::string> SemiringNames() const;

 private:
  struct State;

  Context& FindContext(std::string_view semiring, ContextOptions options, const DeadArgumentPlan& plan);
  std::string DeclaredSemiring(Cell goal) const;
  std::string SemiringOfContent(Cell goal);
  void RequireKnown(std::string_view semiring) const;
  std::unique_ptr<Semiring> Make(std::string_view semiring) const;
  std::string NoteMention(Cell name);

  Machine& machine_;
  const Sources& sources_;
  Linker& linker_;
  Definer& definer_;
  Slicer& slicer_;
  std::unique_ptr<State> state_;
};

}  // namespace pvm
