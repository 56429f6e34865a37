// Each way of writing a dynamic program must run as slices, and give what tabling gives.
#include <filesystem>
#include <fstream>

#include "tests/semirings/slices/both_ways.h"

namespace pvm::encodings_test {
namespace {

using slices_testing::BothWays;
using slices_testing::RandomSwitch;
using slices_testing::Text;

constexpr int kLength = 40;

// The switches of a hidden Markov model, and one series as obs/2, gappy/2, text/1, y/2 and part of many/3.
std::string Prelude(int states) {
  std::mt19937 random(states);
  std::string names;
  for (int i = 0; i < states; ++i) names += (i == 0 ? "s" : ",s") + Text(i);
  std::string text = "states([" + names + "]).\nvalues(init,[" + names + "]).\nvalues(tr(_),[" + names + "]).\n" +
                     "values(tr(_,_),[" + names + "]).\nvalues(out(_),[a,b,c]).\nvalues(out(_,_),[a,b,c]).\n" +
                     "values(coin(_),[h,t]).\n" + RandomSwitch(random, "init", states);
  for (int i = 0; i < states; ++i) {
    const std::string state = "s" + Text(i);
    text += RandomSwitch(random, "tr(" + state + ")", states) + RandomSwitch(random, "out(" + state + ")", 3) +
            RandomSwitch(random, "coin(" + state + ")", 2);
    for (const std::string other : {"s0", "s1", "s2", "s3", "s4", "a", "b", "c", "h", "t"}) {
      text += RandomSwitch(random, "tr(" + state + "," + other + ")", states) +
              RandomSwitch(random, "out(" + state + "," + other + ")", 3);
    }
  }
  std::string letters, obs, gappy, many, reals;
  for (int i = 1; i <= kLength; ++i) {
    const std::string letter(1, "abc"[random() % 3]);
    letters += (i == 1 ? "" : ",") + letter;
    obs += "obs(" + Text(i) + "," + letter + ").\n";
    gappy += "gappy(" + Text(i) + "," + (i % 13 == 0 ? "_" : letter) + ").\n";
    many += "many(" + std::string(i <= 25 ? "p," + Text(i) : "q," + Text(i - 25)) + "," + letter + ").\n";
    reals += "y(" + Text(i) + "," +
             (i % 17 == 0 ? "_" : std::to_string(static_cast<double>(1 + random() % 5000) / 1000)) + ").\n";
  }
  return text + "text([" + letters + "]).\n" + obs + gappy + many + reals + "example(go).\n";
}

struct Encoding {
  const char* name;
  const char* clauses;  // of go/0
  const char* pattern;
  bool has_reals = false;
};

void PrintTo(const Encoding& encoding, std::ostream* out) { *out << encoding.name; }

const Encoding kEncodings[] = {
    {"ByPosition", R"(go :- msw(init,S), step(1,40,S).
      step(I,N,S) :- obs(I,X), msw(out(S),X), ( I =:= N -> true ; J is I+1, msw(tr(S),T), step(J,N,T) ).)",
     "step(I,_,S)"},
    {"OverAList", R"(go :- text(Xs), msw(init,S), step(S,Xs).
      step(S,[X]) :- msw(out(S),X).
      step(S,[X,Y|Xs]) :- msw(out(S),X), msw(tr(S),T), step(T,[Y|Xs]).)",
     "step(S,[X,Y|_])"},
    {"CountingDownWithACut", R"(go :- msw(init,S), step(S,40).
      step(_,0) :- !.
      step(S,I) :- succ(H,I), msw(tr(S),T), step(T,H), msw(out(S),X), obs(I,X).)",
     "msw(tr(S),T)"},
    {"ChoiceBeforeItsDatum", R"(go :- msw(init,S), step(1,S).
      step(41,_).
      step(I,S) :- I < 41, msw(out(S),X), msw(tr(S),T), obs(I,X), J is 1+I, step(J,T).)",
     "msw(out(S),X)"},
    {"LeftRecursionWithHelpers", R"(go :- at(40,_).
      at(1,S) :- msw(init,S), emit(1,S).
      at(I,S) :- I > 1, H is I-1, at(H,R), move(R,S), emit(I,S).
      move(R,S) :- msw(tr(R),S).
      emit(I,S) :- obs(I,X), msw(coin(S),C), msw(out(S,C),X).)",
     "emit(I,S)"},
    {"LeftRecursionOnGroundCalls", R"(go :- states(Ss), member(S,Ss), at(40,S).
      at(0,S) :- msw(init,S).
      at(I,S) :- I > 0, H is I-1, states(Ss), member(R,Ss), at(H,R), msw(tr(R),S), obs(I,X), msw(out(R,S),X).)",
     "at(20,S)"},
    {"MutualRecursion", R"(go :- msw(init,S), emit(1,40,S).
      emit(I,N,S) :- obs(I,X), msw(out(S),X), move(S,N,I).
      move(_,N,N).
      move(S,N,I) :- I < N, J is I+1, msw(tr(S),T), emit(J,N,T).)",
     "move(S,_,I)"},
    {"GrammarRules", R"(go :- text(Xs), phrase(start,Xs).
      start --> {msw(init,S)}, chain(S).
      chain(_) --> [].
      chain(S) --> {msw(out(S),X)}, [X], {msw(tr(S),T)}, chain(T).)",
     "chain(S,[a|_],_)"},
    {"SecondOrder", R"(go :- msw(init,S), step(at(1,s0-S)).
      step(at(41,_)).
      step(at(I,R-S)) :- obs(I,X), msw(out(S),X), msw(tr(R,S),T), J is I+1, step(at(J,S-T)).)",
     "step(at(I,_-S))"},
    {"StatesInAList", R"(go :- text(Xs), msw(init,S), step([s0,S],Xs).
      step(_,[]).
      step([R,S],[X|Xs]) :- msw(out(R,S),X), msw(tr(R,S),T), step([S,T],Xs).)",
     "step(S,_)"},
    {"NumberedStatesAndSparseMoves", R"(go :- step(1,0).
      step(41,_).
      step(I,K) :- obs(I,X), states(Ss), length(Ss,N), L is K mod N, nth0(L,Ss,S), msw(out(S),X), msw(coin(S),C),
          ( C == h -> M = K ; M is (K+1) mod 20 ), J is I+1, step(J,M).)",
     "step(30,K)"},
    {"SilentStates", R"(go :- step(1,skip(2,s0)).
      step(41,S) :- atom(S).
      step(I,S) :- atom(S), obs(I,X), msw(out(S),X), J is I+1, step(J,skip(2,S)).
      step(I,skip(K,S)) :- msw(coin(S),C), msw(tr(S),T), ( C == h, K > 0 -> L is K-1, skipped(L), step(I,skip(L,T)) ; step(I,T) ).
      skipped(L) :- msw(coin(L),h).)",
     "step(I,skip(_,S))"},
    {"EmissionsThatDependOnData", R"(go :- text(Xs), msw(init,S), step(S,a,Xs).
      step(_,_,[]).
      step(S,Before,[X|Xs]) :- msw(out(S,Before),X), msw(tr(S,X),T), step(T,X,Xs).)",
     "step(S,B,_)"},
    {"ComputedData", R"(go :- msw(init,S), step(1,S).
      step(I,S) :- ( I > 40 -> true ; seen(I,X), msw(out(S),X), msw(tr(S),T), J is I+1, step(J,T) ).
      seen(I,X) :- K is (I*I*7 + I//3) mod 11 mod 3, letter(K,X), !.
      letter(0,a). letter(1,b). letter(2,c).)",
     "step(I,s1)"},
    {"DataByPlainRecursion", R"(go :- text(Xs), length(Xs,N), msw(init,S), step(N,Xs,S).
      step(0,_,_).
      step(I,Xs,S) :- I > 0, nth1(I,Xs,X), msw(out(S),X), msw(tr(S),T), J is I-1, step(J,Xs,T).)",
     "step(I,_,S)"},
    {"DataInAStructure", R"(go :- text(Xs), All =.. [all|Xs], msw(init,S), step(1,All,S).
      step(I,All,S) :- ( arg(I,All,X) -> msw(out(S),X), msw(tr(S),T), J is I+1, step(J,All,T) ; true ).)",
     "step(I,_,S)"},
    {"ManySeriesInOneTable", R"(go :- series(p), series(q).
      series(Id) :- msw(init,S), step(Id,1,S).
      step(Id,I,_) :- \+ many(Id,I,_).
      step(Id,I,S) :- many(Id,I,X), msw(out(S),X), msw(tr(S),T), J is I+1, step(Id,J,T).)",
     "step(Id,I,S)"},
    {"MissingLetters", R"(go :- msw(init,S), step(1,S).
      step(41,_).
      step(I,S) :- gappy(I,X), msw(out(S),X), msw(tr(S),T), J is I+1, step(J,T).)",
     "msw(out(S),X)"},
    {"NamedTrials", R"(go :- msw(init,0,S), step(1,S).
      step(41,_).
      step(I,S) :- obs(I,X), msw(out(S),I,X), msw(tr(S),t(I),T), J is I+1, step(J,T).)",
     "msw(tr(_),I,T)"},
    {"Durations", R"(go :- msw(init,S), step(1,S).
      step(41,_).
      step(I,S) :- obs(I,X), msw(out(S),X), msw(coin(S),C), ( C = h -> J is I+1 ; J is I+2 ), msw(tr(S),T), step(J,T).)",
     "step(I,S)"},
    {"TwoPositions", R"(go :- pair(1,1,s0).
      pair(9,8,_).
      pair(I,J,S) :- msw(out(S),Move), emit(Move,S,I,J,K,L), msw(tr(S),T), pair(K,L,T).
      emit(a,S,I,J,K,L) :- I < 9, J < 8, obs(I,X), many(q,J,Y), msw(out(S,X),Y), K is I+1, L is J+1.
      emit(b,S,I,J,K,J) :- I < 9, obs(I,X), msw(out(S,h),X), K is I+1.
      emit(c,S,I,J,I,L) :- J < 8, many(q,J,Y), msw(out(S,t),Y), L is J+1.)",
     "pair(I,J,_)"},
    {"Spans", R"(go :- span(s0,0,7).
      span(A,I,K) :- K =:= I+1, obs(K,W), msw(coin(A),h), msw(out(A),W).
      span(A,I,K) :- K > I+1, Lo is I+1, Hi is K-1, msw(coin(A),t), msw(tr(A),B), msw(tr(A,B),C), between(Lo,Hi,J),
          span(B,I,J), span(C,J,K).)",
     "span(A,I,K)"},
    {"SpansWithATestInTheLoop", R"(go :- span(s0,0,6).
      span(A,I,K) :- K is I+1, obs(K,W), msw(out(A),W).
      span(A,I,K) :- between(I,K,J), J > I, J < K, msw(tr(A),B), span(B,I,J), span(s1,J,K).)",
     "span(_,I,K)"},
    {"Densities", R"(go :- msw(init,S), step(1,S).
      step(41,_).
      step(I,S) :- y(I,Y), msw(w(S),Y), msw(tr(S),T), J is I+1, step(J,T).)",
     "step(I,S)", true},
    {"MixturesAndGammas", R"(go :- at(40,_).
      at(0,S) :- msw(init,S).
      at(I,S) :- I > 0, H is I-1, at(H,R), msw(tr(R),S), msw(coin(S),C), ( C = h -> msw(w(S),Y) ; msw(g,Y) ), y(I,Y).)",
     "at(I,S)", true},
    {"EmissionsAsEqualities", R"(go :- msw(init,S), step(1,S).
      step(41,_).
      step(I,S) :- y(I,Y), msw(w(S),E), ( S = s0 -> {Y = E} ; Y = 2*E + 1 ), msw(tr(S),T), J is I+1, step(J,T).)",
     "step(I,S)", true},
    {"Autoregression", R"(go :- msw(init,S), step(18,0.0,S).
      step(34,_,_).
      step(I,Before,S) :- I < 34, y(I,Y), ( S = s0 -> E is Y - Before/2 ; E is Y + sin(Before) ), msw(w(S),E),
          msw(tr(S),T), J is I+1, step(J,Y,T).)",
     "step(I,B,S)", true},
    {"PointsInThePlane", R"(go :- msw(init,S), step(1,S).
      step(15,_).
      step(I,S) :- I < 15, J is I+1, y(I,X), y(J,Y), ( S = s1 -> msw(v,[X,Y]) ; msw(w(S),X), msw(w(s1),Y) ),
          msw(tr(S),T), step(J,T).)",
     "step(I,S)", true},
};

