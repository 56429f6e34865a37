// Input and output, grammar rules and the words for errors, as a Prolog program sees them.
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cstdio>
#include <string>
#include <utility>
#include <vector>

#include "lib/api/error.h"
#include "lib/engine.h"

namespace pvm::io_test {
namespace {

using ::testing::HasSubstr;

class IoTest : public ::testing::Test {
 protected:
  using Pairs = std::vector<std::pair<std::string, std::string>>;

  IoTest() {
    engine.SetOutput([this](std::string_view text) { printed += text; });
    engine.LoadText("file('" + path + "').\n" + R"(
      save(Text) :- file(F), open(F, write, S), write(S, Text), close(S).
      load(Text, Options, S) :- save(Text), file(F), open(F, read, S, Options).
      caught(Goal) :- catch(Goal, error(Formal, _), writeq(Formal)).)");
  }
  ~IoTest() override { std::remove(path.c_str()); }

  std::string Output(const std::string& goal) {
    engine.Run("nl");  // so that each goal starts in the first column
    printed.clear();
    return engine.Run(goal) ? printed : "failed";
  }

  std::string Message(const std::string& goal) {
    try {
      return "no error: " + Output(goal);
    } catch (const Error& error) {
      return error.what();
    }
  }

  void ExpectOutputs(const Pairs& pairs) {
    for (const auto& [goal, output] : pairs) EXPECT_EQ(Output("caught((" + goal + "))"), output) << goal;
  }

