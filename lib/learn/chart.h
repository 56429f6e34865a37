// Coordinates for the free parameters around an anchor, for the optimiser and for the standard errors.
//
// They have no bounds and are zero at the anchor. A unit is about the standard error that a parameter would have if
// nothing were hidden, so the curvature of the log-likelihood lies between 0 and about 1 whatever the units of the
// data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "semirings/interface/parameters.h"

namespace pvm::em {

// A parameter about which the examples tell less than this counts as unused.
inline constexpr double kLeastInformation = 1e-8;

// The probabilities of one choice that are learned, which have a fixed sum.
struct Simplex {
  static constexpr size_t kNone = SIZE_MAX;  // the outcome of a clause that takes no head
  struct Member {
    // That of "none" is not stored, as it is what the heads leave.
    void SetProbability(double probability, Parameters& parameters) const {
      if (outcome != kNone) parameters.probabilities[outcome] = probability;
    }

    size_t outcome;
    double pseudo_count;
  };

  double ProbabilityOf(const Member& member, const Parameters& parameters) const;
  // With its pseudo-count.
  double CountOf(const Member& member, const Tally& tally) const {
    return member.pseudo_count +
           (member.outcome == kNone ? tally.none_counts[IndexOf(choice)] : tally.counts[member.outcome]);
  }

  ChoiceId choice;
  size_t first_outcome;  // of the whole choice
  size_t outcome_count;
  std::vector<Member> members = {};
  double share = 1;  // their sum
};

class Chart {
 public:
  struct Axis {
    ChoiceId choice;
    double bend;  // roughly, by what share the effect of a step changes over one unit
  };
  enum class Purpose : bool {
    kClimbing,  // may have spare coordinates, which are better conditioned
    kErrors,    // has none, and holds probabilities that are next to nothing
  };

  // The coordinates of some of the parameters.
  class Part {
   public:
    virtual ~Part() = default;

    virtual void Move(std::span<const double> at, Parameters& parameters) const = 0;
    // Of the log-likelihood and the prior, by Fisher's identity. `tally` is that of the parameters at `at`.
    virtual void Differentiate(std::span<const double> at, const Parameters& parameters, const Tally& tally,
                               std::span<double> gradient) const = 0;

    std::vector<Axis> axes;
  };

  // `anchor` and its tally must stay as they are until the last part has been added.
  Chart(const Parameters& anchor, const Tally& tally, Purpose purpose)
      : anchor_(anchor), tally_(tally), purpose_(purpose) {}

  const Parameters& Anchor() const { return anchor_; }
  const Tally& TallyAtAnchor() const { return tally_; }
  void Add(std::unique_ptr<Part> part);
  // The simplex must outlive the chart.
  void AddSimplex(const Simplex& simplex);

  std::span<const Axis> Axes() const { return axes_; }
  // Sets the free parameters; the others must be the anchor's already.
  void Move(std::span<const double> at, Parameters& parameters) const;
  void Differentiate(std::span<const double> at, const Parameters& parameters, const Tally& tally,
                     std::span<double> gradient) const;

 private:
  const Parameters& anchor_;
  const Tally& tally_;
  Purpose purpose_;
  std::vector<std::unique_ptr<Part>> parts_;
  std::vector<Axis> axes_;
};

}  // namespace pvm::em
