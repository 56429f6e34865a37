// The pvm program from the outside: its output, its messages and its exit status.
#include <gmock/gmock.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <string>

#include "tests/cli/shell.h"

namespace pvm::command_line_test {
namespace {

using nlohmann::json;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

constexpr const char* kCoin = R"(values(coin, [h, t]).
:- set_sw(coin, [0.25, 0.75]).
toss(X) :- msw(coin, X).
heads(0).
heads(N) :- N > 0, msw(coin, h), M is N - 1, heads(M).
spin :- repeat, fail.
)";

class CommandLine : public testing::Test, protected Shell {
 protected:
  CommandLine() { Write("coin.pl", kCoin); }

  using Shell::Run;

  std::string Output(const std::string& command) const {
    const Outcome outcome = Run(command);
    EXPECT_EQ(outcome.status, 0) << command << "\n" << outcome.err;
    return outcome.out;
  }
  json Json(const std::string& command) const { return json::parse(Output(command + " --json")); }
  std::string Complaint(int status, const std::string& command) const {
    const Outcome outcome = Run(command);
    EXPECT_EQ(outcome.status, status) << command << "\n" << outcome.err;
    EXPECT_EQ(outcome.out, "") << command;
    return outcome.err;
  }
};

TEST_F(CommandLine, CsvKeepsTextAsTextAndSplitsRealVariables) {
  Write("t.pl", R"(values(c, ['=1', 'a,"b"', -2.5, f('X')]). values(w, real). :- set_sw(w, norm(1, 4)).
    drawn(L) :- msw(c, L), write(noise).
    ahead(T, [X]) :- between(1, 2, T), msw(w, E), {X = T + E}.)");
  EXPECT_EQ(Output("pvm run t.pl --csv -q 'drawn(L)' --semiring count"),
            "L,value\n-2.5,1\n'=1,1\n\"a,\"\"b\"\"\",1\nf('X'),1\n");
  EXPECT_EQ(Output("pvm run t.pl --csv -q 'ahead(T,Xs)' --interval 0.95 | cut -d, -f1-4"),
            "T,Xs_1_mean,Xs_1_sd,Xs_1_lower\n1,2,2,-1.91992796908\n2,3,2,-0.91992796908\n");
  EXPECT_THAT(Output("pvm run t.pl -q 'ahead(T,Xs)' --plot f.svg && cat f.svg"),
              AllOf(Not(HasSubstr("posterior")), HasSubstr("Xs_1 in ahead(T,Xs)")));
  EXPECT_THAT(Complaint(2, "pvm run t.pl --csv"), HasSubstr("--csv"));
}

TEST_F(CommandLine, EvidenceConditionsQueriesAndSamples) {
  Write("wet.pl", "0.5::rain. 0.5::hose. wet :- rain. wet :- hose.");
  EXPECT_EQ(Output("pvm run wet.pl -e wet -q rain"), "rain: 0.666667  [bdd]\n");
  EXPECT_EQ(Output("pvm run wet.pl -e wet --evidence '\\+ hose' -q rain"), "rain: 1  [bdd]\n");
  EXPECT_EQ(Output("pvm sample wet.pl -e 'wet, \\+ hose' -q '(rain -> X = 1 ; X = 0)' -n 20 | sort -u | wc -l"), "1\n");
  EXPECT_THAT(Complaint(1, "pvm run wet.pl -e 'rain, \\+ wet' -q rain"), HasSubstr("probability zero"));
  EXPECT_THAT(Complaint(1, "pvm run wet.pl -e 3 -q rain"), HasSubstr("must be a goal"));
  EXPECT_THAT(Complaint(1, "pvm run coin.pl -e 'toss(h)' -q 'toss(X)'"), HasSubstr("only under the semiring bdd"));
  EXPECT_THAT(Complaint(2, "pvm run wet.pl -e wet -g rain"), HasSubstr("-e applies to a query"));
}

TEST_F(CommandLine, AnswersEachQueryInOrder) {
  EXPECT_EQ(Output("pvm run coin.pl -q 'heads(2)' -q 'toss(Side)' -q 'toss(edge)'"),
            "heads(2): 0.0625  [prob]\n"
            "toss(Side): 1  [prob]\n"
            "  toss(h)  0.25\n"
            "  toss(t)  0.75\n"
            "toss(edge): 0  [prob]\n");
}

TEST_F(CommandLine, WritesAValueThatUnderflowsFromItsLogarithm) {
  EXPECT_EQ(Output("pvm run coin.pl -q 'heads(1000)'"), "heads(1000): 8.70981e-603 (log -1386.29)  [prob]\n");
  const json result = Json("pvm run coin.pl -q 'heads(1000)'")["results"][0];
  EXPECT_EQ(result["value"], 0.0);
  EXPECT_NEAR(result["log"].get<double>(), 1000 * std::log(0.25), 1e-9);
}

TEST_F(CommandLine, JsonHasTheFieldsOfEachSemiring) {
  const json zero = Json("pvm run coin.pl -q 'toss(edge)'")["results"][0]["answers"][0];
  EXPECT_EQ(zero["value"], 0.0);
  EXPECT_TRUE(zero["log"].is_null());
  const json count = Json("pvm run coin.pl -q 'toss(X)' --semiring count")["results"][0];
  EXPECT_EQ(count["value"], "2");
  EXPECT_FALSE(count.contains("log"));
  const json best = Json("pvm run coin.pl -q 'heads(1)' --semiring viterbi --top 2")["results"][0]["answers"][0];
  EXPECT_EQ(best["explanation"], json::array({"msw(coin,h)"}));
  EXPECT_EQ(best["top"].size(), 1U);
  const json cost = Json("pvm run examples/widget.pl -q 'widget(C)'")["results"][0]["answers"][0];
  EXPECT_EQ(cost["vars"], json::array({"C"}));
  EXPECT_NEAR(cost["mean"][0].get<double>(), 0.3 * 5.5 + 0.7 * 2.5, 1e-12);
  EXPECT_NEAR(cost["components"][1]["cov"][0][0].get<double>(), 1.1, 1e-12);
}

TEST_F(CommandLine, TextInAGoalStaysTextInJsonAndSvg) {
  Write("odd.pl", "values(s, ['a\"b\\\\c', '<süd>&', 'line\\nend']).\np(X) :- msw(s, X).\n");
  const json answers = Json("pvm run odd.pl -q 'p(X)' --plot odd.svg")["results"][0]["answers"];
  EXPECT_EQ(answers[0]["goal"], "p('<süd>&')");
  EXPECT_EQ(answers[1]["goal"], R"(p('a"b\\c'))");
  EXPECT_EQ(answers[2]["goal"], R"(p('line\nend'))");
  EXPECT_THAT(Read("odd.svg"), AllOf(HasSubstr("&lt;süd&gt;&amp;"), Not(HasSubstr("<süd"))));
}

TEST_F(CommandLine, WhatTheModelPrintsDoesNotSpoilTheJson) {
  Write("chatty.pl", ":- write(hello), nl.\n0.5::a.\nquery(a).\n");
  const Outcome outcome = Run("pvm run chatty.pl --json --stats");
  EXPECT_EQ(outcome.err, "hello\n");
  const json document = json::parse(outcome.out);
  EXPECT_EQ(document["results"][0]["value"], 0.5);
  EXPECT_GT(document["stats"]["peak_bytes"], 0);
}

TEST_F(CommandLine, RunsQueriesElseMainElseSaysSo) {
  Write("main.pl", "prism_main(Words) :- writeq(Words), nl.\n");
  Write("query.pl", "query(heads(1)).\n");
  EXPECT_EQ(Output("pvm run main.pl -- 3 --json"), "['3','--json']\n");
  EXPECT_EQ(Output("pvm run coin.pl main.pl query.pl"), "heads(1): 0.25  [prob]\n");
  EXPECT_THAT(Complaint(0, "pvm run coin.pl"), HasSubstr("nothing was asked"));
}

TEST_F(CommandLine, AGoalPrintsOnlyWhatItPrints) {
  EXPECT_EQ(Output("pvm run coin.pl -g 'prob(heads(1), P), write(P)'"), "0.25");
  EXPECT_THAT(Complaint(1, "pvm run coin.pl -g fail"), HasSubstr("failed"));
  const Outcome halted = Run("pvm run -g 'write(bye), halt(7)'");
  EXPECT_EQ(halted.status, 7);
  EXPECT_EQ(halted.out + halted.err, "bye");
}

TEST_F(CommandLine, DataIsThereBeforeTheDirectivesRun) {
  Write("sum.pl", ":- findall(Y, obs(_, Y), Ys), write(Ys), nl.\n");
  Write("a:b.csv", "x,time: s\n5,1.5\n6,123456789012345678901234567890\n");
  EXPECT_EQ(Output("pvm run sum.pl --data 'obs=a:b.csv:#,time: s'"), "[1.5,123456789012345678901234567890]\n");
}

TEST_F(CommandLine, LoadDataIsRelativeToTheModel) {
  Write("deep/model.pl", ":- load_data(row, 'rows.csv', all).\n");
  Write("deep/rows.csv", "name,size\nhalt,NA\n");
  const Outcome outcome = Run("pvm run deep/model.pl -g 'row(Name, Size), var(Size), write(Name)'");
  EXPECT_EQ(outcome.out, "halt");
  EXPECT_THAT(outcome.err, HasSubstr("1 missing cell"));
}

TEST_F(CommandLine, DataThatIsLoadedTwiceGetsANote) {
  EXPECT_THAT(Complaint(0, "pvm run examples/nile.pl --data flow=examples/nile.csv -g true"),
              HasSubstr("had 100 clauses already"));
}

TEST_F(CommandLine, ShowsEverySyntaxErrorWithACaret) {
  Write("bad.pl", "p(süd,\t).\nq.\nr :- a b.\n");
  EXPECT_THAT(Complaint(1, "pvm run bad.pl"),
              AllOf(HasSubstr("bad.pl:1:8: error: syntax error"), HasSubstr("  1 | p(süd, ).\n    |        ^\n"),
                    HasSubstr("bad.pl:3:8: error"), Not(HasSubstr("\x1b"))));
  EXPECT_THAT(Complaint(1, "pvm run coin.pl -q 'toss(h'"), AllOf(HasSubstr("syntax error"), HasSubstr("| toss(h\n")));
}

TEST_F(CommandLine, ShowsOnlyThePartOfALongLineAroundTheError) {
  Write("long.pl", "p(" + std::string(5000, 'a') + " oops " + std::string(5000, 'b') + ").\n");
  const std::string message = Complaint(1, "pvm run long.pl");
  EXPECT_THAT(message, HasSubstr("a oops b"));
  EXPECT_LT(message.size(), 500U);
}

TEST_F(CommandLine, ARunTimeErrorNamesItsClause) {
  Write("slip.pl", "game :- tos(h).\n");
  EXPECT_THAT(Complaint(1, "pvm run coin.pl slip.pl -q game"),
              AllOf(HasSubstr("slip.pl:1:1: error: "), HasSubstr("did you mean toss/1?"), HasSubstr("in game/0")));
  EXPECT_THAT(Complaint(1, "pvm run absent.pl"), HasSubstr("absent.pl"));
}

TEST_F(CommandLine, AWrongCommandLineHasStatusTwoAndAHint) {
  const std::vector<std::pair<std::string, std::string>> slips = {
      {"", "a command is needed"},
      {"rnu coin.pl", "did you mean pvm run?"},
      {"coin.pl", "did you mean pvm run coin.pl?"},
      {"run", "needs a model"},
      {"run coin.pl --semring bdd", "did you mean --semiring?"},
      {"run coin.pl --restarts 2", "pvm learn has"},
      {"run coin.pl -q", "--query"},
      {"run coin.pl -g a -g b", "-g 'a, b'"},
      {"run coin.pl --seed 1 --seed 2", "--seed is given twice"},
      {"run coin.pl --encoding klingon", "iconv -l"},
      {"run coin.pl --dialect swi", "prolog or problog"},
      {"check coin.pl --plot a.svg", "no option --plot"},
      {"run coin.pl -g true --top 2", "with -q"},
      {"run coin.pl --top 0", "from 1"},
      {"run coin.pl --timeout soon", "'soon'"},
      {"run coin.pl --max-memory 5X", "500M"},
      {"run coin.pl --data rows.csv", "NAME=FILE"},
      {"run coin.pl --plot coin.pl", ".svg"},
      {"run coin.pl -q 'toss(h)' --semiring vitrebi", "did you mean viterbi?"},
      {"sample coin.pl -n -1", "'-1'"},
      {"learn coin.pl --init best", "keep or random"},
      {"explain coin.pl", "-q"},
  };
  for (const auto& [words, hint] : slips) EXPECT_THAT(Complaint(2, "pvm " + words), HasSubstr(hint)) << words;
}

TEST_F(CommandLine, APlotTellsItsBarsApartAndNamesItsVariables) {
  const std::string start(200, 'a');
  Write("long.pl", "0.5::p(" + start + "_left); 0.25::p(" + start + "_right).\n");
  EXPECT_THAT(Output("pvm run long.pl -q 'p(X)' --plot a.svg >/dev/null && cat a.svg"),
              testing::AllOf(HasSubstr("_left"), HasSubstr("_right")));
  Write("real.pl", "values(w, real).\n:- set_sw(w, norm(0, 1)).\nat(_, X) :- msw(w, X).\nquery(at(a, _)).\n");
  EXPECT_THAT(Output("pvm sample real.pl -q 'at(0.5, Height).' -n 50 --plot a.svg >/dev/null && cat a.svg"),
              HasSubstr(">Height<"));
}

TEST_F(CommandLine, TheReplGoesOnInAnOpenBracketAndKnowsExit) {
  Write("typed", "X = f(\n'(', 0'(\n)\nhelp.\nexit\nwrite(never)\n");
  EXPECT_THAT(Output("pvm repl <typed"),
              testing::AllOf(HasSubstr("X = f('(',40)"), HasSubstr(":quit"), testing::Not(HasSubstr("never"))));
}

TEST_F(CommandLine, AWaitForInputEndsAtALimit) {
  EXPECT_THAT(Complaint(3, "mkfifo pipe && pvm run -g 'read(_)' --timeout 0.05 <>pipe"), HasSubstr("time"));
}

TEST_F(CommandLine, EveryCommandHasHelpWithExamples) {
  const std::string overview = Output("pvm --help");
  for (const std::string command :
       {"run", "mpe", "map", "decide", "learn", "sample", "check", "explain", "disasm", "repl"}) {
    EXPECT_THAT(overview, HasSubstr("\n  " + command + " "));
    EXPECT_THAT(Output("pvm " + command + " --help"), HasSubstr("Examples:\n  pvm " + command));
  }
  EXPECT_THAT(Output("pvm --version"), testing::StartsWith("pvm "));
}

TEST_F(CommandLine, ALimitHasStatusThreeAndIsNamed) {
  Write("grow.pl", "grow(L) :- grow([x|L]), length(L, _).\n");
  EXPECT_THAT(Complaint(3, "pvm run coin.pl -g spin --timeout 0.05"), HasSubstr("time"));
  EXPECT_THAT(Complaint(3, "pvm run grow.pl -g 'grow([])' --max-memory 60M"), HasSubstr("memory"));
}

TEST_F(CommandLine, CtrlCStopsTheWorkAndKeepsItsOutput) {
  // The goal tells the shell that it runs, and the shell's helper then sends the signal.
  const Outcome outcome =
      Run("mkfifo started; (cat started; kill -INT $$) &\n"
          "exec pvm run coin.pl -g 'write(so_far), open(started, write, S), close(S), spin'");
  EXPECT_EQ(outcome.status, 130);
  EXPECT_EQ(outcome.out, "so_far");
  EXPECT_EQ(outcome.err, "error: interrupted\n");
}

TEST_F(CommandLine, AFullDiskIsAnError) {
  EXPECT_THAT(Complaint(1, "pvm run coin.pl -q 'toss(X)' >/dev/full"), HasSubstr("No space left"));
  EXPECT_THAT(Complaint(1, "pvm run -g 'write(a), halt' >/dev/full"), HasSubstr("No space left"));
  EXPECT_THAT(Complaint(1, "pvm run coin.pl -q 'toss(X)' --plot /dev/full >/dev/null"), HasSubstr("No space left"));
  EXPECT_THAT(Complaint(1, "pvm run coin.pl -q 'toss(X)' --plot absent/a.svg >/dev/null"), HasSubstr("absent/a.svg"));
}

TEST_F(CommandLine, AClosedPipeEndsEvenAProgramThatCatchesEverything) {
  const Outcome outcome = Run("(pvm run -g 'repeat, catch(writeln(y), _, true), fail'; echo status $? >&2) | head -1");
  EXPECT_EQ(outcome.out, "y\n");
  EXPECT_EQ(outcome.err, "error: cannot write to standard output: Broken pipe\nstatus 1\n");
}

TEST_F(CommandLine, ASeedRepeatsSamplesThatLearnCanRead) {
  const std::string command = "pvm sample coin.pl -q 'toss(X)' -n 200";
  const std::string samples = Output(command + " --seed 5");
  EXPECT_EQ(Output(command + " --seed 5"), samples);
  EXPECT_NE(Output(command + " --seed 6"), samples);
  EXPECT_NE(Output(command), Output(command));
  Write("goals.pl", samples);
  const double heads = static_cast<double>(std::ranges::count(samples, 'h')) / 200;
  EXPECT_NEAR(Json("pvm learn coin.pl --goals goals.pl")["switches"]["coin"]["probs"][0].get<double>(), heads, 1e-12);
}

TEST_F(CommandLine, PlotsSuitTheResult) {
  Output("pvm run examples/widget.pl -q 'widget(Cost)' --plot a.svg");
  EXPECT_THAT(Read("a.svg"), AllOf(HasSubstr(">Cost<"), HasSubstr(">density<")));
  Output("pvm run examples/network.pl --plot a.svg");
  EXPECT_THAT(Read("a.svg"), AllOf(HasSubstr("connected(office,depot)"), HasSubstr("connected(office,store)")));
  Output("pvm run examples/hmm.pl -q 'hmm([walk,read])' --hindsight 'day(Day,Sky,_)' --plot a.svg");
  EXPECT_THAT(Read("a.svg"), AllOf(HasSubstr(">Day<"), HasSubstr("Sky = sun"), HasSubstr("Sky = rain")));
  Output("pvm run examples/nile.pl --hindsight 'level(Year,Level)' --plot a.svg");
  EXPECT_THAT(Read("a.svg"), AllOf(HasSubstr(">Year<"), HasSubstr("2 deviations"), Not(HasSubstr(">posterior<"))));
  Output("pvm sample examples/widget.pl -q 'widget(Cost)' -n 100 --plot a.svg");
  EXPECT_THAT(Read("a.svg"), AllOf(HasSubstr(">100 samples<"), HasSubstr(">density<")));
  Output("pvm sample coin.pl -q 'toss(t)' -n 100 --plot a.svg");
  EXPECT_THAT(Read("a.svg"), AllOf(HasSubstr(">toss(t)<"), HasSubstr(">times drawn<")));
  Output("pvm learn examples/nile.pl --max-iterations 3 --plot a.svg");
  EXPECT_THAT(Read("a.svg"), HasSubstr("log-likelihood"));
}

TEST_F(CommandLine, TheReplAnswersRunsAndGoesOnAfterAnError) {
  Write("input",
        "heads(2).\nmember(X, [1,2]),\n  Y is X * X\nnothing\n:semiring count\ntoss(_)\n:semring\nhalt.\ntrue\n");
  const Outcome outcome = Run("pvm repl coin.pl <input");
  EXPECT_EQ(outcome.out,
            "heads(2): 0.0625  [prob]\nX = 1, Y = 1\nX = 2, Y = 4\ntoss(_): 2  [count]\n  toss(h)  1\n  toss(t)  1\n");
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("unknown predicate nothing/0"), HasSubstr("did you mean :semiring?")));
  EXPECT_EQ(outcome.status, 0);
}

TEST_F(CommandLine, TheReplReloadsAChangedFile) {
  Write("rain.pl", "0.2::rain.\n");
  Write("input", "rain\nopen('rain.pl', write, _S), write(_S, '0.9::rain.'), close(_S)\nrain\n:reload\nrain\n");
  EXPECT_EQ(Output("pvm repl rain.pl <input"), "rain: 0.2  [bdd]\ntrue\nrain: 0.2  [bdd]\nrain: 0.9  [bdd]\n");
}

}  // namespace
}  // namespace pvm::command_line_test
