// How much a term magnifies rounding on the way back to the variables that were eliminated to make it.
//
// An equality without noise, such as B = 0.1·A + 1, gives A in terms of B only by magnifying each error in B, and along
// a recursion that compounds. A term's strain is the logarithm of a bound on it. Where it would grow too large, A is
// not eliminated. It stays in the term as a hidden variable H, with B = 0.001·H + 1.11, and fades without any loss.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace pvm::gauss {

// Below kHides, it is the number of bits that a mean may lose. A covariance loses twice as many.
enum class Strain : uint32_t {
  kNone = 0,
  kHides = 8,  // the term has hidden variables
  kFaded,      // and the coefficient of one is held at kFadedCoefficient
  kDrawn,      // the density of a switch, below which nothing was eliminated
};

// A hidden variable that weighs less moves nothing, but it must not underflow: that would turn a density into a mass.
inline constexpr double kFadedCoefficient = 1e-250;
// A coefficient below this may have been held there, so nothing may rest on its size.
inline constexpr double kLeastPivot = 1e-200;

// Of a coefficient that was held, whether it is growing back.
inline bool IsReviving(double size) { return size > kLeastPivot && size < 1e-100; }

// How much an error in one variable of a product is magnified in those that were eliminated before it.
class Gain {
 public:
  static constexpr double kOfHidden = 1024;  // of each variable of a term that has hidden ones

  // The variable is in a row of a term with this strain.
  void Meet(Strain strain, bool is_local) {
    if (strain == Strain::kNone) {
      if (is_local) fresh_ = 2;
    } else if (strain != Strain::kDrawn) {
      carried_ = std::max(carried_, strain >= Strain::kHides ? kOfHidden : 1 << static_cast<int>(strain));
    }
  }
  // It is local, and in several equalities, so it passes its errors on.
  void MeetChain() { fresh_ = std::max(fresh_, 1.0); }
  // An equality gives `pivot` as `slope` times this variable, plus others.
  void Feed(Gain pivot, double slope) {
    constexpr double kLargest = 1e100;
    carried_ = std::min(carried_ + pivot.carried_ * std::abs(slope), kLargest);
    fresh_ = std::min(fresh_ + pivot.fresh_ * std::abs(slope), kLargest);
  }

  double Size() const { return std::max(carried_, fresh_); }
  // Noise is the better pivot unless its coefficient is much the smaller.
  double Reluctance() const { return std::max(Size(), 1.0 / 16); }

 private:
  // Apart, since a sum of the two would grow along a chain that only passes its errors on.
  double carried_ = 0;  // from terms that have a strain
  double fresh_ = 0;    // from others. Noise that is in one equality passes on no errors
};

// Of a term whose variables have gains up to this size. At most kHides.
inline Strain StrainOf(double gain) {
  uint32_t bits = 0;
  for (double bound = 1 + 1e-6; gain > bound && Strain{bits} < Strain::kHides; bound *= 2) ++bits;
  return Strain{bits};
}

}  // namespace pvm::gauss
