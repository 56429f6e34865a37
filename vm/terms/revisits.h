// Lets a walk take time for the cells of a term that shares its subterms, and not for its leaves, which may be
// exponentially more. Most terms share nothing, so at first it notes only a sample of the subterms entered. Once one of
// those comes again, it throws if the roots are cyclic, and else remembers them all.
#pragma once

#include <memory>
#include <span>

#include "vm/terms/cell.h"

namespace pvm {

class Terms;

class Revisits {
 public:
  Revisits(const Terms& terms, std::span<const Cell> roots) : terms_(terms), roots_(roots) {}

  // Before entering a compound term, or a pair of them: what Note was given for it, or none.
  Cell Find(Cell term, Cell other = {}) { return --countdown_ == 0 ? Lookup(term, other) : Cell{}; }
  void Note(Cell term, Cell result, Cell other = {}) {
    if (remembers_all_) [[unlikely]]
      Remember(term, other, result);
  }
  // Both at once, for a walk without results: true if there is no need to enter it.
  bool WasEntered(Cell term, Cell other = {}) {
    if (--countdown_ != 0) return false;
    if (!Lookup(term, other).IsNone()) return true;
    Note(term, term, other);
    return false;
  }

 private:
  static constexpr size_t kStepsPerSample = 256;
  struct Results;
  struct DeleteResults {
    void operator()(Results* results) const;
  };

  [[gnu::noinline]] Cell Lookup(Cell term, Cell other);
  [[gnu::noinline]] void Remember(Cell term, Cell other, Cell result);

  const Terms& terms_;
  std::span<const Cell> roots_;
  size_t countdown_ = kStepsPerSample;
  bool remembers_all_ = false;
  std::unique_ptr<Results, DeleteResults> results_;
};

}  // namespace pvm
