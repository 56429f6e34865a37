// What the text of the program tells the tracer: which predicates are recursions, which goals the machine may run by
// itself, and the clauses in a form that is quick to copy.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <absl/container/node_hash_map.h>
#include <absl/functional/function_ref.h>

#include <span>
#include <vector>

#include "semirings/slices/trace/goal_kinds.h"
#include "semirings/slices/trace/program_view.h"
#include "vm/machine.h"

namespace pvm::slices {

class Rules {
 public:
  struct Source {
    const Clause* clause;
    Cell rule;  // Head :- Body, frozen and prepared
  };

  Rules(Machine& machine, ProgramView& program);

  // Null unless the user has defined it.
  const Predicate* Defined(Cell functor) const;
  GoalKind KindOf(Cell goal) {
    const Cell functor = FunctorOf(goal);
    const auto known = kinds_.find(functor.bits);
    return known != kinds_.end() ? known->second : kinds_[functor.bits] = FindKind(functor);
  }
  // Notes the recursions that a goal can reach. Each cycle of random predicates gets one *header*, whose calls become
  // slices. The other predicates are unfolded. Returns the headers of all the goals so far.
  std::span<const Predicate* const> FindHeaders(Cell goal);
  bool IsHeader(const Predicate& predicate) const;

  // Whether it makes no choice and has no effect, so that the machine may run it at any time and any number of times.
  bool IsPure(const Predicate& predicate);
  bool IsPure(Cell goal);
  bool Reaches(const Predicate& caller, const Predicate& callee);

  bool HasRead(const Predicate& predicate) const { return uses_.contains(&predicate); }
  size_t ClausesRead() const { return clauses_read_; }

  std::span<const Source> SourcesOf(const Predicate& predicate);
  // A body in which each condition that is not pure is marked '$impure'(Goal), and each equality '$equality'(L, R).
  Cell Prepare(Cell body, std::span<const Cell> equalities = {}, size_t depth = 0);

 private:
  struct Uses {
    std::vector<const Predicate*> callees;
    bool has_effects = false;
  };

  GoalKind FindKind(Cell functor);
  void AddUses(Cell body, Uses& uses, size_t depth = 0);
  const Uses& UsesOf(const Predicate& predicate);
  bool MayChoose(const Predicate& predicate);
  // Whether a predicate that it calls, at any depth, is so.
  bool AnyCallee(const Predicate& predicate, absl::FunctionRef<bool(const Predicate&)> is_so);

  Terms& terms_;
  Database& database_;
  ProgramView& program_;
  absl::node_hash_map<const Predicate*, Uses> uses_;
  absl::flat_hash_map<const Predicate*, bool> is_pure_;
  absl::flat_hash_map<std::pair<const Predicate*, const Predicate*>, bool> reaches_;
  absl::flat_hash_map<const Predicate*, bool> is_searched_;  // false while it is on the path of the search
  std::vector<const Predicate*> headers_;
  absl::node_hash_map<const Predicate*, std::vector<Source>> sources_;
  absl::flat_hash_map<uint64_t, GoalKind> kinds_;  // by functor
  size_t clauses_read_ = 0;
};

// The goal with more arguments. None if it is not callable.
Cell WithArguments(Terms& terms, Cell closure, std::span<const Cell> more);

}  // namespace pvm::slices
