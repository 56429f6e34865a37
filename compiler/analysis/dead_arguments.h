// Finds the arguments that a goal's value cannot depend on, such as a path that an HMM carries along. Tables leave
// them out of their keys and answers, which can turn exponentially many tables into linearly many.
//
// An argument is dead in one of two modes. An input is only ever copied into other dead arguments. An output is a
// fresh variable in every call, which nothing but dead arguments receive. So within a clause a dead variable has at
// most one source on any branch (an input of the head, an output of a call, or the left of `=`), and no other use.
// Every argument starts as an output, and is demoted to an input and then to live until no clause objects.
#pragma once

#include <map>
#include <memory>

#include "vm/terms/cell.h"

namespace pvm {

class Analysis;
class Machine;

// For each tabled predicate that has dead arguments, by functor: a bit for each.
using DeadArgumentPlan = std::map<uint64_t, uint64_t>;

struct DeadArgumentOptions {
  bool shows_answers = false;  // the goal's variables are shown, so they are live
  bool shows_choices = false;  // likewise the groundings of annotated clauses, and the trials of msw/3
};

// It keeps what it has learnt, so it must not outlive the analysis that it was made with.
class DeadArguments {
 public:
  DeadArguments(Machine& machine, const Analysis& analysis);
  ~DeadArguments();

  // Empty unless a recursive predicate has a dead argument, as there is little to gain otherwise.
  DeadArgumentPlan PlanFor(Cell goal, DeadArgumentOptions options);

 private:
  struct Cache;

  Machine& machine_;
  const Analysis& analysis_;
  std::unique_ptr<Cache> cache_;
};

}  // namespace pvm
