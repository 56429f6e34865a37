#include "lib/data/data_file.h"

#include <absl/strings/str_format.h>
#include <gmock/gmock.h>

#include <fstream>
#include <random>

#include "lib/text/text_file.h"

namespace pvm::data_file_test {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using namespace std::string_literals;
using Columns = std::vector<std::string>;

std::string Show(const DataCell& cell) {
  switch (cell.kind) {
    case DataCell::Kind::kInteger:
      return std::to_string(cell.integer);
    case DataCell::Kind::kReal:
      return absl::StrFormat("%.10gf", cell.real);
    case DataCell::Kind::kBigInteger:
      return std::string(cell.text) + "n";
    case DataCell::Kind::kText:
      return "<" + std::string(cell.text) + ">";
    case DataCell::Kind::kMissing:
      break;
  }
  return "_";
}

// What reading gave: the rows as "cell cell|cell cell|", and the notes or the error.
struct Reading {
  std::string rows;
  std::string notes;
  std::string error;
};

Reading Read(const std::string& bytes, const Columns& columns = {}, const std::string& name = "t.csv") {
  Reading reading;
  const auto on_row = [&reading](std::span<const DataCell> cells) {
    for (const DataCell& cell : cells) reading.rows += Show(cell) + (&cell == &cells.back() ? "|" : " ");
  };
  const auto on_record = [&reading](std::string_view id, std::string_view letters) {
    reading.rows += std::string(id) + " " + std::string(letters) + "|";
  };
  try {
    for (const std::string& note : ReadData(DecodeText(bytes, name).text, name, columns, {on_row, on_record}).notes)
      reading.notes += note + "\n";
  } catch (const DataError& error) {
    reading.error = error.what();
  }
  return reading;
}

std::string Utf16(std::u16string_view text, bool little_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(little_endian ? unit & 0xFF : unit >> 8);
    bytes += static_cast<char>(little_endian ? unit >> 8 : unit & 0xFF);
  }
  return bytes;
}

// A file, the columns asked of it, and the rows or the words expected. No `message` means that there is no note.
struct Form {
  std::string bytes;
  Columns columns;
  std::string rows;
  std::string message;
};

void ExpectRows(const std::vector<Form>& forms) {
  for (const Form& form : forms) {
    SCOPED_TRACE(form.bytes);
    const Reading reading = Read(form.bytes, form.columns);
    EXPECT_EQ(reading.error + reading.rows, form.rows);
    EXPECT_EQ(reading.notes.empty(), form.message.empty()) << reading.notes;
    EXPECT_THAT(reading.notes, HasSubstr(form.message));
  }
}

TEST(TextFile, GivesOneFormForEveryEncoding) {
  const std::u16string_view wide = u"süd €\r\nb\n";
  for (const std::string& bytes : {"süd €\nb\n"s, "\xEF\xBB\xBFsüd €\r\nb\r\n"s, "süd €\rb\r"s, "süd €\r\r\nb\n\x1A"s,
                                   "s\xFC"s + "d \x80\nb\n", "su\u0308d €\nb\n"s, "\xFF\xFE" + Utf16(wide, true),
                                   "\xFE\xFF" + Utf16(wide, false), Utf16(wide, true), Utf16(wide, false)}) {
    EXPECT_EQ(DecodeText(bytes, "t").text, "süd €\nb\n") << bytes;
  }
  EXPECT_EQ(DecodeText("\xFF\xFE" + Utf16(u"🌊", true), "t").text, "🌊");
  EXPECT_EQ(DecodeText("", "t").text, "");
}

