// The inside and outside passes over one chunk of the folded graph.
//
// The inside pass gives each node its value. The outside pass hands each example's count down from the root, split
// among a node's edges by their shares of its value: what flows through an edge is its expected number of uses.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "lib/learn/families.h"
#include "lib/learn/folded_graph.h"
#include "semirings/circuit/scaled.h"
#include "semirings/interface/parameters.h"

namespace pvm::em {

// The parameters, as the passes read them.
struct PassInput {
  std::vector<Scaled<double>> weights;  // by weight
  std::vector<DensityForm> densities;   // by choice
};

struct ChunkSums {
  double log_likelihood = 0;
  size_t impossible_example = Tally::kNoExample;
  std::vector<double> uses;  // of each of the chunk's weights
  std::vector<Draws> draws;  // of each of its series
};

// The working memory of one thread.
class Passes {
 public:
  enum class Code : uint8_t { kPortable, kFastest };

  explicit Passes(Code code = Code::kFastest);
  ~Passes();
  Passes(Passes&&) noexcept;

  void Run(const Chunk& chunk, const PassInput& input, ChunkSums& sums);

  struct Memory;

 private:
  bool uses_avx2_;
  std::unique_ptr<Memory> memory_;
};

}  // namespace pvm::em
