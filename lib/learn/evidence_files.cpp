#include "lib/learn/evidence_files.h"

#include <absl/strings/match.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "compiler/syntax/reader.h"
#include "lib/data/cell_parser.h"
#include "lib/data/row_reader.h"
#include "lib/program/program.h"
#include "lib/text/data_error.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

class EvidenceReader {
 public:
  EvidenceReader(Program& program, const std::string& path)
      : program_(program),
        terms_(program.GetTerms()),
        path_(path),
        file_(terms_.Atom(path).AtomIndex()),
        text_(program.GetSources().ReadFile(path)) {}

  // A line that starts with --- ends an example.
  std::vector<Example> ReadFacts() && {
    std::vector<uint32_t> separators;
    uint32_t line = 1;
    for (size_t start = 0; start < text_.size(); ++line) {
      const size_t end = std::min(text_.find('\n', start), text_.size());
      if (TrimCell(std::string_view(text_).substr(start, end - start)).starts_with("---")) {
        separators.push_back(line);
        const size_t past = std::min(text_.find_first_not_of("- \t", start), end);
        const bool goes_on = std::string_view(text_).substr(past, end - past).starts_with("evidence(");
        text_.replace(start, (goes_on ? past : end) - start, (goes_on ? past : end) - start, ' ');
      }
      start = end + 1;
    }
    Reader reader(terms_, text_);
    reader.double_quotes = program_.GetFlags().double_quotes;
    auto separator = separators.begin();
    for (ReadTerm read;;) {
      const Trial trial(terms_);
      try {
        if (!reader.Next(read)) break;
      } catch (const SyntaxError& error) {
        throw SyntaxErrors({{{file_, error.line, error.column}, error.what()}});
      }
      for (; separator != separators.end() && *separator <= read.line; ++separator) EndExample();
      AddFact(Deref(read.term), {file_, read.line, read.column});
    }
    EndExample();
    return std::move(examples_);
  }

  std::vector<Example> ReadTable() && {
    TextPlace place{path_, text_};
    while (!place.text.empty() && IsRemark(place.text.substr(0, place.text.find('\n')))) TakeLine(place);
    const char separator = SeparatorOf(place.text.substr(0, place.text.find('\n')));
    RowReader reader(place, separator);
    if (!reader.Next()) return {};
    const std::vector<Column> columns = ColumnsOf(reader, separator);
    while (reader.Next()) {
      const Trial trial(terms_);
      const auto line = static_cast<uint32_t>(reader.Row().line);
      const std::span<const std::string_view> cells = reader.Cells().first(UsedWidth(reader.Cells()));
      if (cells.size() > columns.size()) {
        throw DataError(path_, line,
                        "this row has " + std::to_string(cells.size()) + " cells, but the header has " +
                            std::to_string(columns.size()));
      }
      for (size_t index = 0; index < cells.size(); ++index) {
        if (!columns[index].goal.IsNone() && !IsMissing(cells[index])) AddCell(columns[index], cells[index], line);
      }
      EndExample();
    }
    return std::move(examples_);
  }

 private:
  struct Column {
    Cell goal{};      // none for the row names of pandas and R, whose header is empty
    Cell variable{};  // that takes the cell, if any
  };

  static bool IsRemark(std::string_view line) {
    return TrimCell(line).empty() || line.starts_with('#') || line.starts_with("sep=");
  }

  static char SeparatorOf(std::string_view header) {
    int depth = 0;
    bool is_quoted = false;
    for (const char letter : header) {
      is_quoted = is_quoted != (letter == '"');
      depth += letter == '(' ? 1 : letter == ')' ? -1 : 0;
      if (depth == 0 && !is_quoted && (letter == ',' || letter == ';' || letter == '\t')) return letter;
    }
    return ',';
  }

  // A goal with a comma in it need not be quoted.
  std::vector<Column> ColumnsOf(const RowReader& reader, char separator) {
    const std::span<const std::string_view> cells = reader.Cells().first(UsedWidth(reader.Cells()));
    std::vector<Column> columns;
    for (size_t index = 0; index < cells.size(); ++index) {
      std::string name(cells[index]);
      while (std::ranges::count(name, '(') > std::ranges::count(name, ')') && index + 1 < cells.size()) {
        name.append(1, separator).append(cells[++index]);
      }
      columns.push_back(name.empty() && columns.empty() ? Column() : ColumnOf(name, reader.Row().line));
    }
    return columns;
  }