constexpr const char* kRealSwitches = R"(
  values(w(_),real). values(g,real). values(v,real).
  :- set_sw(w(_),norm(2,3)), set_sw(w(s0),norm(1,1)), set_sw(w(s1),norm(3,0.5)), set_sw(w(s2),norm(4,2)).
  :- set_sw(w(s3),norm(0,2)), set_sw(g,gamma(2,1.5)), set_sw(v,mvnorm([1,2],[[2,0.5],[0.5,1]])).
)";

class Encodings : public testing::TestWithParam<Encoding> {};

TEST_P(Encodings, RunAsSlices) {
  const Encoding& encoding = GetParam();
  for (const int states : {2, 5}) {
    BothWays model(Prelude(states) + (encoding.has_reals ? kRealSwitches : "") + encoding.clauses);
    EXPECT_TRUE(model.Query("go")) << model.Reports();
    EXPECT_TRUE(model.Query("go", {.hindsight = encoding.pattern})) << model.Reports();
    if (!encoding.has_reals) {
      EXPECT_TRUE(model.Query("go", {.semiring = "viterbi", .hindsight = encoding.pattern})) << model.Reports();
      EXPECT_TRUE(model.Query("go", {.semiring = "poss"})) << model.Reports();
    }
    EXPECT_TRUE(model.Learn()) << model.Reports();
  }
}

