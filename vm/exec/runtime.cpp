#include "vm/exec/runtime.h"

#include <cstring>

namespace pvm {

Predicate& Runtime::LoadGoal(Cell goal, std::span<const Cell> extra) {
  goal = ExpectCallable(stores.terms, goal);
  const std::span<const Cell> arguments = ArgumentsOf(goal);
  Predicate& predicate = stores.database.Get(Cell::Functor(NameOf(goal), arguments.size() + extra.size()));
  if (!extra.empty()) std::memmove(state_.x + arguments.size(), extra.data(), extra.size_bytes());
  std::ranges::copy(arguments, state_.x);
  return predicate;
}

const Cell* Runtime::CallLibrary(std::string_view name, size_t arity) {
  state_.callee = &host_->Library(name, arity);
  state_.clause_barrier = state_.choice;
  return state_.callee->entry;
}

const Cell* Runtime::CallInNewWorld(const Predicate& predicate) {
  state_.x[0] = stores.terms.Struct(predicate.functor.FunctorName(), std::span(state_.x, predicate.Arity()));
  return CallLibrary("$sample", 1);
}

}  // namespace pvm
