// The vector loops of a run of steps. All lanes of a slice share one exponent, so a caller must test the processor's
// flags afterwards: a lane that has underflowed may be the one that wins in the end.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/slices/replay/blocks.h"

namespace pvm::slices {

// The weights of a side at each step of a run.
struct SideWeights {
  const double* At(size_t time) const {
    return first + (symbols != nullptr ? symbols[time * symbol_stride] : time) * stride;
  }

  const double* first = nullptr;  // null if all are 1
  size_t stride = 0;
  const Word* symbols = nullptr;  // if they are rows of a table
  size_t symbol_stride = 0;
};

// Its steps count from the caller down.
struct KernelRun {
  const Blocks* blocks;
  size_t lane_count;
  size_t count;
  const SideWeights* weights;  // for each block, those of the rows and then those of the columns
  // The values of step t are at t·stride, and those of its child follow. With a stride of 0 each replaces the last.
  double* values;
  size_t stride;
  double* factors;    // the power of two by which each step's values were multiplied, to keep them near 1
  size_t first_time;  // within the stretch
};

struct KernelUses {
  double*
      outside;  // of the first step's lanes, in the scale of their values; replaced by those of the last one's child
  double* const* entries;  // by block, if they are wanted: outside values of the entries, to be added to
  double* const* sides;    // as `weights`, where they are wanted: the uses of each place, step after step
};

class Kernels {
 public:
  enum class Code : bool { kFastest, kPortable };

  explicit Kernels(Code code = Code::kFastest);

  // Writes a padded row for each step. If it `may_shift`, it divides densities by powers of two, which it adds to
  // `exponent`. False if some are too far apart.
  bool Weigh(const Side& side, const Weights& weights, const Word* observed, size_t observed_stride, size_t count,
             bool may_shift, double* rows, double& exponent) const;
  // From the last step up. Returns the exponent that the factors have taken out.
  int64_t Inside(Algebra algebra, const KernelRun& run);
  void Outside(const KernelRun& run, const KernelUses& uses);

 private:
  bool uses_avx2_;
  Vectors scratch_;
};

}  // namespace pvm::slices