  std::string path = ::testing::TempDir() + "pvm_io_" + std::to_string(getpid());
  std::string printed;
  Engine engine;
};

TEST_F(IoTest, WritesTerms) {
  ExpectOutputs({
      {"write('A b'+[1]), tab(1+1), print('A b'), nl", "A b+[1]  'A b'\n"},
      {"write_canonical(f(X, _, X, 1+2, '$VAR'(1)))", "f(A,_,A,+(1,2),'$VAR'(1))"},
      {"write_term(f(X,'B'), [variable_names(['N'=X]), spacing(next_argument)])", "f(N, B)"},
      {"write_term(+, [fullstop(true), nl(true)])", "+ .\n"},
      {"write_term(a, [colour(red)])", "domain_error(write_option,colour(red))"},
      {"with_output_to(atom(A), (write(a), with_output_to(chars(C), write(bc)))), writeq(A-C)", "a-[b,c]"},
      {"catch(with_output_to(atom(_), throw(x)), x, write(restored))", "restored"},
      {"term_to_atom(T, 'g(X, Y, X)'), T = g(1, 2, Z), write(Z)", "1"},
  });
}

TEST_F(IoTest, Formats) {
  ExpectOutputs({
      {"format('~2d ~D ~2D ~I', [-5, -1234, 123456, 1234])", "-0.05 -1,234 1,234.56 1_234"},
      {"format('~1f ~2e ~g', [10**20, 1500, 0.25])", "100000000000000000000.0 1.50e+03 0.25"},
      {"format('~8r ~36R ~2c~s', [9, 35, 0'é, \"ok\"])", "11 Z ééok"},
      {"format('~w~t~6|~t~w~4+~`.t~w~t~6+|', [süd, 12, x])", "süd     12..x   |"},
      {"write(ab), format('~t~w~5|~N~Nz', [c])", "ab  c\nz"},
      {"format('<~@>~i', [write(inner), unused])", "<inner>"},
      {"format(codes(C, [0]), '~a', ab), write(C)", "[97,98,0]"},
      {"format('~w ~w', [a])", "format('not enough arguments')"},
      {"format('~y', [a])", "format('unknown directive ~y')"},
      {"format('~d', [2.5])", "type_error(integer,2.5)"},
  });
}

TEST_F(IoTest, ReadsFiles) {
  ExpectOutputs({
      {"load('é!', [], S), peek_char(S, A), get_code(S, B), get_char(S, C), get_char(S, D), writeq([A,B,C,D])",
       "[é,233,!,end_of_file]"},
      {"load(é, [type(binary)], S), get_byte(S, A), peek_byte(S, B), write(A-B)", "195-169"},
      {"load('p(X,Y,X).', [], S), read_term(S, p(1,2,_), [variable_names(V), singletons(W)]), writeq(V-W)",
       "['X'=1,'Y'=2]-['Y'=2]"},
      {"load('a b. c.', [], S), catch(read(S, _), error(syntax_error(_), _), true), read(S, T), write(T)", "c"},
      {"load('a. b.', [], S), stream_property(S, position(P)), read(S, _), set_stream_position(S, P), read(S, T),"
       "write(T)",
       "a"},
      {"load('a\\r\\nb', [], S), findall(L, (between(1, 3, _), read_line_to_codes(S, L)), Ls), write(Ls)",
       "[[97],[98],end_of_file]"},
      {"load('', [eof_action(error), alias(empty)], _), get_char(empty, _), get_char(empty, _)",
       "permission_error(input,past_end_of_stream,empty)"},
      {"file(F), tell(F), write('x. '), told, append(F), write('y.'), told, see(F), read(X), read(Y), seen, write(X-Y)",
       "x-y"},
  });
}

TEST_F(IoTest, ReadsTermsThatCrossBuffers) {
  EXPECT_EQ(Output("numlist(1, 30000, L), file(F), tell(F), forall(member(N, L), format('n(~d, süd).~n', N)),"
                   "format('~w.', [L]), told, see(F), forall(member(N, L), read(n(N, süd))), read(L), read(E), seen,"
                   "write(E)"),
            "end_of_file");
}

TEST_F(IoTest, RaisesTheIsoErrors) {
  ExpectOutputs({
      {"open('/no/such/file', read, _)", "existence_error(source_sink,'/no/such/file')"},
      {"open(f, sideways, _)", "domain_error(io_mode,sideways)"},
      {"write(nowhere, a)", "existence_error(stream,nowhere)"},
      {"write(1, a)", "domain_error(stream_or_alias,1)"},
      {"get_char(user_output, _)", "permission_error(input,stream,user_output)"},
      {"put_byte(user_output, 1)", "permission_error(output,text_stream,user_output)"},
      {"put_char(ab)", "type_error(character,ab)"},
      {"load(a, [alias(gone)], S), close(S), get_char(gone, _)", "existence_error(stream,gone)"},
      {"op(200, xfx, ',')", "permission_error(modify,operator,',')"},
      {"op(200, fff, a)", "domain_error(operator_specifier,fff)"},
      {"set_prolog_flag(occurs_check, true)", "permission_error(modify,flag,occurs_check)"},
      {"set_prolog_flag(unknown, maybe)", "domain_error(flag_value,unknown+maybe)"},
  });
}

TEST_F(IoTest, AFullDiskIsAnError) {
  if (access("/dev/full", W_OK) != 0) GTEST_SKIP() << "this system has no /dev/full";
  EXPECT_THAT(Message("open('/dev/full', write, S), write(S, a), close(S)"), HasSubstr("cannot write to /dev/full"));
}

TEST_F(IoTest, OperatorsAndFlagsActOnTheClausesAfterThem) {
  engine.LoadText(R"(:- op(700, xfx, [in, near]). :- set_prolog_flag(double_quotes, atom). "a b" near c.)");
  ExpectOutputs({
      {"X near Y, writeq(X in Y)", "'a b'in c"},
      {"current_op(P, T, near), current_prolog_flag(double_quotes, Q), write([P,T,Q])", "[700,xfx,atom]"},
  });
}

TEST_F(IoTest, ListsClauses) {
  engine.LoadText(":- dynamic size/2. size(a, 'X'). size(N, S) :- ( N > 1 -> S = big ; \\+ odd(N, _), S = small ), !.");
  EXPECT_EQ(Output("listing(size)"), R"(:- dynamic size/2.

size(a, 'X').
size(A, B) :-
    (   A>1
    ->  B=big
    ;   \+ odd(A, _),
        B=small
    ),
    !.

)");
}

TEST_F(IoTest, RunsGrammarRules) {
  engine.LoadText(R"pl(
    nest(0) --> [].
    nest(N) --> "(", nest(M), ")", { N is M + 1 }.
    greedy --> [a], !, greedy.
    greedy --> [].
    swap, [B, A] --> [A, B].)pl");
  ExpectOutputs({
      {R"x(phrase(nest(N), "((()))"), write(N))x", "3"},
      {"phrase(greedy, [a], [a])", "failed"},
      {"phrase((swap, \\+ [1], ([3] | [2])), [1,2], Rest), write(Rest)", "[1]"},
      {"phrase(greedy, atom)", "type_error(list,atom)"},
      {"expand_term((a --> 1), _)", "type_error(callable,1)"},
  });
}

TEST_F(IoTest, DescribesUncaughtErrorsInWords) {
  engine.LoadText("neighbour(a, b).");
  for (const auto& [goal, words] : Pairs{
           {"nieghbour(_, _)", "unknown predicate nieghbour/2; did you mean neighbour/2?"},
           {"neighbour(_)", "did you mean neighbour/2?"},
           {"sum_lst([], _)", "did you mean sum_list/2?"},
           {"qqqqqq", "unknown predicate qqqqqq/0; define it"},
           {"put_code(a)", "put_code/1: expected an integer, found a"},
           {"X = 0, _ is 1 // X", "division by zero"},
           {"throw(error(model_error(my_words), _))", "my_words"},
           {"throw(oops('A'))", "uncaught exception: oops('A')"},
       }) {
    EXPECT_THAT(Message(goal), HasSubstr(words));
  }
}

}  // namespace
}  // namespace pvm::io_test
