// The reader and the writer, each checked by fixed texts and both by round trips of random terms.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "compiler/syntax/reader.h"
#include "vm/terms/errors.h"
#include "vm/terms/freezer.h"
#include "vm/terms/operators.h"
#include "vm/terms/terms.h"
#include "vm/terms/writer.h"

namespace pvm::syntax_test {
namespace {

using ::testing::HasSubstr;

std::string Repeat(const std::string& piece, size_t count) {
  std::string text;
  for (size_t i = 0; i < count; ++i) text += piece;
  return text;
}

class SyntaxTest : public ::testing::Test {
 protected:
  using Pairs = std::vector<std::pair<std::string, std::string>>;

  Cell Read(const std::string& text) { return ReadOneTerm(terms, text).term; }

  std::string Written(Cell term, bool ignore_ops = false, size_t max_depth = 0) const {
    WriteOptions options;
    options.quoted = true;
    options.ignore_ops = ignore_ops;
    options.max_depth = max_depth;
    options.unnamed = WriteOptions::Unnamed::kLetters;
    std::string text;
    WriteTerm(terms, term, options, text);
    return text;
  }

  void ExpectShapes(const Pairs& pairs) {
    for (const auto& [text, shape] : pairs) EXPECT_EQ(Written(Read(text), true), shape) << text;
  }

  // "line:column cause" of each faulty clause, and the text of each good one.
  std::vector<std::string> ReadAll(const std::string& text) {
    std::vector<std::string> found;
    Reader reader(terms, text);
    for (ReadTerm clause;;) {
      try {
        if (!reader.Next(clause)) return found;
        found.push_back(Written(clause.term));
      } catch (const SyntaxError& error) {
        found.push_back(std::to_string(error.line) + ":" + std::to_string(error.column) + " " + error.what());
      }
    }
  }

  size_t Below(size_t limit) { return random() % limit; }

  Cell RandomLeaf() {
    static constexpr std::string_view kNames[] = {
        "a",  "B",   "",    "[]", "{}", "-",   "+",    "*",  "^",   "\\+", ":-",      ",",   "|",    ";",   ".",
        "..", "mod", "is",  "=",  "::", "/*",  "süd",  "Ü",  "→",   "\n",  "dynamic", "'",   "mode", "not", "in",
        "!",  "?",   "?::", "0",  "e",  "pre", "post", "<-", "a b", "%",   "\\",      "-->", "$",    "Inf"};
    return terms.Atom(kNames[Below(std::size(kNames))]);
  }

  Cell RandomNumber() {
    const uint64_t limbs[] = {random(), random()};
    if (Below(4) == 0) return terms.BigInteger(Below(2) == 0, limbs);
    const auto real = std::bit_cast<double>(limbs[0]);
    return Below(3) == 0 && !std::isnan(real) ? terms.Float(real) : Cell::Int(static_cast<int64_t>(Below(7)) - 3);
  }

  Cell RandomTerm(int depth, std::span<const Cell> variables) {
    const size_t kind = Below(depth == 0 ? 4 : 12);
    if (kind < 4) return kind == 0 ? variables[Below(variables.size())] : kind == 1 ? RandomNumber() : RandomLeaf();
    std::vector<Cell> arguments(kind < 7 ? 1 : kind < 11 ? 2 : 3);
    for (Cell& argument : arguments) argument = RandomTerm(depth - 1, variables);
    return terms.Struct(RandomLeaf(), arguments);
  }