TEST(TextFile, ReadsANamedEncodingAndNotesAGuess) {
  const std::tuple<std::string, std::string, std::string> texts[] = {
      {"windows-1251", "\xCC\xE8\xF0", "Мир"},
      {"koi8_r", "\xED\xC9\xD2", "Мир"},
      {"iso-8859-2",
       "\xA3\xF3"
       "d\xBC",
       "Łódź"},
      {"shift_jis", "\x93\x8C\x8B\x9E", "東京"},
      {"gbk", "\xB1\xB1\xBE\xA9", "北京"},
      {"windows-1258", "Vi\xEA\xF2ta", "Việta"},
      {"macintosh",
       "s\x9F"
       "d",
       "süd"},
      {"windows-1251", "\xEF\xBB\xBFМир", "Мир"},
  };
  for (const auto& [encoding, bytes, text] : texts) {
    const DecodedText decoded = DecodeText(bytes, "t", {encoding});
    EXPECT_EQ(decoded.text + decoded.note, text) << encoding;
  }
  EXPECT_THAT(DecodeText("a\n\xCC\xE8\xF0", "t").note, AllOf(HasSubstr("t:2:"), HasSubstr("--encoding")));
  EXPECT_EQ(DecodeText("и\u0306 \u304B\u3099", "t").text, "й が");
  EXPECT_THAT([] { DecodeText("a\n\xCC\xE8", "t", {"utf-8"}); }, testing::ThrowsMessage<DataError>(HasSubstr("t:2:")));
  EXPECT_FALSE(IsKnownEncoding("ascii//IGNORE"));
  EXPECT_FALSE(IsKnownEncoding("klingon"));
}

TEST(TextFile, RefusesWhatIsNotText) {
  EXPECT_THAT(Read("PK\3\4 sheet").error, HasSubstr("save the sheet as CSV"));
  EXPECT_THAT(Read(std::string(100, '\0')).error, HasSubstr("binary"));
  EXPECT_THAT(Read("süd\nn\xF6rd\n").error, HasSubstr("t.csv:2: this line is not UTF-8"));
  EXPECT_THAT(Read("\xFF\xFE"s + "a\0\n\0b"s).error, AllOf(HasSubstr("t.csv:2:"), HasSubstr("UTF-16")));
}

TEST(TextFile, ReadsAFileOrSaysWhyNot) {
  const std::string path = ::testing::TempDir() + "pvm_text_file_test.txt";
  std::ofstream(path) << "one\r\ntwo";
  EXPECT_EQ(ReadBytes(path), "one\r\ntwo");
  ASSERT_EQ(std::remove(path.c_str()), 0);
  using ::testing::ThrowsMessage;
  EXPECT_THAT([&] { ReadBytes(path); }, ThrowsMessage<DataError>(AllOf(HasSubstr(path), HasSubstr("No such file"))));
  EXPECT_THAT([] { ReadBytes(::testing::TempDir()); }, ThrowsMessage<DataError>(HasSubstr("directory")));
}

TEST(Table, EverySavedFormGivesTheCleanRows) {
  const std::vector<std::pair<std::string, std::string>> forms = {
      {"town,rain\nBad Ems,1.5\nUlm,-20\n", ""},
      {"town;rain\nBad Ems;1,5\nUlm;-20", ""},
      {"town\train\nBad Ems\t1.5\nUlm\t\u221220\n", ""},
      {"town|rain\nBad Ems|15e-1\nUlm|-20\n", ""},
      {"\"Town\", \"RAIN\"\n\" Bad Ems\", \"1.5\"\n\"Ulm\", \"-20\"\n", ""},
      {"town,rain,\n\n Bad Ems\u00A0, +1.5 ,\n  \n,,\nUlm,-20,\n,,\n", ""},
      {"sep=;\ntown;rain\nBad Ems;1.5\nUlm;-20\n", ""},
      {"```csv\ntown,rain\nBad Ems,1.5\nUlm,-20\n```\n", ""},
      {"# town,rain\nBad Ems,1.5\nUlm,-20\n", ""},
      {"town,rain\nBad Ems,\"1,5\"\nUlm,-20\n", "as a decimal mark"},
      {"Rain\n\ntown,rain\nBad Ems,1.5\nUlm,-20\n", "t.csv:1: skipped 1 line above the table, from 'Rain'"},
      {"Rain, by town\n# 2024\n,\ntown;rain\nBad Ems;1,5\nUlm;-20\n", "skipped 3 lines"},
      {"town,rain\n,mm\nBad Ems,1.5\nUlm,-20\n", "t.csv:2: skipped ',mm' as a row of units"},
      {"town,rain\nBad Ems,1.5\n# moved\nUlm,-20\n", "t.csv:3: skipped 1 comment line"},
      {"town,rain\nBad Ems,1.5\nUlm,-20\nTotal,-18.5\n", "t.csv:4: skipped a row of totals"},
  };
  for (const auto& [bytes, note] : forms) {
    const std::string clean = "<Bad Ems> 1.5f|<Ulm> -20|";
    ExpectRows({{bytes, {}, clean, note}, {bytes, {"town", "rain"}, clean, note}});
  }
}

