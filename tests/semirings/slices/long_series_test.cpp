// Series that span several stretches, against tables.
#include "tests/semirings/slices/both_ways.h"

namespace pvm::long_series_test {
namespace {

using slices_testing::BothWays;
using slices_testing::Text;

std::string WithSeries(const std::string& clauses) {
  std::string text = R"(
    values(first, [up, down, flat]). values(next(_), [up, down, flat]). values(shock(_), real).
    :- set_sw(next(up), [0.7, 0.1, 0.2]), set_sw(next(down), [0.15, 0.85, 0]), set_sw(next(flat), [0.3, 0.25, 0.45]).
    :- set_sw(shock(_), norm(0, 2)), set_sw(base(up), coef(3)), set_sw(base(down), coef(-0.4)), set_sw(base(flat), coef(1.1)).
    :- set_sw(slope, coef(0.3)).
    moved(T, S) :- y(T, New), H is T - 1, y(H, Old), msw(shock(S), E), {New = coef(base(S)) + coef(slope)*Old + E}.
  )";
  for (int t = 0; t <= 1500; ++t) text += "y(" + Text(t) + ", " + std::to_string(4 * std::sin(t * t)) + ").\n";
  return text + clauses;
}

TEST(LongSeries, HindsightOfASwitchingAutoregressionIsThatOfTables) {
  for (const char* const clauses :
       {"go :- msw(first, S), at(1, S).\n"
        "at(T, S) :- moved(T, S), ( T < 1500 -> msw(next(S), R), U is T + 1, at(U, R) ; true ).",
        "go :- at(1500, _). at(0, S) :- msw(first, S).\n"
        "at(T, S) :- T > 0, H is T - 1, at(H, R), msw(next(R), S), moved(T, S)."}) {
    BothWays model(WithSeries(clauses));
    for (const char* const semiring : {"gauss", "prob", "viterbi"}) {
      for (const char* const pattern : {"at(T,S)", "at(T,_)", "moved(T,down)", "msw(next(S),R)"})
        EXPECT_TRUE(model.Query("go", {.semiring = semiring, .hindsight = pattern})) << model.Reports();
    }
  }
}

// Rows are left unlisted while they repeat, so each model breaks the repetition in its own way.
TEST(LongSeries, RepeatedRowsOfHindsightAreThoseOfTables) {
  const std::string switches = R"(
    values(move(_), [a,b]). values(out(_), [0,1,2]).
    :- set_sw(move(a), [0.9,0.1]), set_sw(move(b), [0.3,0.7]), set_sw(out(a), [0.5,0.5,0]), set_sw(out(b), [0.1,0.6,0.3]).
    :- forall(between(-1500, 3000, T), (( T =:= 2000 -> X = 2 ; X is T * T mod 7 mod 2 ), assertz(y(T, X)))).
    from(T, End, By, S) :-
        y(T, X), msw(out(S), X), noted('$VAR'(T), S), ( T =:= End -> true ; msw(move(S), R), U is T + By, from(U, End, By, R) ).
    noted(_, S) :- msw(out(S), _).
  )";
  BothWays model(switches);
  size_t repeated = 0;
  for (const char* const goal : {"from(1,1900,1,a)", "from(1900,1,-1,a)", "from(1,3000,1,a)", "from(0,2998,2,b)",
                                 "from(1500,-1500,-1,a)", "from(1,1500,1,a), from(900,1900,1,b)"}) {
    for (const char* const pattern : {"from(T,_,_,S)", "from(T,_,_,_)", "from(T,End,_,b)", "noted('$VAR'(T),S)"}) {
      EXPECT_TRUE(model.Query(goal, {.hindsight = pattern})) << model.Reports();
      const AnswerColumns rows =
          model.sliced.Answer({goal}, {.hindsight = pattern}).at(0).hindsight.value_or(AnswerColumns());
      repeated += rows.repeated.count != 0 ? 1 : 0;
      const std::vector<int64_t> times = rows.CodesOf(rows.bindings.at(0));
      ASSERT_EQ(times.size(), rows.Size());
      for (size_t row = 0; row < times.size(); ++row) ASSERT_EQ(times[row], rows.CodeAt(rows.bindings[0], row));
    }
  }
  EXPECT_GE(repeated, 8);
}

TEST(LongSeries, AnEqualityThatObservesADrawWeighsAsThatDraw) {
  BothWays model(
      WithSeries("direct :- y(1, New), y(0, Old), E is New - 3 - 0.3*Old, msw(shock(up), E).\n"
                 "scaled :- msw(shock(up), E), {1 = 2*E}."));
  const QueryOptions best = {.semiring = "viterbi"};
  EXPECT_NEAR(model.tabled.Query("moved(1,up)", best).value.log, model.tabled.Query("direct", best).value.log, 1e-12);
  EXPECT_THROW(model.tabled.Query("scaled", best), Error);
}

}  // namespace
}  // namespace pvm::long_series_test
