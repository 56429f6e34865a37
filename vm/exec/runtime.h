// What tabling needs of the interpreter that runs it: the stores, the stacks, and the ways to go on with Prolog code.
#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "vm/db/database.h"
#include "vm/exec/host.h"
#include "vm/exec/resolver.h"
#include "vm/exec/state.h"

namespace pvm {

class Choices;
class Random;
struct Optimisations;

struct Stores {
  Terms& terms;
  Database& database;
  Choices& choices;
  Arithmetic& arithmetic;
  Random& random;
  Optimisations& optimisations;
};

class Runtime {
 public:
  explicit Runtime(const Stores& all)
      : stores(all), state_(all.terms), resolver_(all.terms, all.arithmetic, all.choices) {}
  virtual ~Runtime() = default;

  void SetHost(Host& host) { host_ = &host; }
  Host& GetHost() const { return *host_; }
  State& GetState() { return state_; }
  Resolver& GetResolver() { return resolver_; }

  // Puts a goal's arguments, and then `extra`, into the registers.
  Predicate& LoadGoal(Cell goal, std::span<const Cell> extra);
  // Goes on with a library predicate, whose arguments are in the registers.
  const Cell* CallLibrary(std::string_view name, size_t arity);
  const Cell* CallInNewWorld(const Predicate& predicate);

  // Keeps the bindings of the first solution that `accept` takes; without it, of the first.
  virtual bool Solve(Cell goal, const std::function<bool()>& accept) = 0;
  // Discards the choice points above `target`, and runs the cleanups among them.
  virtual void Prune(ChoicePoint* target) = 0;
  // Pushes the choice point of the catch/3 whose frame is the current one.
  virtual void ArmCatchFrame() = 0;
  // The user's clause that holds this code, if any.
  virtual ErrorOrigin OriginAt(const Cell* address) const = 0;

  const Stores stores;

 protected:
  Host* host_ = nullptr;
  State state_;
  Resolver resolver_;
};

}  // namespace pvm