TEST(Table, FindsTheHeaderOrItsAbsence) {
  ExpectRows({
      {"1,2\n3,4\n", {}, "1 2|3 4|", "found no header"},
      {"Ulm,2\nEms,4\n", {"2", "#"}, "2 1|4 2|", "found no header"},
      {"Title,\nUlm,2\nEms,4\n", {}, "<Ulm> 2|<Ems> 4|", "skipped 1 line"},
      {"h\nt\nh\n", {}, "<h>|<t>|<h>|", "found no header"},
      {"side\nt\nh\n", {}, "<t>|<h>|", "took 'side' as the header"},
      {"side\nt\nh\n", {"side"}, "<t>|<h>|", ""},
      {"Levels\n\ny\n1\n2\n", {}, "1|2|", "skipped 1 line"},
      {",y\n0,5\n1,6\n", {}, "0 5|1 6|", ""},
      {"land,2019,2020\nAT,1,2\n", {"2020"}, "2|", ""},
      {"Place,,Rain\ntown,year,mm\nUlm,1,2\nEms,3,4\n", {}, "<Ulm> 1 2|<Ems> 3 4|", "skipped 1 line"},
      {"  x    y\n  1  2.5\n 10    3 \n", {}, "1 2.5f|10 3|", "spaces as the separator"},
      {"room name\nHall 1\nHall 2\n", {"room name"}, "<Hall 1>|<Hall 2>|", ""},
      {"note\na;b\nc;d\n", {"note"}, "<a;b>|<c;d>|", ""},
      {"y\n1,5\n2\n-0,25\n", {"y"}, "1.5f|2|-0.25f|", ""},
      {"x,y\n", {}, "", "no row"},
      {"note,n\na,1\n\"b\ntotal\",2\n", {"n"}, "1|2|", ""},
      {"kind,n\npart,1\nnone,2\ntotal,9\n", {"n"}, "1|2|9|", "if it holds totals"},
  });
}

