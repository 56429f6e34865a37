// Finds the answers to blame where a sum of products differs from the probability over worlds.
#pragma once

#include <functional>
#include <vector>

#include "vm/base/probability.h"
#include "vm/db/derivation.h"

namespace pvm {

class Machine;
struct Predicate;

// By more than a switch's sum or a double root may be off.
bool DifferAsProbabilities(Probability left, Probability right);

struct Breach {
  AnswerId answer;
  bool is_dependent;  // the factors of one of its derivations share a choice
  bool overlaps;      // its derivations do not exclude each other
};

// Whether a predicate would have run under the sum of products, given whether its caller would.
using IsSummed = std::function<bool(const Predicate& predicate, bool is_caller_summed)>;

// An answer is to blame if its sum of products is wrong even with the exact value of each factor. Gives one for each
// such predicate, from the leaves up. `root` is complete, under the semiring that weighs worlds.
std::vector<Breach> FindBreaches(Machine& machine, AnswerId root, const IsSummed& is_summed);

}  // namespace pvm
