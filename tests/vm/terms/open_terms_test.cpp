#include <gtest/gtest.h>

#include <cmath>

#include "tests/goal_rows.h"

namespace pvm::open_terms_test {
namespace {

// The collector runs during the descent, and the second call of each step comes after it.
TEST(OpenTerms, AListWithGapsIsWalkedOnlyAtItsGapsThoughTheHeapMoves) {
  Engine engine = Loaded(R"(
    :- set_prolog_flag(optimise_all, false), set_prolog_flag(optimise_open_terms, true).
    values(next, [a, b]). values(emit, [x, y]).
    :- set_sw(emit, [0.25, 0.75]).
    chain([], _).
    chain([O|Os], _) :- msw(emit, O), ( O == y -> true ; length(_, 200) ), msw(next, T), chain(Os, T).
    seen :- length(_, 999), findall(x, between(1, 1000, _), Xs), append([Xs, [_], Xs, [_]], Os), chain(Os, a).
  )");
  EXPECT_NEAR(engine.Query("seen").value.log, 2000 * std::log(0.25), 1e-8);
  EXPECT_TRUE(engine.Run("'$optimisation_uses'(open_terms, N), N > 7500"));
}

TEST(OpenTerms, ABindingOrItsUndoingChangesTheKey) {
  ExpectOutputs(R"(
    :- table ends/2.
    ends(L, E) :- append(_, [A, B], L), ( A == B -> E = same ; var(B) -> E = open ; functor(B, E, _) ).
    gaps(L, A, B) :- numlist(1, 200, Ns), append(Ns, [A, B], L).
    show(L) :- ends(L, E), write(E), write(' ').
  )",
                {{"", "gaps(L, _, B), show(L), ( B = 1, show(L), fail ; show(L), B = 2, show(L) )", "open 1 open 2 "},
                 {"", "gaps(L, A, B), show(L), A = B, show(L)", "open same "},
                 {"", "gaps(L, _, B), ( B = f(_), show(L), fail ; show(L) )", "f open "}});
}

}  // namespace
}  // namespace pvm::open_terms_test
