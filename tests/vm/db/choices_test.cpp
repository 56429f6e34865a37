#include <gtest/gtest.h>

#include "tests/goal_rows.h"

namespace pvm::choices_test {
namespace {

TEST(WideSwitches, ADrawFollowsThePresentProbabilities) {
  ExpectOutputs(R"(
    values(word, [1-40]).
    only(A, B) :- findall(P, (between(1, 40, I), ( I =:= A -> P = 0.25 ; I =:= B -> P = 0.75 ; P = 0 )), Ps),
        set_sw(word, Ps), findall(W, (between(1, 2000, _), msw(word, W)), Ws), sort(Ws, Seen),
        aggregate_all(count, member(A, Ws), N), abs(N - 500) < 100, write(Seen).
  )",
                {{"", "only(1, 40), only(17, 18), only(39, 2)", "[1,40][17,18][2,39]"}});
}

TEST(SwitchPatterns, TheLatestThatMatchesWinsWhateverItsShape) {
  ExpectOutputs(
      R"(
    values(move(_, _), [l, r]).
    set(Name, P) :- Q is 1 - P, set_sw(Name, [P, Q]).
    show(Name) :- prob(msw(Name, l), P), format('~2f ', [P]).
    many :- forall(between(1, 30, I), (P is I / 100, set(move(I, _), P))), set(move(_, b), 0.9), set(move(7, _), 0.7).
  )",
      {{"", "many, show(move(3, a)), show(move(3, b)), show(move(7, b)), show(move(31, a))", "0.03 0.90 0.70 0.50 "},
       {"", "show(move(3, b)), show(move(4, 4)), many, set(move(X, X), 0.4), show(move(3, b)), show(move(4, 4))",
        "0.50 0.50 0.90 0.40 "},
       {"", "set(move(1, a), 0.2), set(move(2, a), 0.3), set(move(1, b), 0.6), show(move(1, _))", "0.80 "}});
}

}  // namespace
}  // namespace pvm::choices_test
