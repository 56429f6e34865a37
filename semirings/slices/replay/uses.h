// Where the outside pass reports the expected uses of edges and features.
#pragma once

#include <span>

#include "semirings/slices/trace/step.h"
#include "vm/base/probability.h"

namespace pvm::slices {

// The uses of one feature in the steps of a run.
struct UseColumn {
  const Word* ObservedAt(size_t time) const { return observed + time * observed_stride; }
  double UsesAt(size_t time) const { return uses[time * uses_stride] * scale; }

  size_t count;
  const Word* observed;
  size_t observed_stride;
  const double* uses;
  size_t uses_stride;
  double scale;
};

class Uses {
 public:
  virtual ~Uses() = default;

  // If it does, it is given the uses of edges, and those that are too small for a double may be lost. If not, none is.
  virtual bool CountsChoices() const = 0;
  virtual void AddEdges(const Step& /*step*/, std::span<const double> /*uses*/) {}
  virtual void AddFeature(const Feature& feature, const Word* observed, Probability uses) = 0;
  // The column stays valid until the end of its run.
  virtual void AddFeature(const Feature& feature, const UseColumn& column) = 0;
  virtual void EndRun() {}
};

}  // namespace pvm::slices
