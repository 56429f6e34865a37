// Which set of tables a call leads to, and which sets depend on what.
//
// Dependencies are kept per set, not per table: discarding too much costs only time. Whether an *incomplete* table
// has read something is told by stamping each read with the number of the outermost evaluation.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <functional>
#include <tuple>

#include "vm/db/database.h"
#include "vm/slg/tables.h"

namespace pvm {

class Host;

class CallGraph {
 public:
  CallGraph(Terms& terms, Tables& tables);

  // The callers outside any table: plain Prolog, and a sample.
  TableSet& TopLevel() const { return *top_level_; }
  TableSet& InWorld() const { return *in_world_; }

  // Valid until the next call.
  const Route& RouteOf(Host& host, TableSet& caller, Predicate& callee) {
    const Route* const route = RecentRoute(caller, callee);
    return route != nullptr ? *route : FindRoute(host, caller, callee);
  }
  static const Route* RecentRoute(const TableSet& caller, const Predicate& callee) {
    const Route& route = caller.recent_routes[callee.id & caller.route_mask];
    return route.predicate == &callee ? &route : nullptr;
  }
  // The set of that predicate and context, noted as one that `caller` depends on.
  TableSet& Called(TableSet& caller, Predicate& callee, Context* context, uint64_t dead_columns = 0);

  void BeginOutermostEvaluation() { ++evaluation_; }
  void NoteCompleteTableRead(TableSet& set) const { set.callers.evaluation = evaluation_; }
  static bool WasEverRead(const TableSet& set) { return set.callers.evaluation != 0; }
  void NoteRead(Readers& readers, TableSet& reader) {
    readers.evaluation = evaluation_;
    if (readers.recent[reader.index % readers.recent.size()] != &reader) AddReader(readers, reader);
  }

  // The sets that depend on something, directly or not.
  static std::vector<TableSet*> Dependents(const Readers& readers);
  bool WasReadInThisEvaluation(const Readers& readers) const { return readers.evaluation == evaluation_; }
  // After a change to the analysis or to a declaration.
  void ForgetRoutes();

  // Each is shown every new set, and gives it an accelerator or null.
  std::vector<std::function<std::unique_ptr<Accelerator>(TableSet&)>> accelerator_makers;

 private:
  [[gnu::noinline]] const Route& FindRoute(Host& host, TableSet& caller, Predicate& callee);
  Route NewRoute(Host& host, TableSet& caller, Predicate& callee);
  [[gnu::noinline]] static void AddReader(Readers& readers, TableSet& reader);

  Terms& terms_;
  Tables& tables_;
  Context sampling_{nullptr, {}};
  TableSet* top_level_;
  TableSet* in_world_;
  absl::flat_hash_map<std::tuple<const Predicate*, const Context*, uint64_t>, TableSet*> by_key_;
  absl::flat_hash_map<std::pair<const TableSet*, const Predicate*>, Route> routes_;
  absl::flat_hash_set<std::pair<const TableSet*, const TableSet*>> calls_;
  uint64_t evaluation_ = 1;
};

[[noreturn]] void ThrowChoiceInPlainTable(const Terms& terms, const Predicate& table, Cell random_functor);

}  // namespace pvm
