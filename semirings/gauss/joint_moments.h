// The means and covariances of all the variables of a derivation, from those of its kept variables and the
// conditionals that its elimination left. For a filter this is the Rauch-Tung-Striebel step.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "semirings/gauss/components.h"
#include "semirings/gauss/success_function.h"
#include "vm/terms/cell.h"

namespace pvm::gauss {

class JointMoments {
 public:
  JointMoments();
  ~JointMoments();

  // `kept` must outlive the calls of Select. `conditionals` is null if there is no local variable.
  // A variable that depends on a Gamma gets NaN for its mean.
  void Compute(const Component& kept, const Term* conditionals, uint32_t variable_count);
  // The moments of some Operands, valid until the next call.
  Component Select(double weight, std::span<const Cell> operands);

 private:
  // A variable as Σ slope·(another variable) + noise.
  struct Link {
    const Row* row;
    double scale;  // the slope of an entry is its coefficient times this
    double noise_variance;
  };
  struct Memo;

  void FillMatrix();
  double Covariance(uint32_t left, uint32_t right);
  double CovarianceOnDemand(uint32_t left, uint32_t right);

  Component kept_{};
  size_t count_ = 0;
  std::vector<Link> links_;  // in the order of elimination, so each uses only later ones
  std::vector<double> means_;
  bool has_matrix_ = false;
  std::vector<double> matrix_;
  std::unique_ptr<Memo> memo_;
  std::vector<double> selected_;
};

}  // namespace pvm::gauss
