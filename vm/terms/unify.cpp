// Unification, without the occurs check.
#include <algorithm>

#include "vm/terms/revisits.h"
#include "vm/terms/terms.h"

namespace pvm {

// At least one of the two is unbound. The younger variable is bound, as it is less often trailed.
bool Terms::BindEither(Cell left, Cell right) {
  const bool bind_right = left.GetTag() == right.GetTag()
                              ? right.Address() > left.Address()
                              : right.IsPlainVariable() || (!left.IsPlainVariable() && right.IsRealVariable());
  if (bind_right) std::swap(left, right);
  if (left.IsRealVariable() && !right.IsNumber() && !right.IsRealVariable()) return false;
  Bind(left, right);
  return true;
}

bool Terms::UnifyInFull(Cell left, Cell right) {
  const Cell roots[] = {left, right};
  Revisits revisits(*this, roots);
  unify_stack_.clear();
  ArgumentRun run{nullptr, nullptr, 0};
  for (;;) {
    if (left == right) {
    } else if (left.IsUnbound() || right.IsUnbound()) {
      if (!BindEither(left, right)) return false;
    } else if (left.GetTag() != right.GetTag() || !left.IsPointer() ||
               (interner_.IsGround(left) && interner_.IsGround(right))) {  // NOLINT(bugprone-branch-clone)
      return false;
    } else if (left.IsBox()) {
      if (!std::ranges::equal(BoxWords(left), BoxWords(right))) return false;
    } else if (FunctorOf(left) != FunctorOf(right)) {
      return false;
    } else if (!revisits.WasEntered(left, right)) {
      if (run.count != 0) unify_stack_.push_back(run);
      const std::span<const Cell> arguments = ArgumentsOf(left);
      run = {arguments.data(), ArgumentsOf(right).data(), arguments.size()};
    }
    if (run.count == 0) {
      if (unify_stack_.empty()) return true;
      run = unify_stack_.back();
      unify_stack_.pop_back();
    }
    left = Deref(*run.left++);
    right = Deref(*run.right++);
    --run.count;
  }
}

}  // namespace pvm
