// Variables that are drawn in some derivations, and numbers or mere aliases in others.
#include <gtest/gtest.h>

#include <cmath>
#include <string>
#include <string_view>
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

constexpr std::string_view kGrades = R"(
    values(perfect, [yes, no]). values(marks, real).
    :- set_sw(perfect, [0.05, 0.95]), set_sw(marks, norm(3, 0.25)).
    other(G) :- msw(perfect, no), msw(marks, G).
    grade(4.0) :- msw(perfect, yes).
    grade(G) :- other(G).
)";

TEST(PointMasses, NumbersMatchByValueWithinTermsAndInSubgoals) {
  Engine engine = Loaded(std::string(kGrades) + R"(
    nested(of(ann, 4.0)) :- msw(perfect, yes).
    nested(of(ann, G)) :- other(G).
    built(R) :- ( msw(perfect, yes), R = of(ann, 4.0) ; other(G), R = of(ann, G) ).
    grades([]).
    grades([4.0|Gs]) :- msw(perfect, yes), grades(Gs).
    grades([G|Gs]) :- other(G), grades(Gs).
    listed([4]).
    compared :- Gs = [_], grades(Gs), Seen = [4], Gs = Seen.
    looked_up :- Gs = [_], grades(Gs), listed(Gs).
    moved(G, G) :- msw(perfect, yes).
    moved(F, G) :- other(D), {G = F + D}.
    is_top(4) :- true, true.
    is_top(5) :- fail.
    passed_down :- grade(G), is_top(G).
    :- dynamic seen/1.
    seen(4).
    recalled :- grade(G), seen(G).
    counted(of(4, G)) :- other(G).
  )");
  for (const char* const query : {"nested(of(ann,4))", "built(of(ann,4))", "grades([4])", "compared", "looked_up",
                                  "moved(4.0,4)", "moved(4,4.0)", "passed_down", "recalled"}) {
    EXPECT_NEAR(engine.Query(query).value.number, 0.05, 1e-15) << query;
  }
  EXPECT_NEAR(engine.Query("grades([4,3.5,4.0,4])").value.log, engine.Query("grades([4.0,3.5,4.0,4.0])").value.log,
              1e-12);
  EXPECT_EQ(engine.Query("counted(of(4.0,3))").value.number, 0);
}

TEST(PointMasses, NumbersMatchByValueInOutcomesAndResults) {
  Engine engine = Loaded(std::string(kGrades) + R"(
    values(mark(top), [4]). values(mark(plain), real). values(half, [4.0]).
    :- set_sw(mark(plain), norm(3, 0.25)).
    either(G) :- msw(perfect, P), ( P == yes -> Kind = top ; Kind = plain ), msw(mark(Kind), G).
    as_float(G) :- ( msw(perfect, yes), msw(half, G) ; other(G) ).
    computed(G) :- msw(perfect, yes), G is 2 + 2.
    computed(G) :- other(G).
    among(G) :- msw(perfect, yes), member(G, [4, 5]).
    among(G) :- other(G).
    tops([]).
    tops([G|Gs]) :- msw(mark(top), G), tops(Gs).
    many_tops :- findall(G, (between(1, 2000, _), member(G, [4, 4.0])), Gs), tops(Gs).
  )");
  for (const char* const query : {"either(4)", "either(4.0)", "as_float(4)", "computed(4.0)", "among(4.0)"})
    EXPECT_NEAR(engine.Query(query).value.number, 0.05, 1e-15) << query;
  EXPECT_EQ(engine.Query("many_tops").value.number, 1);
  EXPECT_EQ(Loaded(std::string(kGrades) + "values(die, [1-6]).").Query("msw(die, 4.0)").value.number, 0);
}

TEST(PointMasses, NumbersMatchByValueInDynamicAndAnnotatedClauses) {
  Engine engine = Loaded(std::string(kGrades) + R"(
    :- dynamic changing/1.
    changing(G) :- other(G).
    0.25::annotated(4.0).
    annotated(G) :- other(G).
  )");
  EXPECT_NEAR(engine.Query("annotated(4)", {.semiring = "gauss"}).value.number, 0.25, 1e-15);
  EXPECT_EQ(engine.Query("changing(4)").answers.at(0).order, 1);
  ASSERT_TRUE(engine.Run("assertz(changing(4.0))"));
  EXPECT_EQ(engine.Query("changing(4)").value.number, 1);
  ASSERT_TRUE(engine.Run("retract(changing(4.0))"));
  EXPECT_EQ(engine.Query("changing(4)").answers.at(0).order, 1);
  ASSERT_TRUE(engine.Run("assertz((changing(4.0) :- msw(perfect, yes)))"));
  EXPECT_NEAR(engine.Query("changing(4)").value.number, 0.05, 1e-15);
}

// No rule passes a draw to `praised` or to the die, so each goal gets an engine that has seen no other.
TEST(PointMasses, NumbersMatchByValueWhereOnlyTheQueryPassesTheDraw) {
  const std::string model = R"(
    values(noise, real). values(coin, [h, t]). values(die, [1-6]).
    :- set_sw(noise, norm(0, 1)).
    mark(4.0) :- msw(coin, 1, h).
    mark(G) :- msw(coin, 1, t), msw(noise, 1, X), G = X.
    praised(4) :- msw(coin, 2, h).
    lucky :- msw(coin, 2, h).
  )";
  EXPECT_NEAR(Loaded(model).Query("mark(G), praised(G)").value.number, 0.25, 1e-15);
  EXPECT_NEAR(Loaded(model).Query("mark(G), msw(die, G)").value.number, 0.5 / 6, 1e-15);
  EXPECT_TRUE(Loaded(model).Run("prob((mark(G), praised(G)), P), P =:= 0.25"));
  EXPECT_TRUE(Loaded(model).Run("subquery((mark(G), praised(G)), P, [lucky]), P =:= 0.5"));
  EXPECT_NEAR(Loaded(model + "evidence(lucky).").Query("mark(G), praised(G)").value.number, 0.5, 1e-15);
  EXPECT_EQ(Loaded(model).Sample("mark(G), praised(G)", 1).at(0), "mark(4.0),praised(4.0)");
  EXPECT_TRUE(Loaded(model).Run("viterbi((mark(G), praised(G)), P, _), P =:= 0.25"));
  EXPECT_EQ(Loaded(model + "evidence((mark(G), praised(G))).").Query("lucky").value.number, 1);
  EXPECT_NEAR(Loaded(model).Query("findall(G, (mark(G), praised(G)), [_])", {.semiring = "bdd"}).value.number, 0.25,
              1e-15);

  // Nor does one query change another, before it or after.
  Engine engine = Loaded(model);
  for (const char* const semiring : {"gauss", "bdd"}) {
    const auto results = engine.Answer({"praised(4.0)", "mark(G), praised(G)", "praised(4.0)"}, {.semiring = semiring});
    EXPECT_EQ(results.at(0).value.number, 0) << semiring;
    EXPECT_NEAR(results.at(1).value.number, 0.25, 1e-15) << semiring;
    EXPECT_EQ(results.at(2).value.number, 0) << semiring;
  }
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
