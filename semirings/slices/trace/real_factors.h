// The draws and equalities of one derivation. In a chain of discrete states each draw is observed, at once or through
// an equality such as {Y = Mean + Noise}, or else is missing and integrates to 1.
#pragma once

#include <span>
#include <vector>

#include "semirings/slices/holes/recorder.h"
#include "semirings/slices/trace/step_builder.h"
#include "vm/db/choices.h"

namespace pvm::slices {

struct Draw {
  size_t item;  // its place among the factors, where it stands as unobserved
  ChoiceId choice;
  Cell values;                  // a list, with a number, a hole or a real variable for each dimension
  bool must_stay_free = false;  // the missing outcome of an observed-only switch
};

// Solves the equalities, which binds real variables, and makes a feature of each observed draw. Sets the edge's scale
// and order. Declines if that leaves a real variable that matters. Unless it `may_integrate`, each equality must just
// observe a draw.
void SettleReals(Terms& terms, const Choices& choices, bool may_integrate, Recorder& recorder, StepBuilder& builder,
                 std::span<const Draw> draws, std::vector<Cell> equalities, Edge& edge, std::span<Item> items);

// The same term, in which each hole that is a list has become a list of holes.
Cell WithListsOpened(Terms& terms, Recorder& recorder, Cell term, size_t depth = 0);

// The same sum, in which each term that depends only on data has become one hole.
Cell WithDataEvaluated(Terms& terms, Recorder& recorder, Cell sum, size_t depth = 0);

// See vm/exec/free_coefficients.h.
void AbsorbCoefficients(Terms& terms, Choices& choices, std::span<Draw> draws, std::vector<Cell>& equalities,
                        std::span<const Cell> others);

[[noreturn]] void DeclineRealVariables();

}  // namespace pvm::slices
