// Removes the local variables from the equalities of a large product, in an order that does not magnify rounding.
// Where no order will do, it leaves hidden variables (see strain.h), which it numbers after all the others.
#pragma once

#include <cstdint>
#include <queue>
#include <utility>
#include <vector>

#include "semirings/gauss/sparse_matrix.h"
#include "semirings/gauss/strain.h"

namespace pvm::gauss {

class LocalEqualities {
 public:
  // The elimination that it is part of.
  class Client {
   public:
    // Removes the variable from all other rows by this equality, which leaves the matrix.
    virtual void SubstituteFor(uint32_t variable, uint32_t equality) = 0;
    // No equality holds this local variable any more.
    virtual void Offer(uint32_t variable) = 0;
    // A substitution for the variable is next, so what is cheaper to integrate should go now.
    virtual void IntegrateBefore(uint32_t variable) = 0;

   protected:
    ~Client() = default;
  };

  LocalEqualities(SparseMatrix& rows, Client& client) : rows_(rows), client_(client) {}

  // The local variables are [kept, end).
  void Reset(uint32_t kept, uint32_t end);
  // The variable is in a row of a term with this strain.
  void Meet(uint32_t variable, Strain strain);
  // Both return the strain of the result.
  Strain Solve();
  // Removes only noise, and makes each other local variable of an equality a hidden one.
  Strain Postpone();

 private:
  struct Variable {
    Gain gain;
    // One error passed through the substitutions so far. Unlike the gain, it cancels where the true errors do.
    double probe = 0;
    uint32_t equality_count = 0;
    uint32_t equality_bits = 0;  // the exclusive or of their indices, which is the index if there is one
    bool is_in_answer = false;
    bool is_leaf = false;  // it has been in one equality from the start, so that it passes on no errors
    bool is_faded = false;
  };
  // The lower the rank, the sooner it is used.
  struct Pivot {
    Entry entry;
    int rank;
  };
  static constexpr int kBestRank = 2;
  static constexpr int kLeafRank = 9;
  static constexpr int kFillRank = 10;  // it is in other equalities too
  static constexpr int kNoRank = 11;

  bool IsLocal(uint32_t variable) const { return variable >= kept_ && variable < end_; }
  bool HoldsLocal(uint32_t index);
  Entry LargestKept(const SparseRow& row) const;
  Entry LargestLocal(const SparseRow& row) const;
  void Count(uint32_t index, int change);
  void CountAll();
  void Entangle(uint32_t index);

  void MakeIndependent();
  std::vector<bool> FindEntangled();
  void ReduceLater(uint32_t index, const std::vector<bool>& is_entangled);

  void SubstituteAll();
  double ProbeOf(uint32_t variable) const;
  double ReluctanceOf(uint32_t variable) const;
  Pivot BestPivot(const SparseRow& row) const;
  void Queue(uint32_t index, int rank);
  void Review(uint32_t variable);
  void Substitute(uint32_t index, Entry pivot);
  bool IsSafe(const SparseRow& row, Entry pivot) const;
  void HoldFaded(SparseRow& row);

  Strain HideTheRest();
  void SeparateKept(uint32_t index, const std::vector<bool>& is_done);
  void Orthogonalise(uint32_t index);
  void Hide(uint32_t index);
  void Project(uint32_t index, uint32_t definition);
  void FindEqualitiesBeside(uint32_t index);

  SparseMatrix& rows_;
  Client& client_;
  uint32_t kept_ = 0;
  uint32_t end_ = 0;
  bool has_faded_ = false;
  bool is_strict_ = false;  // it goes on with hidden variables, so that even a small growth would compound
  std::vector<Variable> variables_;
  std::priority_queue<std::pair<int, uint32_t>> queue_;  // minus a rank, and an equality
  std::vector<int> queued_ranks_;                        // by row
  std::vector<uint32_t> others_;
  std::vector<uint32_t> definitions_;  // of the hidden variables, in order
  double least_tie_ = 0;               // the smallest coefficient of one
};

}  // namespace pvm::gauss
