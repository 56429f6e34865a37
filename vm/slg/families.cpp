#include "vm/slg/families.h"

#include <algorithm>

#include "vm/host.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

bool ShowsAnswers(const Context& context, const Predicate& predicate) {
  const Cell shown = context.options.only_shown;
  return context.KeepsGraph() && (shown.IsNone() || shown == predicate.functor);
}

}  // namespace

void ThrowChoiceInPlainTable(const Terms& terms, const Predicate& table, Cell random_functor) {
  throw ModelError("the plain table " + ShowIndicator(terms, table.functor) + " reaches the random " +
                   ShowIndicator(terms, random_functor) +
                   " through call/N, and would drop its weight; call it directly, or declare a semiring for the table");
}

Families::Families(Terms& terms, Tables& tables)
    : terms_(terms),
      tables_(tables),
      top_level_(&tables.NewFamily(nullptr, nullptr)),
      in_world_(&tables.NewFamily(nullptr, &sampling_)) {}

const Route& Families::FindRoute(Host& host, Family& caller, Predicate& callee) {
  constexpr size_t kMostRecentRoutes = 256;
  auto known = routes_.find({&caller, &callee});
  if (known == routes_.end()) {
    Route route = NewRoute(host, caller, callee);
    if (route.family != nullptr && route.family->skipped_columns == 0 && !route.family->IsSampled()) {
      route.plain_key_size = route.family->key_size;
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

Route Families::NewRoute(Host& host, Family& caller, Predicate& callee) {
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

Family& Families::Called(Family& caller, Predicate& callee, Context* context, uint64_t dead_columns) {
  uint64_t skipped = dead_columns;
  for (const TableMode& mode : callee.modes) skipped |= uint64_t{1} << mode.argument;
  Family*& family = by_key_[{&callee, context, skipped}];
  if (family == nullptr) {
    family = &tables_.NewFamily(&callee, context);
    family->skipped_columns = skipped;
    family->may_unfold = context != nullptr && context->traits.has_real_variables && !ShowsAnswers(*context, callee);
  }
  if (caller.predicate != nullptr && calls_.emplace(&caller, family).second)
    family->callers.families.push_back(&caller);
  return *family;
}

void Families::AddReader(Readers& readers, Family& reader) {
  constexpr size_t kRecentReaders = 4;
  readers.recent[reader.index % readers.recent.size()] = &reader;
  const auto recent = std::span(readers.families).last(std::min(readers.families.size(), kRecentReaders));
  if (std::ranges::find(recent, &reader) != recent.end()) return;
  // Duplicates are taken out whenever the list would grow, which keeps this constant on average.
  if (readers.families.size() == readers.families.capacity()) {
    std::ranges::sort(readers.families);
    readers.families.erase(std::unique(readers.families.begin(), readers.families.end()), readers.families.end());
    readers.families.reserve(2 * readers.families.size() + 64);
  }
  readers.families.push_back(&reader);
}

std::vector<Family*> Families::Dependents(const Readers& readers) {
  std::vector<Family*> found;
  absl::flat_hash_set<const Family*> seen;
  const auto add = [&](const Readers& of) {
    for (Family* family : of.families) {
      if (seen.insert(family).second) found.push_back(family);
    }
  };
  add(readers);
  for (size_t next = 0; next < found.size();) add(found[next++]->callers);
  return found;
}

void Families::ForgetRoutes() {
  routes_.clear();
  for (const auto& family : tables_.Families()) std::ranges::fill(family->recent_routes, Route{});
}

}  // namespace pvm
