// Finds the partial strategies that may be part of the best one, whatever the higher levels of the circuit do.
//
// Those levels are linear in the values of the nodes that they read. So a plan can go if another, or a mixture of
// others, is at least as good at every node. The test of mixtures is a small linear program.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace pvm {

// Numbers that differ by no more than this share of their size are equal but for rounding.
inline constexpr double kTieShare = 1e-13;

// What a plan gives the nodes that higher levels read.
struct Prospect {
  std::vector<double> log_masses;  // where there are utilities, of their shares of the total
  std::vector<double> utilities;   // the mean at each node; empty where the mass itself is maximised
};

// The numbers of those that stay, in order. Of equal ones the first stays.
std::vector<uint32_t> Undominated(std::span<const Prospect> prospects, const std::function<void()>& poll);

}  // namespace pvm
