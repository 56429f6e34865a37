#include "semirings/slices/attempt.h"

#include <algorithm>

#include "semirings/interface/parameters.h"
#include "semirings/slices/holes/hole.h"
#include "vm/base/optimisations.h"
#include "vm/db/database.h"

namespace pvm::slices {

void Attempt::NoteDestination(Machine& machine, uint64_t place) {
  if (place == 0) return;
  destination = MixHash(place, machine.GetDatabase().Epoch());
  const em::Parameters parameters = em::Parameters::Of(machine.GetChoices());
  const auto mix = [&](double number) { destination = MixHash(destination, WordOf(number)); };
  std::ranges::for_each(parameters.probabilities, mix);
  for (const Distribution& distribution : parameters.distributions) std::ranges::for_each(distribution.parameters, mix);
}

std::optional<Algebra> AlgebraOf(const SemiringProperties& semiring) {
  if (semiring.values != ValueKind::kProbability || semiring.weighs_worlds) return std::nullopt;
  if (semiring.adds_masses) return Algebra::kSumProduct;
  if (semiring.explains) return Algebra::kMaxProduct;
  return semiring.takes_extremes ? std::optional(Algebra::kMaxMin) : std::nullopt;
}

TraceOptions OptionsFor(Terms& terms, const SemiringProperties& semiring) {
  return {.semiring = terms.Atom(semiring.name),
          .traits = semiring.traits,
          .weighs_densities = AlgebraOf(semiring) != Algebra::kMaxMin,
          .names_trials = semiring.explains};
}

bool Try(Machine& machine, Attempt& attempt, absl::FunctionRef<void()> work) {
  const Trial trial(machine.GetTerms());
  attempt.refusal.clear();
  try {
    work();
  } catch (const DeclinedReals& declined) {
    attempt.refusal = declined.what();
    attempt.needs_filter = true;
  } catch (const Declined& declined) {
    attempt.refusal = declined.what();
  } catch (const ModelError& error) {
    attempt.refusal = std::string("a step that may be reached has a fault: ") + error.what();
  } catch (const PrologError&) {
    attempt.refusal = "a step that may be reached raises an error";
  }
  return attempt.refusal.empty();
}

void RequireEnoughWork(Machine& machine, size_t edges) {
  if (edges < machine.GetOptimisations().sliced_edges) throw Declined("it is so short that tabling is as quick");
}

}  // namespace pvm::slices