TEST(Table, ReadsWhatNumPyRAndPandasWrite) {
  ExpectRows({
      {"# x y z\n1 2 3\n4 5 6\n", {"x", "y"}, "1 2|4 5|", ""},
      {"# x y z\n1 2 3\n4 5 6\n", {}, "1 2 3|4 5 6|", "spaces"},
      {"# made by hand today\n# x y z\n1 2 3\n# no reading\n4 5 6\n7 8 9\n", {"z"}, "3|6|9|", "comment"},
      {"# x y\n1 2 3\n2 5 6\n", {"x"}, "2|5|", ""},
      {"\"x\" \"y\"\n\"1\" 3.5 70\n\"2\" 1.5 52\n", {"y", "x"}, "70 3.5f|52 1.5f|", "one cell short"},
      {"\"x\"\n\"1\" 3.5\n\"2\" 1.5\n", {"x"}, "3.5f|1.5f|", "one cell short"},
      {"\"x\" \"y\"\n\"a\" \"p q\" \"r\"\n\"b\" \"s\" \"t\"\n", {}, "<a> <p q> <r>|<b> <s> <t>|", "one cell short"},
      {"x\ty\nActb\t1\t2\nTp53\t3\t\nSox2\t4\t5\n", {"1", "y"}, "<Actb> 2|<Tp53> _|<Sox2> 5|", "one cell short"},
      {"a,b\n1,2,3\n4,5,6\n", {}, "1 2 3|4 5 6|", "one cell short"},
      {"room\nHall 1\nWing 2\n", {"room"}, "<Hall 1>|<Wing 2>|", ""},
      {"y\n\"\"\n1.5\n\"\"\n\"\"\n", {"#", "y"}, "1 _|2 1.5f|3 _|4 _|", "3 missing"},
      {"y\n#N/A\n1\n", {}, "_|1|", "1 missing"},
      {"text\nthe cat\na dog; it fell\nbirds\n", {}, "<the cat>|<a dog; it fell>|<birds>|", "as the header"},
      {"text\na; b\nc|d\ne; f\ng\nh; i\n", {}, "<a; b>|<c|d>|<e; f>|<g>|<h; i>|", "as the header"},
      {"gene\n2310009E13\nActb\nNA\n", {"gene"}, "<2310009E13>|<Actb>|_|", "1 missing"},
      {"y\n2E3\nlost\n1\n", {"y"}, "2000f|<lost>|1|", "not a number"},
      {"y\n2E3\n1E2\n", {"y"}, "2000f|100f|", ""},
  });
  EXPECT_THAT(Read("text\nthe cat\na dog, it fell\nbirds\n").error, HasSubstr("t.csv:3: this row has 2 cells"));
  EXPECT_THAT(Read("# x y\n1 2 3 4\n5 6 7 8\n", {"x"}).error, HasSubstr("no column 'x'"));
}

TEST(Table, PicksColumns) {
  ExpectRows({
      {"a,b,c\n1,2,3\n\n4,5,6\n", {"c", "#", "a", "c"}, "3 1 1 3|6 2 4 6|", "t.csv:3: dropped empty rows"},
      {"a,A\n1,2\n", {"A"}, "2|", ""},
      {"Flow Rate,HÖHE\n1,2\n", {"höhe", "flow_rate"}, "2 1|", ""},
      {"ГОРОД,ΟΔΟΣ,Straße\n1,2,3\n", {"город", "οδος", "STRASSE"}, "1 2 3|", ""},
  });
  EXPECT_THAT(Read("town,rain\nUlm,1\n", {"rian"}).error,
              AllOf(HasSubstr("t.csv:1: there is no column 'rian'"), HasSubstr("did you mean 'rain'?")));
  EXPECT_THAT(Read("1,2\n", {"rain"}).error, HasSubstr("has no header"));
  EXPECT_THAT(Read("1,2\n", {"3"}).error, HasSubstr("has 2 columns"));
  EXPECT_THAT(Read("a,a\n1,2\n", {"a"}).error, HasSubstr("columns 1 and 2 are both named 'a'"));
}

TEST(Table, ReadsEachKindOfCell) {
  ExpectRows({
      {"a,b\n,NA\nNaN,?\n1\n", {"a", "b"}, "_ _|_ _|1 _|", "5 missing cells"},
      {"a\n007\n.5\n2.\n1E3\n-9223372036854775808\n", {}, "7|0.5f|2f|1000f|-9223372036854775808|", ""},
      {"a\n+9223372036854775808\n", {}, "9223372036854775808n|", ""},
      {"a\nf(X)\ninf\n0x1F\n1e999\n--1\n+-1\n1.2.3\n.\n",
       {"a"},
       "<f(X)>|<inf>|<0x1F>|<1e999>|<--1>|<+-1>|<1.2.3>|<.>|",
       ""},
      {"a,n\n\"x\"\"y\",1\n\"p,\nq\",2\n\"Big\" Ben,3\n5\" nail,4\n",
       {"a"},
       "<x\"y>|<p,\nq>|<\"Big\" Ben>|<5\" nail>|",
       ""},
      {"a\n1\n#DIV/0!\n2\n", {}, "1|<#DIV/0!>|2|", "t.csv:3: '#DIV/0!' in column 'a' is not a number"},
      {"a\n5%\n7%\n", {"a"}, "<5%>|<7%>|", "not a number"},
      {"a\n1\n\n2\n", {}, "1|2|", "t.csv:3: dropped empty rows"},
  });
}