INSTANTIATE_TEST_SUITE_P(Slices, Encodings, testing::ValuesIn(kEncodings),
                         [](const testing::TestParamInfo<Encoding>& each) { return each.param.name; });

TEST(Slices, GiveEachAnswerOfAQuery) {
  BothWays model(Prelude(3) + kEncodings[4].clauses + "\nboth(I,S) :- member(I,[7,30]), at(I,S).");
  for (const char* const semiring : {"prob", "viterbi", "poss"}) {
    EXPECT_TRUE(model.Query("at(33,S)", {.semiring = semiring})) << model.Reports();
    EXPECT_TRUE(model.Query("both(I,S)", {.semiring = semiring})) << model.Reports();
    EXPECT_TRUE(model.Query("at(5,S), at(9,S)", {.semiring = semiring})) << model.Reports();
  }
  EXPECT_TRUE(model.Query("both(I,S)", {.hindsight = "at(K,s1)"}));
  EXPECT_TRUE(model.Query("at(50,S)"));
}

TEST(Slices, ExplainObservedDensities) {
  BothWays model(Prelude(3) + kRealSwitches +
                 "go :- step(1,s0).\nstep(17,_).\n"
                 "step(I,S) :- I < 17, msw(w(S),Y), y(I,Y), msw(tr(S),T), J is I+1, step(J,T).");
  EXPECT_TRUE(model.Query("go", {.semiring = "viterbi"})) << model.Reports();
  EXPECT_TRUE(model.Query("go", {.semiring = "prob"})) << model.Reports();
}

