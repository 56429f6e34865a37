#include "vm/slg/call_graph.h"

#include <algorithm>

#include "vm/exec/host.h"
#include "vm/terms/writer.h"

namespace pvm {

void ThrowChoiceInPlainTable(const Terms& terms, const Predicate& table, Cell random_functor) {
  throw ModelError("the plain table " + ShowIndicator(terms, table.functor) + " reaches the random " +
                   ShowIndicator(terms, random_functor) +
                   " through call/N, and would drop its weight; call it directly, or declare a semiring for the table");
}

CallGraph::CallGraph(Terms& terms, Tables& tables)
    : terms_(terms),
      tables_(tables),
      top_level_(&tables.NewSet(nullptr, nullptr)),
      in_world_(&tables.NewSet(nullptr, &sampling_)) {}

const Route& CallGraph::FindRoute(Host& host, TableSet& caller, Predicate& callee) {
  constexpr size_t kMostRecentRoutes = 256;
  auto known = routes_.find({&caller, &callee});
  if (known == routes_.end()) {
    Route route = NewRoute(host, caller, callee);
    if (route.set != nullptr && route.set->skipped_columns == 0 && !route.set->IsSampled()) {
      route.plain_key_size = route.set->key_size;
    }
    known = routes_.insert_or_assign({&caller, &callee}, route).first;
  }
  std::vector<Route>& recent = caller.recent_routes;
  if (recent[callee.id & caller.route_mask].predicate != nullptr && recent.size() < kMostRecentRoutes) {
    recent.assign(2 * recent.size(), {});
    caller.route_mask = static_cast<uint32_t>(recent.size() - 1);
  }
  return recent[callee.id & caller.route_mask] = known->second;
}

Route CallGraph::NewRoute(Host& host, TableSet& caller, Predicate& callee) {
  if (callee.is_wrapper) return {&callee, &Called(caller, callee, caller.context), Use::kNegation};
  if (!callee.is_random) return {&callee, &Called(caller, callee, nullptr), Use::kPlain};
  if (&caller == top_level_) return {&callee, nullptr, Use::kNewWorld};
  if (caller.context == nullptr) ThrowChoiceInPlainTable(terms_, *caller.predicate, callee.functor);
  if (!callee.is_tabled || (caller.IsSampled() && callee.reaches_unnamed_choice)) {
    return {&callee, nullptr, Use::kUntabled};
  }
  if (caller.IsSampled()) return {&callee, &Called(caller, callee, &sampling_), Use::kPlain};
  const Predicate& named = caller.predicate->wrapped != nullptr ? *caller.predicate->wrapped : *caller.predicate;
  Context& context = callee.semiring.IsNone() ? *caller.context : host.ContextOfCallee(named, *caller.context, callee);
  const uint64_t dead_columns = context.options.drops_dead_arguments ? host.DeadColumns(context, callee) : 0;
  return {&callee, &Called(caller, callee, &context, dead_columns),
          &context == caller.context ? Use::kWeighted : Use::kForeign};
}

TableSet& CallGraph::Called(TableSet& caller, Predicate& callee, Context* context, uint64_t dead_columns) {
  uint64_t skipped = dead_columns;
  for (const TableMode& mode : callee.modes) skipped |= uint64_t{1} << mode.argument;
  TableSet*& set = by_key_[{&callee, context, skipped}];
  if (set == nullptr) {
    set = &tables_.NewSet(&callee, context);
    set->skipped_columns = skipped;
    for (const auto& make : accelerator_makers) {
      if (std::unique_ptr<Accelerator> made = make(*set)) set->accelerators.push_back(std::move(made));
    }
  }
  if (caller.predicate != nullptr && calls_.emplace(&caller, set).second) set->callers.sets.push_back(&caller);
  return *set;
}

void CallGraph::AddReader(Readers& readers, TableSet& reader) {
  constexpr size_t kRecentReaders = 4;
  readers.recent[reader.index % readers.recent.size()] = &reader;
  const auto recent = std::span(readers.sets).last(std::min(readers.sets.size(), kRecentReaders));
  if (std::ranges::find(recent, &reader) != recent.end()) return;
  // Duplicates are taken out whenever the list would grow, which keeps this constant on average.
  if (readers.sets.size() == readers.sets.capacity()) {
    std::ranges::sort(readers.sets);
    readers.sets.erase(std::unique(readers.sets.begin(), readers.sets.end()), readers.sets.end());
    readers.sets.reserve(2 * readers.sets.size() + 64);
  }
  readers.sets.push_back(&reader);
}

std::vector<TableSet*> CallGraph::Dependents(const Readers& readers) {
  std::vector<TableSet*> found;
  absl::flat_hash_set<const TableSet*> seen;
  const auto add = [&](const Readers& of) {
    for (TableSet* set : of.sets) {
      if (seen.insert(set).second) found.push_back(set);
    }
  };
  add(readers);
  for (size_t next = 0; next < found.size();) add(found[next++]->callers);
  return found;
}

void CallGraph::ForgetRoutes() {
  routes_.clear();
  for (const auto& set : tables_.Sets()) std::ranges::fill(set->recent_routes, Route{});
}

}  // namespace pvm