  Terms terms;
  std::mt19937_64 random{2024};
};

TEST_F(SyntaxTest, AnnotationsNeedNoBrackets) {
  ExpectShapes({
      {"1/4::a", "::(/(1,4),a)"},
      {"1-P::a", "::(-(1,A),a)"},
      {"a:0.2*X", ":(a,*(0.2,A))"},
      {"0.1::b; 0.4::c <- d", "<-(;(::(0.1,b),::(0.4,c)),d)"},
      {"P::\\+a:-\\+b", ":-(::(A,\\+(a)),\\+(b))"},
      {".5::a", "::(0.5,a)"},
      {"?::a", "::(?,a)"},
      {":- table p(_,min), J/3-B/1", ":-(table(','(p(A,min),-(/(B,3),/(C,1)))))"},
      {"X in 1..N+1", "in(A,..(1,+(B,1)))"},
  });
}

TEST_F(SyntaxTest, AnOperatorMayBeAnAtom) {
  ExpectShapes({
      {"- = -", "=(-,-)"},
      {"[-|+]", "[-|+]"},
      {"table/2", "/(table,2)"},
      {":- dynamic mod/2", ":-(dynamic(/(mod,2)))"},
      {"\\+ =(a,b)", "\\+(=(a,b))"},
      {"mode-1", "-(mode,1)"},
      {"X = action, not Y", "','(=(A,action),not(B))"},
      {"f(a:-b, c)", "f(:-(a,b),c)"},
  });
}

TEST_F(SyntaxTest, ReadsNumbers) {
  ExpectShapes({
      {"[-7, - 7, -(7), 8-7, 8 -7]", "[-7,-(7),-(7),-(8,7),-(8,7)]"},
      {"[0'é, 0''', 0'\\t, 0xAb, 0o11, 0b11, 3'21, 1_000]", "[233,39,9,171,9,3,7,1000]"},
      {"[1e3, 2.5E-1, 1.0e15, 0.00001, -1.0Inf, 1.5NaN]", "[1000.0,0.25,1.0e+15,1.0e-5,-1.0Inf,1.5NaN]"},
      {"[1152921504606846976, -0x10000000000000000]", "[1152921504606846976,-18446744073709551616]"},
  });
  EXPECT_EQ(Read("-1152921504606846976"), Cell::Int(Cell::kMinInt));
  EXPECT_EQ(ReadNumber(terms, "+12"), Cell::Int(12));
  for (const char* text : {"", "-", "1a", " 1", "1.", "- 1", "1e999", "0'"})
    EXPECT_FALSE(ReadNumber(terms, text)) << text;
}

TEST_F(SyntaxTest, ReadsUnicodeAndEscapes) {
  ExpectShapes({
      {"f(süd, Über, Über, 東京, 'Öl')", "f(süd,A,A,東京,'Öl')"},
      {R"('\u00e9\x42\\103\\s\e')", R"('éBC \x1B\')"},
      {"\"é\"\"\"", "[233,34]"},
  });
  EXPECT_EQ(Written(ReadOneTerm(terms, "\"hé\"", DoubleQuotes::kChars).term), "[h,é]");
}

TEST_F(SyntaxTest, GivesPlacesAndVariables) {
  Reader reader(terms, "a. % note\n/* é */ p(X, Y, _Z, _, X).");
  ReadTerm clause;
  ASSERT_TRUE(reader.Next(clause) && reader.Next(clause));
  EXPECT_EQ(clause.line, 2U);
  EXPECT_EQ(clause.column, 9U);
  EXPECT_EQ(clause.variables.size(), 3U);
  ASSERT_EQ(clause.singletons.size(), 1U);
  EXPECT_EQ(terms.Text(clause.singletons[0].name), "Y");
  EXPECT_FALSE(reader.Next(clause));
}

TEST_F(SyntaxTest, NamesThePlaceAndCauseOfAnErrorAndReadsOn) {
  for (const auto& [text, message] : Pairs{
           {"p :- a\nq :- b.", "2:1 a comma or a full stop is missing before `q`"},
           {"süd(a b).", "1:7 a comma or an operator is missing"},
           {"p(a.", "1:4 `)` is missing before the full stop"},
           {"p([a,b).", "1:7 `]` is missing"},
           {"p(a)).", "1:5 `)` closes no bracket"},
           {"p(a,).", "1:5 a term is missing"},
           {"p (a).", "1:3 an operator is missing before `(`"},
           {"a < b < c.", "1:7 operator priority clash"},
           {"Pet(a).", "1:1 the variable `Pet`"},
           {"p('a\\qb. c').", "1:5 unknown escape \\q"},
           {"p('\\x110000\\').", "1:4 the escape"},
           {"p(1.0e999).", "1:3 1.0e999 is too large"},
           {"‘a.", "1:1 ‘ is a typographic quote"},
           {"p('a).\nq(b').\nr('c' d).", "3:7"},
           {"p('a).\nq('b).", "1:3 this quote is not closed on its line"},
       }) {
    const std::vector<std::string> found = ReadAll(text + "\nnext.");
    ASSERT_GE(found.size(), 2U) << text;
    EXPECT_THAT(found[found.size() - 2], ::testing::StartsWith(message));
    EXPECT_EQ(found.back(), "next") << text;
  }
  EXPECT_EQ(ReadAll("a.\nb\n% note\n").back(), "2:2 the last clause has no full stop");
  EXPECT_EQ(ReadAll("a. /* b.").back(), "1:4 this comment is never closed with */");
  EXPECT_THROW(Read("a. b"), SyntaxError);
}

TEST_F(SyntaxTest, AnOverlongFormOfADigitIsAnErrorAndReadingGoesOn) {
  const auto found = ReadAll("p(a \xC0\xB0). q.");
  ASSERT_EQ(found.size(), 2U);
  EXPECT_TRUE(found[0].starts_with("1:5 ")) << found[0];
  EXPECT_EQ(found[1], "q");
}

TEST_F(SyntaxTest, AnyBytesGiveTermsThatReadBackOrErrors) {
  const std::string alphabet("ab_X019e.. \n,|()[]{}'\"`\\+-:=%/*\xC3\xA9\0", 34);
  for (int round = 0; round < 20000; ++round) {
    std::string text(Below(12), ' ');
    for (char& byte : text) byte = alphabet[Below(alphabet.size())];
    for (const std::string& found : ReadAll(text + " .")) {
      const bool is_error = found.find(' ') != std::string::npos && std::isdigit(found[0]) != 0;
      if (!is_error) {
        ASSERT_EQ(Written(Read(found)), found) << text;
      }
    }
  }
}

TEST_F(SyntaxTest, WritesOnlyTheBracketsAndSpacesThatAreNeeded) {
  for (const char* text :
       {"a-b-c", "a-(b-c)", "- 1", "-a", "2- -1", "- (-)", "\\+ (a,b)", "f(:-,(a,b))", "a:-b,c", "{a,b}", "x mod (y+1)",
        "(x+1)mod y", "(-a)^2", "[a|b]", "a|b", "action(left)", "'a b'(c)"}) {
    EXPECT_EQ(Written(Read(text)), text);
  }
}

TEST_F(SyntaxTest, RandomTermsReadBack) {
  terms.Ops().Set(terms.Atom("pre"), {650, OperatorType::kFy});
  terms.Ops().Set(terms.Atom("post"), {150, OperatorType::kYf});
  terms.Ops().Set(terms.Atom("a b"), {450, OperatorType::kXfy});
  const Cell variables[] = {terms.NewVariable(), terms.NewVariable()};
  for (int round = 0; round < 30000; ++round) {
    const Cell term = RandomTerm(4, variables);
    const std::string text = Written(term, round % 8 == 0);
    Cell back{};
    ASSERT_NO_THROW(back = Read(text)) << text;
    ASSERT_EQ(Freeze(terms, back), Freeze(terms, term)) << text << " for " << Written(term, true);
  }
}

TEST_F(SyntaxTest, TermsMayBeAMillionDeep) {
  constexpr size_t kDepth = 1000000;
  for (const std::string& text :
       {Repeat("f(", kDepth) + "a" + Repeat(")", kDepth), Repeat("[", kDepth) + Repeat("]", kDepth),
        "[" + Repeat("1,", kDepth) + "1]", Repeat("a,", kDepth) + "a", Repeat("a-", kDepth) + "a",
        Repeat("- ", kDepth) + "-a"}) {
    EXPECT_TRUE(Written(Read(text)) == text) << text.substr(0, 10);
  }
}

TEST_F(SyntaxTest, CutsShortWhatIsDeepOrCyclic) {
  EXPECT_EQ(Written(Read("[1,2,3,4,5]"), false, 3), "[1,2|...]");
  EXPECT_EQ(Written(Read("f(g(h(i(j))))"), false, 3), "f(g(h(...)))");
  const Cell cyclic = Read("f(X,X,X,X,X,X,X,X)");
  ASSERT_TRUE(terms.Unify(Arg(cyclic, 0), cyclic));
  EXPECT_THAT(Show(terms, cyclic), HasSubstr("..."));
  EXPECT_LT(Show(terms, cyclic).size(), 300U);
  EXPECT_THROW(Quoted(terms, cyclic), ModelError);
}

TEST_F(SyntaxTest, WritesFrozenTerms) {
  const Cell frozen = Freeze(terms, Read("f(X, [Y|X], 1.5)"));
  EXPECT_EQ(Written(frozen), "f(A,[B|A],1.5)");
  EXPECT_EQ(Show(terms, frozen), "f(_,[_|_],1.5)");
}

}  // namespace
}  // namespace pvm::syntax_test
