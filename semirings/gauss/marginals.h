// Reading a success function as a distribution: its mass, and the mixture of some of its variables.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "semirings/gauss/components.h"
#include "semirings/gauss/joiner.h"
#include "semirings/gauss/joint_moments.h"

namespace pvm::gauss {

class Marginals {
 public:
  // `store` holds the functions that it is asked about.
  Marginals(const Choices& choices, const ComponentLimit& limit, const TermStore& store)
      : store_(store), joiner_(choices, limit, &conditional_store_) {}

  // `wanted` are Operands over the function's variables; with none, the marginal has no components.
  // Throws ModelError unless the wanted variables have a proper joint density.
  Marginal Of(Function function, uint32_t variable_count, std::span<const Cell> wanted);
  // Shows each term's mass and the joint normal of the wanted variables, which may be singular.
  void ForEachNormal(Function function, uint32_t variable_count, std::span<const Cell> wanted,
                     const std::function<void(Scalar, const ComponentView&)>& visit);

 private:
  struct Piece {
    Scalar mass;
    const Term* term;
    const Term* conditionals;
    uint32_t variable_count;
  };

  // Returns their mass.
  Scalar FindPieces(Function function, uint32_t variable_count, std::span<const Cell> wanted);
  ComponentView ComponentOf(const Piece& piece, double weight);
  ComponentView NormalOf(const Piece& piece, double weight);

  const TermStore& store_;
  TermStore conditional_store_;
  Joiner joiner_;
  JointMoments moments_;
  std::vector<Piece> pieces_;
  uint32_t kept_ = 0;         // the number of their variables
  std::vector<Cell> wanted_;  // over those
};

}  // namespace pvm::gauss
