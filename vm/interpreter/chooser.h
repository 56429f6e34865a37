// The instructions that make a random choice. Under a semiring they push a factor; in a sample they draw.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "vm/db/choices.h"
#include "vm/slg/tabler.h"

namespace pvm {

class Chooser {
 public:
  Chooser(Runtime& runtime, Tabler& tabler);

  // msw/2 and msw/3.
  const Cell* Msw(Predicate& predicate);
  const Cell* NextOutcome();
  // '$choose'('$rule'(Place, Heads, Annotations), Index, Grounding): see compiler/notations.h.
  const Cell* Choose();
  // Takes one head of an annotated clause. `grounding` is none for a clause without variables.
  bool TakeHead(OutcomeId id, Cell grounding);

 private:
  // A switch's atom or functor, and its arguments if there are no more than three.
  using ShortName = std::array<Cell, 4>;
  // So that a switch whose arguments are frozen is found without interning its name.
  struct RecentSwitch {
    ShortName name;
    ChoiceId choice;
  };

  const Context& ContextOfChoice(Cell functor) const;
  RecentSwitch& SlotOf(const ShortName& name);
  const ChoiceId* FindSwitch(Cell name);
  [[gnu::noinline]] const ChoiceId* FindRareSwitch(Cell name);
  [[gnu::noinline]] void RequireName(const Choice& choice, Cell trial, const Context& context) const;
  [[gnu::noinline]] const Cell* Sample(ChoiceId id, Cell value, Cell trial);
  [[gnu::noinline]] const Cell* Observe(ChoiceId id, Cell pattern, Cell trial, bool takes_zero);
  const Cell* TakeIfPossible(std::optional<OutcomeId> id, Cell trial, bool takes_zero);
  [[gnu::noinline]] const Cell* NextMatchingOutcome();
  const Cell* TakeOutcome(OutcomeId id, Cell trial);
  const Cell* Enumerate(const Choice& choice, Cell value, Cell trial, bool takes_zero);
  [[gnu::noinline]] const Cell* PushDensity(ChoiceId id, Cell value, Cell trial, const Context& context);
  [[gnu::noinline]] const Cell* PushUnobserved(ChoiceId id, Cell value, Cell trial, const Context& context);
  [[gnu::noinline]] void SupplyDistribution(ChoiceId id, Cell value, const Context& context);
  [[gnu::noinline]] bool PushVectorDensity(ChoiceId id, Cell value, Cell name);
  bool MakeReal(Cell& operand);
  double NamedUniform(ChoiceId id, Cell name) const;

  Runtime& runtime_;
  State& state_;
  Terms& terms_;
  Tabler& tabler_;
  Choices& choices_;
  std::vector<RecentSwitch> recent_switches_;
  size_t recent_mask_ = 0;
};

}  // namespace pvm
