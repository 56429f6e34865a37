// The two passes over an explanation graph, under prob and gauss: its value, and what that value says in hindsight
// of each choice and answer in it.
//
// An InsideOutside is scratch space for one thread. It only reads the graph and the choices, so threads that each
// have their own may work at the same time.
#pragma once

#include <memory>
#include <span>

#include "semirings/gauss/components.h"
#include "vm/base/probability.h"
#include "vm/db/derivation.h"

namespace pvm {

class GroundProgram;
class Machine;

// Of some real variables given the root. An observed one has its value as mean, and no variance. The mean of one
// that depends on an unobserved Gamma outcome is NaN, as its distribution is not normal.
struct Moments {
  std::span<const double> mean;
  std::span<const double> covariance;  // by rows
  // With Detail::kComponents: the distribution of a single variable that is a Gamma which no evidence bears on.
  GammaShape gamma = {};
};

// What the outside pass reports. It may report one thing several times: the weights add up, and the moments mix.
class Expectations {
 public:
  virtual ~Expectations() = default;

  // A kOutcome factor, and the expected number of its uses.
  virtual void OnOutcome(Factor factor, double weight) = 0;
  // A kDensity factor, likewise, and the moments of its outcome.
  virtual void OnDensity(Factor factor, double weight, Moments outcome) = 0;
  virtual bool WantsDensities() const { return true; }
  // An answer, likewise, and the moments of its real variables. With Detail::kComponents those of its plain variables
  // may follow, with the mean Aliases::kOther for one that never becomes real.
  virtual void OnAnswer(AnswerId /*answer*/, double /*weight*/, Moments /*reals*/) {}
};

class InsideOutside {
 public:
  enum class Detail : bool {
    kMoments,     // mixtures are reported by their exact means and covariances, which is all that learning needs
    kComponents,  // each report is of one component
  };

  // Call it on the machine's own thread.
  explicit InsideOutside(Machine& machine);
  ~InsideOutside();

  // The root's value under the present parameters of the choices. Throws ModelError or LimitError.
  Probability Inside(const GroundProgram& graph);
  // For the graph of the last Inside, whose root counts `weight` times. Reports nothing if its value was zero.
  void Outside(double weight, Expectations& expectations, Detail detail = Detail::kMoments);

 private:
  class Passes;

  std::unique_ptr<Passes> passes_;
};

}  // namespace pvm