TEST(Slices, LetTheFewestDensitiesWin) {
  BothWays model(Prelude(2) + kRealSwitches + kEncodings[23].clauses + "\nfrom(I) :- member(I,[3,9]), step(I,s0).");
  EXPECT_TRUE(model.Query("from(I)", {.hindsight = "step(K,s1)"})) << model.Reports();
}

TEST(Slices, TakeAnnotatedClauses) {
  BothWays model(Prelude(2) + R"(
    0.7::move(I,u,u); 0.3::move(I,u,v) :- obs(I,_).
    0.4::move(I,v,u); 0.6::move(I,v,v) :- obs(I,_).
    0.2::says(u,a). 0.3::says(u,b). 0.5::says(u,c). 0.61::says(v,a). 0.27::says(v,b). 0.12::says(v,c).
    step(41,_).
    step(I,S) :- obs(I,X), says(S,X), move(I,S,T), J is I+1, step(J,T).)");
  for (const char* const semiring : {"prob", "viterbi", "poss"}) {
    EXPECT_TRUE(model.Query("step(1,u)", {.semiring = semiring})) << model.Reports();
  }
  EXPECT_TRUE(model.Query("step(1,u)", {.semiring = "prob", .hindsight = "says(S,X)"}));
}

// Long enough for columns and for several stretches.
TEST(Slices, ReadPackedData) {
  const std::filesystem::path folder = testing::TempDir();
  const std::string letters = folder / "slices_reads.fa";
  const std::string table = folder / "slices_series.csv";
  {
    std::mt19937 random(1);
    std::ofstream reads(letters);
    std::ofstream series(table);
    series << "y,x\n";
    for (int i = 0; i < 1300; ++i) {
      reads << (i % 1200 == 0 ? "\n>r" + Text(i) + "\n" : "") << "ABC"[random() % 3];
      series << (random() % 50 == 0 ? "NA" : Text(static_cast<int>(random() % 5)) + (random() % 9 == 0 ? "" : ".25"))
             << ","
             << "abc"[random() % 3] << "\n";
    }
  }
  BothWays model(Prelude(2) + kRealSwitches + R"(
    go :- dna(r0,Xs), over(s0,Xs), row(1,s0).
    each(Id) :- dna(Id,Xs), over(s0,Xs).
    over(_,[]).
    over(S,[X|Xs]) :- msw(out(S),X), msw(tr(S),T), over(T,Xs).
    row(1301,_).
    row(I,S) :- series(I,Y,X), ( integer(Y) -> T = S ; msw(tr(S),T) ), msw(w(S),Y), msw(out(S),X), J is I+1, row(J,T).)");
  model.LoadData("dna", letters);
  model.LoadData("series", table, {"#", "y", "x"});
  model.has_one_best = false;
  EXPECT_TRUE(model.Query("each(Id)", {.semiring = "viterbi"})) << model.Reports();
  EXPECT_TRUE(model.Query("go", {.hindsight = "row(I,s1)"})) << model.Reports();
  EXPECT_TRUE(model.Query("go", {.hindsight = "over(S,[X,a])"})) << model.Reports();
  EXPECT_TRUE(model.Learn()) << model.Reports();
  std::filesystem::remove(letters);
  std::filesystem::remove(table);
}

