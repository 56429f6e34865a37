// Answers that depend on each other, as a system of equations.
//
// Unknown i is the value of Answers()[i]. It equals a constant (its derivations that use no unknown) plus, for each
// edge whose head it is, that edge's coefficient (its other factors) times the edge's unknowns.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "vm/db/derivation.h"

namespace pvm {

class Machine;

class Cycle {
 public:
  // From the arguments of Semiring::SolveCycle, which must outlive it.
  Cycle(Machine& machine, std::span<const AnswerId> answers, std::span<const Edge> edges);
  ~Cycle();

  std::span<const AnswerId> Answers() const { return answers_; }
  std::span<const Edge> Edges() const { return edges_; }
  bool IsUnknown(Factor factor) const;

  uint32_t HeadOf(size_t edge) const { return heads_[edge]; }
  // In the order used, each as often as it is used.
  std::span<const uint32_t> UnknownsOf(size_t edge) const {
    return std::span(unknowns_).subspan(unknown_starts_[edge], unknown_starts_[edge + 1] - unknown_starts_[edge]);
  }
  // The edges that use an unknown, each as often as it does.
  std::span<const uint32_t> UsersOf(size_t unknown) const {
    return std::span(users_).subspan(user_starts_[unknown], user_starts_[unknown + 1] - user_starts_[unknown]);
  }

  Machine& GetMachine() const { return machine_; }
  // Throws a ModelError that names an answer of the cycle and its predicate, and goes on with `fault`.
  [[noreturn]] void Refuse(const std::string& fault) const;

 private:
  struct Numbering;

  void ListUsers();

  Machine& machine_;
  std::span<const AnswerId> answers_;
  std::span<const Edge> edges_;
  std::unique_ptr<Numbering> numbering_;
  std::vector<uint32_t> heads_;
  std::vector<uint32_t> unknown_starts_;
  std::vector<uint32_t> unknowns_;
  std::vector<uint32_t> user_starts_;
  std::vector<uint32_t> users_;
};

}  // namespace pvm
