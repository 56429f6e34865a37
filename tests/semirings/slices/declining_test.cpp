// What slices decline runs on tables, with the same value or error, and the statistics say why.
#include "tests/semirings/slices/both_ways.h"

namespace pvm::declining_test {
namespace {

using slices_testing::BothWays;
using testing::HasSubstr;

constexpr const char* kSwitches = R"(
  values(c,[h,t]). values(d(_),[h,t]).
  :- set_sw(c,[0.3,0.7]).
)";

void ExpectDeclined(const std::string& clauses, const std::string& reason, const QueryOptions& options = {}) {
  SCOPED_TRACE(clauses);
  BothWays model(kSwitches + clauses);
  EXPECT_FALSE(model.Query("go", options));
  EXPECT_THAT(model.Reports(), HasSubstr("runs on tables, not as slices"));
  EXPECT_THAT(model.Reports(), HasSubstr(reason));
}

std::string Counting(const std::string& body) { return "go :- p(9).\np(0).\np(I) :- I > 0, J is I-1, " + body + "."; }

TEST(SlicesDecline, WhatTheyCannotRepeat) {
  ExpectDeclined(Counting("msw(c,h), nb_setval(k,I), p(J)"), "nb_setval/2, which may have a side effect");
  ExpectDeclined(Counting("msw(c,h), _ is random(5), p(J)"), "random number");
  ExpectDeclined(Counting("\\+ msw(c,h), p(J)"), "negation");
  ExpectDeclined(Counting("( msw(c,h) -> p(J) ; p(J) )"), "condition");
  ExpectDeclined(Counting("msw(c,_), !, p(J)"), "a cut follows a random choice");
  ExpectDeclined(Counting("q, p(J)") + "\n:- semiring(q/0,bdd).\n0.5::q.", "another semiring", {.semiring = "prob"});
}

TEST(SlicesDecline, Cycles) {
  ExpectDeclined(Counting("msw(c,X), ( X = h -> p(I) ; p(J) )"), "depends on itself");
  ExpectDeclined(Counting("msw(c,X), ( X = h -> K is I mod 9 + 1, p(K) ; p(J) )"), "depends on itself");
}

TEST(SlicesDecline, DerivationsThatMayBeIdentical) {
  ExpectDeclined(Counting("( true ; true ), msw(c,h), p(J)"), "same choices");
  ExpectDeclined(Counting("( K = J ; K is min(J,4) ), msw(c,h), p(K)"), "same choices");
  ExpectDeclined(Counting("between(1,I,_), msw(c,h), p(J)"), "same choices");
}

TEST(SlicesDecline, StatesThatNeverRepeat) {
  ExpectDeclined(Counting("msw(d(I),h), p(J)"), "name of a switch");
  ExpectDeclined("go :- p(9,[]).\np(0,_).\np(I,Path) :- I > 0, J is I-1, msw(c,X), p(J,[X|Path]).",
                 "grows with each step");
  ExpectDeclined("go :- p(9,_).\np(0,[]).\np(I,[X|Path]) :- I > 0, J is I-1, msw(c,X), p(J,Path).",
                 "grows with each step");
  ExpectDeclined("go :- p(9,_).\np(0,0).\np(I,N) :- I > 0, J is I-1, p(J,M), msw(c,h), N is M+1.", "do not repeat");
}

TEST(SlicesDecline, ErrorsAndLeaveThemToTabling) {
  ExpectDeclined(Counting("msw(c,h), _ is 1/(I-4), p(J)"), "arithmetic");
  ExpectDeclined(Counting("msw(c,h), ( I =:= 4 -> msw(unknown,_) ; true ), p(J)"), "unknown");
  ExpectDeclined(Counting("msw(c,h), _ is 1152921504606846970 + I, p(J)"), "small integers");
  // Tabling never gets to this one.
  ExpectDeclined(Counting("letter(I,X), msw(c,X), _ is 1/(I-4), p(J)") +
                     "\nletter(I,X) :- ( I =:= 6 -> K = 1 ; K = 0 ), L is K + I - I, nth0(L,[h,x],X).",
                 "arithmetic");
}

TEST(SlicesDecline, ARecursionThatOnlyAnImpossibleOutcomeEnds) {
  BothWays model("values(n,[0-5]).\ngo :- p(0).\np(I) :- msw(n,I), J is I+1, p(J).");
  EXPECT_FALSE(model.Query("go"));
  EXPECT_THAT(model.Reports(), HasSubstr("runs far past"));
}

TEST(SlicesDecline, OtherTasks) {
  ExpectDeclined(Counting("msw(c,_), p(J)"), "not count", {.semiring = "count"});
  ExpectDeclined(Counting("msw(c,_), p(J)"), "--top", {.semiring = "viterbi", .top = 2});
}

TEST(SlicesDecline, DerivationsOfDifferentOrders) {
  ExpectDeclined(
      "values(w,real).\n:- set_sw(w,norm(0,1)).\n" + Counting("msw(c,X), ( X = h -> msw(w,I) ; true ), p(J)"),
      "different numbers of densities");
}

TEST(Slices, DoNotRunAGoalAfterOneThatFails) {
  BothWays model(std::string(kSwitches) + R"(
    all(I) :- msw(c,X), ( X = h -> true ; one(I), J is I+1, all(J) ).
    one(20).
    one(I) :- I < 20, msw(c,h), J is I+1, one(J).)");
  EXPECT_TRUE(model.Query("all(1)")) << model.Reports();
}

TEST(Slices, LeaveOverlappingQueriesToTables) {
  Engine engine;
  engine.LoadText(kSwitches + Counting("msw(c,_), p(J)"));
  EXPECT_TRUE(engine.Run("forall(between(2000,3000,N), (prob(p(N),P), abs(P-1) < 1.0e-9))"));
  EXPECT_THAT(engine.GetStatistics().recursions, testing::Contains("p/1 runs as slices"));
  EXPECT_GT(engine.GetStatistics().tables, 2000U);
}

}  // namespace
}  // namespace pvm::declining_test
