// The instructions that make a random choice. Under a semiring they push a factor; in a sample they draw.
#pragma once

#include <memory>

#include "vm/choices.h"
#include "vm/exec/state.h"

namespace pvm {

class Executor;
class Machine;
class Tabler;
struct Context;

class Chooser {
 public:
  Chooser(Machine& machine, Executor& executor, State& state, Tabler& tabler);

  // msw/2 and msw/3.
  const Cell* Msw(Predicate& predicate);
  const Cell* NextOutcome();
  // '$choose'('$rule'(Place, Heads, Annotations), Index, Grounding): see compiler/notations.h.
  const Cell* Choose();
  // Takes one head of an annotated clause. `grounding` is none for a clause without variables.
  bool TakeHead(OutcomeId id, Cell grounding);

 private:
  // Recent switches whose arguments are atoms or integers, so that they are found without interning their names.
  struct RecentSwitch {
    Cell functor;
    Cell first;
    Cell second;
    ChoiceId choice;
  };
  struct OutcomeRange {
    uint32_t next;
    uint32_t end;
    bool takes_zero;
  };
  static constexpr size_t kRecentSwitches = 512;

  const Context& ContextOfChoice(Cell functor) const;
  bool FindSwitch(Cell name, ChoiceId& id);
  [[gnu::noinline]] const Cell* NextMatchingOutcome();
  const Cell* TakeOutcome(OutcomeId id, Cell trial);
  const Cell* Enumerate(const Choice& choice, Cell value, Cell trial, bool takes_zero);
  bool PushDensity(ChoiceId id, Cell value, Cell trial, const Context& context);
  uint32_t Draw(ChoiceId id, double uniform) const;
  double NamedUniform(ChoiceId id, Cell name) const;
  ChoiceId AddAnnotatedChoice(Cell rule);

  Machine& machine_;
  Executor& executor_;
  State& state_;
  Terms& terms_;
  Tabler& tabler_;
  Choices& choices_;
  std::unique_ptr<RecentSwitch[]> recent_switches_;
};

}  // namespace pvm
