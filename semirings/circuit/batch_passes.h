// The value and gradient passes over a chunk of examples.
//
// The gradient is taken by the logarithms of the weights, which makes it their expected numbers of uses. These fit
// plain doubles: each example's count is handed down from its root, split among a node's edges by their shares.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "semirings/circuit/batches.h"
#include "semirings/circuit/scaled.h"
#include "semirings/families/family.h"
#include "semirings/interface/parameters.h"

namespace pvm::em {

// The parameters, as the passes read them.
struct PassInput {
  std::vector<Scaled<double>> weights;  // by weight
  std::vector<DensityForm> densities;   // by choice
  Combine combine = Combine::kSum;      // under kBest, only the best derivation of each example counts
};

struct ChunkSums {
  double log_likelihood = 0;
  size_t impossible_example = Tally::kNoExample;
  std::vector<double> uses;  // of each of the chunk's weights
  std::vector<Draws> draws;  // of each of its series
};

// The working memory of one thread.
class BatchPasses {
 public:
  enum class Code : uint8_t { kPortable, kFastest };

  explicit BatchPasses(Code code = Code::kFastest);
  ~BatchPasses();
  BatchPasses(BatchPasses&&) noexcept;

  void Run(const Chunk& chunk, const PassInput& input, ChunkSums& sums);

  struct Memory;

 private:
  bool uses_avx2_;
  std::unique_ptr<Memory> memory_;
};

}  // namespace pvm::em
