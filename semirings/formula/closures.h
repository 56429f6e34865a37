// Makes a recursion such as `path(X,Y) :- path(X,Z), path(Z,Y)` linear. As written, it ties every pair of nodes to
// every other, however narrow their graph.
//
// A rule h :- a, b may read only the other rules of b, those that are not of this kind, if for each b :- c, d there is
// an e with e :- a, c and h :- e, d: any proof can then be rotated until it leans left. That is checked on the ground
// rules, so nothing is assumed of the clauses.
#pragma once

#include <functional>
#include <optional>

#include "semirings/formula/formula.h"

namespace pvm::bdd {

// The same question, with the same gates and choices and some more gates. Empty if no rule can be changed.
std::optional<Question> WithLinearClosures(const Question& question, const std::function<void()>& poll);

}  // namespace pvm::bdd
