// Which family a call belongs to, which families depend on what, and the discarding of tables that have gone stale.
//
// Dependencies are kept per family, not per table: discarding too much costs only time. Whether an *incomplete* table
// has read something is told by stamping each read with the number of the outermost evaluation.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <tuple>

#include "vm/db/database.h"
#include "vm/slg/family.h"

namespace pvm {

class Host;

class Families {
 public:
  Families(Terms& terms, Tables& tables);

  // The callers outside any table: plain Prolog, and a sample.
  Family& TopLevel() const { return *top_level_; }
  Family& InWorld() const { return *in_world_; }

  // Valid until the next call.
  const Route& RouteOf(Host& host, Family& caller, Predicate& callee) {
    const Route* const route = RecentRoute(caller, callee);
    return route != nullptr ? *route : FindRoute(host, caller, callee);
  }
  static const Route* RecentRoute(const Family& caller, const Predicate& callee) {
    const Route& route = caller.recent_routes[callee.id & caller.route_mask];
    return route.predicate == &callee ? &route : nullptr;
  }
  // The family of that predicate and context, noted as one that `caller` depends on.
  Family& Called(Family& caller, Predicate& callee, Context* context, uint64_t dead_columns = 0);

  void BeginOutermostEvaluation() { ++evaluation_; }
  void NoteCompleteTableRead(Family& family) const { family.callers.evaluation = evaluation_; }
  static bool WasEverRead(const Family& family) { return family.callers.evaluation != 0; }
  void NoteRead(Readers& readers, Family& reader) {
    readers.evaluation = evaluation_;
    if (readers.recent[reader.index % readers.recent.size()] != &reader) AddReader(readers, reader);
  }

  // The families that depend on something, directly or not.
  static std::vector<Family*> Dependents(const Readers& readers);
  bool WasReadInThisEvaluation(const Readers& readers) const { return readers.evaluation == evaluation_; }
  // After a change to the analysis or to a declaration.
  void ForgetRoutes();

 private:
  [[gnu::noinline]] const Route& FindRoute(Host& host, Family& caller, Predicate& callee);
  Route NewRoute(Host& host, Family& caller, Predicate& callee);
  [[gnu::noinline]] static void AddReader(Readers& readers, Family& reader);

  Terms& terms_;
  Tables& tables_;
  Context sampling_{nullptr, {}};
  Family* top_level_;
  Family* in_world_;
  absl::flat_hash_map<std::tuple<const Predicate*, const Context*, uint64_t>, Family*> by_key_;
  absl::flat_hash_map<std::pair<const Family*, const Predicate*>, Route> routes_;
  absl::flat_hash_set<std::pair<const Family*, const Family*>> calls_;
  uint64_t evaluation_ = 1;
};

[[noreturn]] void ThrowChoiceInPlainTable(const Terms& terms, const Predicate& table, Cell random_functor);

}  // namespace pvm
