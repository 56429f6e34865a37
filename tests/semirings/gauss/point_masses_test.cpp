// Variables that are drawn in some derivations, and numbers or mere aliases in others.
#include <gtest/gtest.h>

#include <cmath>
#include <string>
#include <vector>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::point_masses_test {
namespace {

TEST(PointMasses, NumbersMatchByValueWhereASwitchMayDraw) {
  Engine engine = Loaded(R"(
    values(perfect, [yes, no]). values(marks, real).
    :- set_sw(perfect, [0.05, 0.95]), set_sw(marks, norm(3, 0.25)).
    other(G) :- msw(perfect, no), msw(marks, G).
    in_head(4.0) :- msw(perfect, yes).
    in_head(G) :- other(G).
    as_integer(4) :- msw(perfect, yes).
    as_integer(G) :- other(X), {G = X + 0.5}.
    in_body(G) :- ( msw(perfect, yes), G = 4.0 ; other(G) ).
    top(4.0). seen(4).
    from_fact(G) :- msw(perfect, yes), top(G).
    from_fact(G) :- other(G).
    passed_on(G) :- in_head(H), G = H.
    later :- passed_on(G), G = 4.
    looked_up :- in_head(G), seen(G).
    discrete(4.0) :- msw(perfect, yes).
  )");
  for (const char* const query : {"in_head(4)", "in_head(4.0)", "as_integer(4.0)", "in_body(4)", "from_fact(4)",
                                  "passed_on(4)", "later", "looked_up", "in_head(G), G = 4"}) {
    EXPECT_NEAR(engine.Query(query).value.number, 0.05, 1e-15) << query;
  }
  EXPECT_EQ(engine.Query("in_head(3)").answers.at(0).order, 1);
  EXPECT_EQ(engine.Query("discrete(4)").value.number, 0);
}

// With the draw first, the variables are real when the subgoals are called.
TEST(Aliases, HindsightDoesNotDependOnWhenAVariableIsDrawn) {
  Engine engine = Loaded(R"(
    values(w, real). values(kind, [stay, move]).
    :- set_sw(w, norm(0, 1)).
    step(_, A, B) :- msw(kind, stay), B = A.
    step(_, A, B) :- msw(kind, move), msw(w, D), {B = A + D}.
    walk(0, A, A, _).
    walk(N, A, C, Tag) :- N > 0, step(N, A, B), M is N - 1, walk(M, B, C, Tag).
    sense(C, Tag) :- member(Tag, [a, b]), msw(w, E), {1.0 = C + E}.
    draw_first :- msw(w, A), walk(3, A, C, Tag), sense(C, Tag).
    draw_last :- walk(3, A, C, Tag), msw(w, A), sense(C, Tag).
  )");
  for (const char* const pattern : {"step(N,A,B)", "step(N,_,B)", "walk(N,A,C,Tag)"}) {
    const QueryResult first = engine.Query("draw_first", {.hindsight = pattern});
    const QueryResult last = engine.Query("draw_last", {.hindsight = pattern});
    EXPECT_NEAR(last.value.log, first.value.log, 1e-12);
    const std::vector<QueryAnswer> expected = first.hindsight.value_or(std::vector<QueryAnswer>());
    const std::vector<QueryAnswer> found = last.hindsight.value_or(std::vector<QueryAnswer>());
    ASSERT_GE(expected.size(), 3);
    ASSERT_EQ(found.size(), expected.size()) << pattern;
    for (size_t i = 0; i < found.size(); ++i) {
      EXPECT_EQ(found[i].goal, expected[i].goal);
      const Mixture one = found[i].mixture.value_or(Mixture());
      const Mixture other = expected[i].mixture.value_or(Mixture());
      EXPECT_NEAR(one.mean.at(0), other.mean.at(0), 1e-12) << found[i].goal;
      EXPECT_NEAR(one.covariance[0].back(), other.covariance[0].back(), 1e-12) << found[i].goal;
    }
  }
}

}  // namespace
}  // namespace pvm::point_masses_test