TEST(Table, SettlesDecimalMarksByTheWholeFile) {
  ExpectRows({
      {"a,b\n1.500,x\n2.250,y\n", {"a"}, "1.5f|2.25f|", ""},
      {"a;b\n1.500;x\n1.234,5;y\n", {"a"}, "1500|1234.5f|", "as a thousands separator"},
      {"a;b\n1.500;0,5\n", {"a"}, "1500|", "as a thousands separator"},
      {"a;b\n1.500;0.5\n", {"a"}, "1.5f|", ""},
      {"a;b\n1,500;x\n", {"a"}, "1.5f|", "as a decimal mark"},
      {"a,b\n\"1,500\",0.5\n", {"a"}, "1500|", "as a thousands separator"},
      {"a;b\n1\u00A0234,5;1'000\n", {}, "1234.5f 1000|", ""},
      {"a;b\n1,5;1\nsee;2\nabove;3\n", {"a"}, "<1,5>|<see>|<above>|", "read as text"},
  });
  EXPECT_THAT(Read("a,b\n7,x\n\"1,500\",y\n").error, AllOf(HasSubstr("t.csv:3:"), HasSubstr("decimals or thousands")));
  EXPECT_THAT(Read("a;b\n1.120;x\n963;y\n").error, HasSubstr("decimals or thousands"));
  EXPECT_THAT(Read("a;b\n1.5;x\n2,5;y\n").error, HasSubstr("mixes decimal points and commas"));
  EXPECT_THAT(Read("y\n1,5\n2,5\n").error, HasSubstr("sep=;"));
}

TEST(Table, NamesTheLineOfAFault) {
  EXPECT_THAT(Read("a,b\n\"x\ny\",1\n\nz,2,3\n").error,
              HasSubstr("t.csv:5: this row has 3 cells, but the header has 2"));
  EXPECT_THAT(Read("a,b\n1,2,3\n4,5\n").error, HasSubstr("t.csv:2: this row has 3 cells"));
  EXPECT_THAT(Read("a,b\nx,1\n\"y,2\n\"z\",3\n").error, HasSubstr("t.csv:3: a quote"));
  EXPECT_THAT(Read("\"a,b\n").error, HasSubstr("t.csv:1: a quote"));
  EXPECT_THAT(Read("\n,,\n").error, HasSubstr("empty"));
  EXPECT_THAT(Read("[{\"a\": 1}]").error, HasSubstr("JSON"));
}

TEST(Table, RandomTablesSurviveWritingAndReading) {
  const std::vector<std::string> pieces = {"x", "ü", ",", ";", "\t", "\"", "\n", " ", "7"};
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const char separator = ",;\t"[random() % 3];
    std::string bytes = "text"s + separator + "n\r\n";
    std::string expected;
    for (uint64_t row = 1 + random() % 6; row > 0; --row) {
      std::string text = "x";
      for (uint64_t i = random() % 5; i > 0; --i) text += pieces[random() % pieces.size()];
      text += "x";
      bytes += '"';
      for (const char c : text) bytes += c == '"' ? "\"\"" : std::string(1, c);
      bytes += "\""s + separator + std::to_string(row) + "\r\n";
      expected += "<" + text + "> " + std::to_string(row) + "|";
    }
    ExpectRows({{bytes, {}, expected, ""}});
  }
}

