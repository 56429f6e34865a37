#include "semirings/worlds/draws.h"

#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm {

void RequireDiscreteDraws(Machine& machine, std::span<const Draw> draws) {
  for (const Draw& draw : draws) {
    if (draw.choice == Draw::kForeign) {
      throw ModelError(
          "this task must see every choice, but its goals call a predicate that is declared with another semiring: "
          "remove that declaration");
    }
    const Choice& choice = machine.GetChoices()[draw.choice];
    if (choice.kind != Choice::Kind::kContinuous) continue;
    throw ModelError(
        "this task needs discrete choices, but its goals reach a continuous fact: write an annotated clause with a "
        "head for each interval",
        choice.location);
  }
}

std::vector<uint32_t> MembersOf(const Choices& choices, const Grounding& grounding, uint32_t choice, uint32_t outcome) {
  const Choice& drawn = choices[grounding.draws[choice].choice];
  const OutcomeId* tested = &grounding.outcomes[grounding.question.formula.LeafOf(choice, 0)];
  if (tested[outcome] != Grounding::kOthers) {
    return {static_cast<uint32_t>(tested[outcome]) - static_cast<uint32_t>(drawn.first_outcome)};
  }
  std::vector<uint32_t> members{drawn.outcome_count};
  for (uint32_t index = 0; index < drawn.outcome_count; ++index) {
    if (*tested == drawn.OutcomeAt(index)) {
      ++tested;
    } else {
      members.push_back(index);
    }
  }
  return members;
}

}  // namespace pvm
