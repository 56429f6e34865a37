// Loaded facts behave alike whether they are packed or not, and like facts that are written out.
#include "vm/db/packed_rows.h"

#include <absl/strings/str_cat.h>
#include <gtest/gtest.h>

#include <array>
#include <fstream>
#include <random>
#include <string>

#include "tests/goal_rows.h"
#include "vm/terms/terms.h"

namespace pvm::packed_rows_test {
namespace {

using absl::StrCat;

std::string Saved(const std::string& name, const std::string& text) {
  std::string path = testing::TempDir() + "packed_rows_" + name;
  std::ofstream(path) << text;
  return path;
}

constexpr const char* kShow = R"(
  show(G) :- forall(G, (\+ \+ (numbervars(G, 0, _), print(G)), write(' '))), nl.
)";

constexpr std::array<const char*, 10> kGoals = {
    "show(d(_,_,_))",
    "show(d(3,_,_)), show(d(0,_,_)), show(d(99,_,_)), show(d(3.0,_,_)), show(d(a,_,_))",
    "show(d(_,4,_)), show(d(_,4.0,_)), show(d(_,_,2.5)), show(d(2,2.5,_))",
    "show(d(X,X,_)), show(d(_,Y,Y))",
    "show((d(I,_,_), I < 4, assertz(d(0,0,0)))), show(d(_,_,_))",
    "show((d(I,_,_), J is I + 1, ignore(retract(d(J,_,_))))), show(d(_,_,_))",
    "asserta(d(2,new,new)), show(d(2,_,_))",
    "show(clause(d(5,_,_), true))",
    "predicate_property(d(_,_,_), number_of_clauses(N)), write(N)",
    "show((d(I,_,_), I < 3, retractall(d(_,_,_)), load)), show(d(_,_,_))",
};

TEST(PackedRows, RandomTablesAndUses) {
  const std::array<std::string, 9> cells = {
      "4", "-7", "NA", "2.5", "4.0", "-0.0", "9007199254740993", "x", "123456789012345678901234567890"};
  std::mt19937 random(3);
  for (int round = 0; round < 12; ++round) {
    std::string table = "a,b\n";
    std::string facts = "load :- true";
    const std::array<size_t, 2> kinds = {1 + random() % cells.size(), random() % cells.size()};
    for (int row = 1; row <= 12; ++row) {
      const std::string& a = cells[random() % kinds[0]];
      const std::string b = kinds[1] < 2 ? StrCat(row + (row == 9 ? kinds[1] : 0)) : cells[random() % kinds[1]];
      table += StrCat(a, ",", b, "\n");
      facts += StrCat(", assertz(d(", row, ",", a == "NA" ? "_" : a, ",", b == "NA" ? "_" : b, "))");
    }
    const std::string loader = StrCat(kShow, "load :- load_data(d, '", Saved("table.csv", table), "', [#,a,b]).");
    for (int use = 0; use < 3; ++use) {
      const std::string goal = StrCat("load, ", kGoals[(3 * round + use) % kGoals.size()]);
      const std::string expected = OutputOf(StrCat(kShow, facts, "."), goal);
      ASSERT_EQ(expected.find("error"), std::string::npos) << expected;
      EXPECT_EQ(OutputOf(loader, goal + ", '$optimisation_uses'(packed_data, Uses), Uses > 0"), expected) << table;
      EXPECT_EQ(OutputOf(loader, "set_prolog_flag(optimise_packed_data, false), " + goal), expected) << table;
    }
  }
}

TEST(PackedRows, SequencesAreOrdinaryLists) {
  const std::string letters = "gattacagattacaccggttaaccggttaagattacagattacaccggttaaccggttaa";
  const std::string path = Saved("reads.fa", StrCat(">a\nC", letters, "\n>b\n", letters, "\n>c\nc", letters, "\n"));
  ExpectOutputs(StrCat(":- load_data(dna, '", path,
                       "', all).\nvalues(x, [a,c,g,t]).\n"
                       "iid([]).\niid([X|Xs]) :- msw(x, X), iid(Xs)."),
                {
                    {"", "dna(a, [_|T]), dna(b, B), T == B, atom_chars(A, B), write(A)", letters},
                    {"", StrCat("atom_chars(c", letters, ", L), findall(I, dna(I, L), Is), write(Is)"), "[a,c]"},
                    {"", "dna(b, B), log_prob(iid(B), L), N is round(-L / log(4)), write(N)", "60"},
                    {"", "dna(b, B), copy_term(B, C), assertz(kept(C)), kept(K), length(K, N), write(N)", "60"},
                });
}

TEST(PackedColumn, KeepsTheSmallestFormThatFits) {
  Terms terms;
  PackedColumn column;
  column.Add(terms, Cell::Int(1990));
  column.Add(terms, Cell::Int(1991));
  EXPECT_EQ(column.GetForm(), PackedColumn::Form::kCounter);
  column.Add(terms, kAnyKey);
  column.AddFloat(terms, 0.5);
  column.Add(terms, Cell::Int(3));
  ASSERT_EQ(column.GetForm(), PackedColumn::Form::kReals);
  EXPECT_EQ(column.Reals()[1], 1991);
  EXPECT_TRUE(std::isnan(column.Reals()[2]));
  EXPECT_EQ(column.At(terms, 4), Cell::Int(3));
}

}  // namespace
}  // namespace pvm::packed_rows_test
