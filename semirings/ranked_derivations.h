// The derivations of answers under viterbi, from the best down, found only as they are asked for (Huang and Chiang
// 2005, algorithm 3). It runs on the ground program, and not on a circuit, because a derivation may go round a cycle:
// its parts are found before it is.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "vm/base/probability.h"
#include "vm/db/derivation.h"

namespace pvm {

class Machine;
struct Context;

// One derivation of a complete answer, with all that it rests on. The best has rank 0.
struct RankedAnswer {
  AnswerId answer;
  uint32_t rank = 0;
};

class RankedDerivations {
 public:
  // A factor of a derivation. For one of kind kAnswer, `rank` says which of that answer's derivations is used.
  struct Step {
    Factor factor;
    uint32_t rank;
  };

  // The context is one of viterbi. It must keep the graph if any rank but 0 is asked for.
  RankedDerivations(Machine& machine, Context& context);
  ~RankedDerivations();

  // Empty if the answer has no more derivations than `rank`. Those with the same factors count once, and those of
  // value zero not at all.
  std::optional<Probability> Find(RankedAnswer wanted);

  // These two take a derivation of rank 0, or one that Find has found.
  std::vector<Step> StepsOf(RankedAnswer ranked) const;
  // Visits its factors and those of the answers that it uses, except for those answers, in the order made.
  void ForEachChoice(RankedAnswer ranked, const std::function<void(Factor)>& visit) const;

 private:
  class Search;

  Machine& machine_;
  std::unique_ptr<Search> search_;
};

// Any factor but one of kind kAnswer, as users write it, on the heap.
Cell DescribeFactor(Machine& machine, Factor factor);

}  // namespace pvm