  Column ColumnOf(const std::string& name, size_t line) {
    const auto fault = [&](const std::string& cause) {
      return DataError(path_, line,
                       "the header " + Excerpt(name) + " " + cause +
                           ": write a ground goal such as wet(lawn), or one with a single _ for the cell");
    };
    Column column;
    try {
      column.goal = Deref(ReadOneTerm(terms_, name, program_.GetFlags().double_quotes).term);
    } catch (const SyntaxError& error) {
      throw fault(std::string("is not a term (") + error.what() + ")");
    }
    if (!column.goal.IsCallable()) throw fault("is not a goal");
    const std::vector<Cell> variables = VariablesOf(terms_, column.goal);
    if (variables.size() > 1) throw fault("has several variables");
    if (!variables.empty()) column.variable = variables.front();
    return column;
  }

  void AddCell(const Column& column, std::string_view text, uint32_t line) {
    DataCell cell;
    ParseCell(text, NumberStyle::kPlain, scratch_, cell);
    if (cell.kind == DataCell::Kind::kMissing) return;
    const SourceLocation place{file_, line, 1};
    if (!column.variable.IsNone()) return Add(GoalWith(column, cell), true, place);
    const double number = cell.kind == DataCell::Kind::kInteger ? static_cast<double>(cell.integer)
                          : cell.kind == DataCell::Kind::kReal  ? cell.real
                                                                : -1;
    const bool is_true = number == 1 || absl::EqualsIgnoreCase({text.data(), text.size()}, "true");
    if (!is_true && number != 0 && !absl::EqualsIgnoreCase({text.data(), text.size()}, "false")) {
      throw DataError(path_, line,
                      Excerpt(text) + " under " + Show(terms_, column.goal) +
                          " is not true, false, 1, 0 or a gap. To read it as an argument, put _ in the header");
    }
    Add(column.goal, is_true, place);
  }

  // pandas writes the integers of a column with gaps as 2.0, so that stands for either.
  Cell GoalWith(const Column& column, const DataCell& cell) {
    const auto with = [&](Cell value) {
      const Trial trial(terms_);
      terms_.Unify(column.variable, value);
      return Freeze(terms_, column.goal);
    };
    if (cell.kind == DataCell::Kind::kInteger) return with(terms_.Integer(cell.integer));
    if (cell.kind == DataCell::Kind::kBigInteger) return with(ReadNumber(terms_, cell.text).value_or(atoms::kNil));
    if (cell.kind == DataCell::Kind::kText) return with(terms_.Atom(cell.text));
    const Cell real = with(terms_.Float(cell.real));
    if (cell.real != std::floor(cell.real) || std::abs(cell.real) > 0x1p53) return real;
    return terms_.Struct(atoms::kSemicolon, {with(terms_.Integer(static_cast<int64_t>(cell.real))), real});
  }

  void AddFact(Cell fact, SourceLocation place) {
    const bool has_truth = IsNamed(terms_, fact, "evidence", 2);
    const Cell truth = has_truth ? Arg(fact, 1) : atoms::kTrue;
    if (truth == terms_.Atom("none")) return;
    if (has_truth || IsNamed(terms_, fact, "evidence", 1)) {
      Cell goal = Arg(fact, 0);
      bool holds = truth == atoms::kTrue;
      for (; goal.Has(functors::kNot) || IsNamed(terms_, goal, "not", 1); goal = Arg(goal, 0)) holds = !holds;
      if (goal.IsCallable() && (truth == atoms::kTrue || truth == atoms::kFalse)) return Add(goal, holds, place);
    }
    throw ModelError(Show(terms_, fact) +
                         " is no evidence: write evidence(Goal), or evidence(Goal, true) or false, and " +
                         "a line of --- between examples",
                     place);
  }

  void Add(Cell goal, bool holds, SourceLocation place) {
    if (literals_.empty()) place_ = place;
    literals_.push_back(Freeze(terms_, holds ? goal : terms_.Struct(atoms::kNot, {goal})));
  }

  void EndExample() {
    program_.GetMachine().Poll();
    if (literals_.empty()) return;
    for (Cell& literal : literals_) literal = Thaw(terms_, literal);
    examples_.push_back({Freeze(terms_, terms_.List(literals_)), 1, place_});
    literals_.clear();
  }

  Program& program_;
  Terms& terms_;
  const std::string& path_;
  uint32_t file_;
  std::string text_;
  std::string scratch_;
  std::vector<Cell> literals_;  // of the open example, frozen
  SourceLocation place_;
  std::vector<Example> examples_;
};

}  // namespace

std::vector<Example> ExamplesInEvidenceFile(Program& program, const std::string& path) {
  const Trial trial(program.GetTerms());
  EvidenceReader reader(program, path);
  const bool is_table = absl::EndsWithIgnoreCase(path, ".csv") || absl::EndsWithIgnoreCase(path, ".tsv");
  return is_table ? std::move(reader).ReadTable() : std::move(reader).ReadFacts();
}

}  // namespace pvm