// A space before each cell keeps a row from the reader of plain rows.
TEST(Table, PlainRowsAreReadAsAnyOther) {
  const std::vector<std::string> odd = {"NA",  "",        "x",     "-",     "1e3",  "2E3", "1.5e-7",
                                        "1.e", "1.5e999", "\"7\"", "1.2.3", "-0.0", "2.",  ".5"};
  std::mt19937_64 random(4);
  const auto digits = [&](uint64_t most) {
    std::string text;
    for (uint64_t count = 1 + random() % most; count > 0; --count) text += static_cast<char>('0' + random() % 10);
    return text;
  };
  const auto exact_rows = [](const std::string& text, const Columns& columns) {
    std::string rows;
    const auto on_row = [&](std::span<const DataCell> cells) {
      for (const DataCell& cell : cells) {
        rows += cell.kind == DataCell::Kind::kReal ? absl::StrFormat("%a ", cell.real) : Show(cell) + " ";
      }
    };
    for (const std::string& note : ReadData(text, "t", columns, {on_row, {}}).notes) rows += note;
    return rows;
  };
  for (int trial = 0; trial < 40; ++trial) {
    std::string plain = "a,b,c\n1,2,3\n";
    std::string padded = plain;
    for (int cell = 1; cell <= 120; ++cell) {
      std::string text = (random() % 2 == 0 ? "-" : "") + digits(random() % 8 == 0 ? 20 : 4);
      if (random() % 3 != 0) text += "." + digits(17);
      if (random() % 16 == 0) text = odd[random() % odd.size()];
      text += cell % 3 != 0 ? "," : random() % 20 == 0 ? "\n\n" : "\n";
      plain += text;
      padded += " " + text;
    }
    const Columns columns = trial % 2 == 0 ? Columns{"a", "b", "c"} : Columns{"c", "#", "a"};
    ASSERT_EQ(exact_rows(plain, columns), exact_rows(padded, columns)) << plain;
  }
}

TEST(Table, RandomBytesGiveRowsNotesOrAnError) {
  const std::vector<std::string> pieces = {"a",  "1", ",", ";",     ".", "\"",   "\n",
                                           "\n", " ", "#", "total", ">", "\xFF", "("};
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 3000; ++trial) {
    std::string bytes;
    for (uint64_t i = random() % 24; i > 0; --i) bytes += pieces[random() % pieces.size()];
    const Reading reading = Read(bytes, trial % 2 == 0 ? Columns() : Columns{"a"});
    ASSERT_NE(reading.rows + reading.notes + reading.error, "") << bytes;
  }
}

TEST(Fasta, ReadsWrappedRecordsInEitherCase) {
  ExpectRows({
      {"\n;old comment\n>one two, three\r\nAC gt\r\n\r\nN-*\r\n> b\ntt", {}, "one acgtn-*|b tt|", ""},
      {">one\u00A0two\nAC\u00A0GT\n", {}, "one acgt|", ""},
      {">a\n>b\nc\n", {}, "a |b c|", "t.csv:1: record 'a' has no letters"},
  });
}

TEST(Fastq, GivesTheLettersOfEachRead) {
  ExpectRows({{"@r1 x\nACGT\n+\n@>#;\n@r2\nNn\n+r2\n#!\n", {}, "r1 acgt|r2 nn|", "left out their qualities"}});
  EXPECT_THAT(Read("@r1\nAC\n+\n!!\n@r2\nACGT\n+\n!!").error, HasSubstr("t.csv:5: a FASTQ record"));
}

TEST(Fasta, NamesFaults) {
  EXPECT_THAT(Read(">a\nACGT\nAC61GT\n").error, AllOf(HasSubstr("t.csv:3:"), HasSubstr("'61GT'")));
  EXPECT_THAT(Read("ACGT\n", {}, "t.FA").error, HasSubstr("t.FA:1: a FASTA record starts with"));
  EXPECT_THAT(Read(">a\nACGT\n", {"a"}).error, HasSubstr("no columns"));
}

}  // namespace
}  // namespace pvm::data_file_test
