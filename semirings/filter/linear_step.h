// One traced derivation of a Gaussian chain, solved for what it gives: as linear forms in the state that comes in, the
// draws and the data. It holds no parameter of a switch, so learning keeps it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/slices/trace/step.h"
#include "vm/db/derivation.h"

namespace pvm {
class Machine;
}  // namespace pvm

namespace pvm::filter {

// The way that the state goes, away from its prior.
enum class Direction : bool { kUp, kDown };  // from callee to caller, or back

struct LinearStep {
  // A coefficient for each input, each dimension of each draw and each of the step's observed words, then a constant.
  using Form = std::vector<double>;
  // Some of `shown`, whose joint posterior is wanted.
  struct Group {
    uint32_t first;
    uint32_t count;
    const slices::Feature* mark;  // null for the outcome of a draw
    ChoiceId choice;
  };

  struct Regressed {
    ChoiceId choice;
    size_t first_column;
    size_t column_count;
    std::vector<Form> regressors;
  };

  size_t FirstWord() const { return input_count + drawn_count; }

  size_t input_count = 0;
  size_t drawn_count = 0;
  std::vector<ChoiceId> draws;
  // A draw of vm/db/regression.h has columns only for what it gives. No regressor reads the columns of its own
  // regression, or of one before it in this list.
  std::vector<Regressed> regressions;
  std::vector<OutcomeId> outcomes;           // of the discrete choices that it makes
  std::vector<slices::WordType> word_types;  // by word
  double log_jacobian = 0;

  std::vector<Form> observations;  // each is zero
  std::vector<Form> outputs;
  std::vector<Form> shown;
  std::vector<Group> groups;
};

struct TracedEdge {
  const slices::Step* step;
  const slices::Edge* edge;
  const slices::Edge* below;  // any edge of the child's lane, or null if there is no child
};

// Throws Declined unless each variable follows from the inputs and the draws.
LinearStep SolveEdge(Machine& machine, TracedEdge traced, Direction direction, bool shows_draws);

// The child among the items, or null.
const slices::Item* ChildOf(const slices::Step& step, const slices::Edge& edge);
// The number of distinct real variables in a frozen term.
uint32_t RealCountOf(const Terms& terms, Cell frozen);

}  // namespace pvm::filter