// The chain that wins in the end trails by more than a double's range from either end.
TEST(Slices, KeepALaneThatFallsFarBehind) {
  BothWays model(R"(
    values(init,[s0,s1]). values(tr(S),[S]). values(out(_),[a,c,t]).
    :- set_sw(out(s0),[0.4,0.5,0.1]), set_sw(out(s1),[0.1,0.5,0.4]).
    letter(I,X) :- ( I > 800, I =< 2800 -> X = t ; X = a ).
    go :- msw(init,S), step(1,S).
    step(3601,_).
    step(I,S) :- I =< 3600, letter(I,X), msw(out(S),X), msw(tr(S),T), J is I+1, step(J,T).
    example(go).)");
  EXPECT_NEAR(model.sliced.Query("go").value.log, std::log(0.5) + 1600 * std::log(0.1) + 2000 * std::log(0.4), 1e-7);
  EXPECT_TRUE(model.Query("go", {.hindsight = "step(800,S)"}));
  EXPECT_TRUE(model.Query("go", {.semiring = "viterbi"}));
  EXPECT_TRUE(model.Learn());
}

TEST(Slices, KeepDensitiesThatLieFarApart) {
  BothWays model(Prelude(3) + kRealSwitches + ":- set_sw(w(s2),norm(500,1)).\n" + kEncodings[23].clauses);
  EXPECT_TRUE(model.Query("go", {.hindsight = "step(I,S)"}));
}

TEST(Slices, AnswerProbAndSeeAChangeOfParameters) {
  BothWays model(Prelude(2) + kEncodings[0].clauses + "\n:- table cached/1.\ncached(L) :- log_prob(go,L).");
  for (const char* const goal : {"cached(L)", "set_sw(init,[1,0]), cached(L)", "viterbi(go,P), L is log(P)"}) {
    std::vector<double> logs;
    for (Engine* const engine : {&model.sliced, &model.tabled}) {
      engine->Solve(goal,
                    [&](const Bindings& bindings) { return logs.push_back(std::stod(bindings.back().second)), false; });
    }
    ASSERT_EQ(logs.size(), 2U);
    slices_testing::ExpectClose(logs[0], logs[1], goal);
  }
  EXPECT_LT(model.sliced.GetStatistics().derivations, 10U);
}

}  // namespace
}  // namespace pvm::encodings_test
