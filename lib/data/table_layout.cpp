#include "lib/data/table_layout.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "lib/data/cell_parser.h"
#include "lib/data/table_sample.h"
#include "lib/text/data_error.h"
#include "lib/text/numbers.h"

namespace pvm {
namespace {

// The row of a sample at which the table starts.
struct TableTop {
  size_t row = 0;
  bool is_header = true;
};

// Takes the line "sep=;", by which a file tells a spreadsheet its separator.
std::optional<char> TakeSeparatorLine(TextPlace& file) {
  TextPlace rest = file;
  std::string_view line = TakeLine(rest);
  if (line.size() > 2 && line.starts_with('"') && line.ends_with('"')) line = line.substr(1, line.size() - 2);
  if (line.size() != 5 || !line.starts_with("sep=") || line.back() == '"') return std::nullopt;
  file = rest;
  return line.back();
}

bool HoldsNames(const SampleRow& row, std::span<const std::string> names) {
  return std::ranges::all_of(names, [&row](const std::string& name) {
    const std::string folded = FoldName(name);
    return std::ranges::any_of(row.cells, [&folded](const std::string& cell) { return FoldName(cell) == folded; });
  });
}

// A full row of numbers, below which no header is looked for.
bool IsDataRow(const TableSample& sample, const SampleRow& row) {
  const NumericCells cells = sample.InNumericColumns(row);
  return !row.IsComment() && UsedWidth(row.cells) >= sample.Width() &&
         cells.numbers >= std::max<size_t>(cells.texts, 1);
}

// Of two rows that could be the header, the fuller is. A title or a comment may be as full, but stands apart.
bool Supersedes(const SampleRow& later, const SampleRow& earlier) {
  if (later.Filled() != earlier.Filled()) return later.Filled() > earlier.Filled();
  return earlier.IsComment() || (earlier.Filled() == 1 && later.start.line > earlier.rest.line);
}

std::optional<size_t> FindHeaderByNames(const TableSample& sample, std::span<const std::string> names) {
  if (names.empty()) return std::nullopt;
  const std::vector<SampleRow>& rows = sample.Rows();
  std::optional<size_t> header;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (header && (UsedWidth(rows[*header].cells) >= sample.Width() || IsDataRow(sample, rows[i]))) break;
    const bool is_prose =
        sample.Separator() == ' ' && rows[i].IsComment() && UsedWidth(rows[i].cells) != sample.Width();
    if (!is_prose && HoldsNames(rows[i], names)) header = i;
  }
  return header;
}

// A header has text above columns of numbers.
std::optional<size_t> FindHeaderAboveNumbers(const TableSample& sample) {
  const std::vector<SampleRow>& rows = sample.Rows();
  std::optional<size_t> header;
  for (size_t i = 0; i < rows.size() && !IsDataRow(sample, rows[i]); ++i) {
    const NumericCells cells = sample.InNumericColumns(rows[i]);
    if (cells.texts <= cells.numbers || (rows[i].IsComment() && rows[i].Filled() != sample.Width())) continue;
    if (!header || Supersedes(rows[i], rows[*header])) header = i;
  }
  return header;
}

size_t CountTitleRows(const TableSample& sample) {
  const auto is_title = [&sample](const SampleRow& row) {
    if (row.cells.front().starts_with("# ") && (sample.Width() == 1 || row.Filled() != sample.Width())) return true;
    return sample.Width() > 1 && UsedWidth(row.cells) == 1 && !IsNumberInSomeStyle(row.cells.front());
  };
  const std::vector<SampleRow>& rows = sample.Rows();
  return static_cast<size_t>(std::find_if_not(rows.begin(), rows.end() - 1, is_title) - rows.begin());
}

// Whether each cell of a row comes again below it, which a column's name would not.
bool RecursBelow(const TableSample& sample, size_t top) {
  const std::vector<std::string>& cells = sample.Rows()[top].cells;
  for (size_t column = 0; column < UsedWidth(cells); ++column) {
    const auto same = [&](const SampleRow& row) {
      return column < row.cells.size() && row.cells[column] == cells[column];
    };
    if (std::ranges::none_of(std::span(sample.Rows()).subspan(top + 1), same)) return false;
  }
  return true;
}

TableTop FindTopByShape(const TableSample& sample) {
  const auto named = std::ranges::find_if(sample.Rows(), &SampleRow::is_above_row_names);
  if (named != sample.Rows().end()) return {static_cast<size_t>(named - sample.Rows().begin()), true};
  if (const auto header = FindHeaderAboveNumbers(sample)) return {*header, true};
  const size_t top = CountTitleRows(sample);
  return {top, !sample.HasNumericColumn() && !RecursBelow(sample, top)};
}

// Whether the rows under a header of one cell are numbers that their decimal commas have split in two.
bool IsSplitAtDecimalCommas(const TableSample& sample, const SampleRow& header) {
  const TableSample whole(header.rest, ';');
  return sample.Separator() == ',' && whole.Width() == 1 && whole.IsNumeric(0) &&
         TableSample(header.rest, ',').Width() == 2;
}

// A row of units has no number, and has nothing under the names of text columns unless it is in brackets.
bool IsUnitsRow(const TableSample& sample, const SampleRow& row) {
  const NumericCells cells = sample.InNumericColumns(row);
  if (cells.numbers > 0 || cells.texts == 0) return false;
  const auto bracketed = [](const std::string& cell) {
    return cell.empty() || (!IsDecoratedNumber(cell) && (cell.front() == '(' || cell.front() == '['));
  };
  return std::ranges::all_of(row.cells, bracketed) ||
         (sample.Width() > 1 && row.cells.size() >= sample.Width() && cells.texts == row.Filled());
}

std::string FirstLine(TextPlace place) { return Excerpt(TrimCell(TakeLine(place))); }

TableLayout LayOut(const TableSample& sample, TableTop top, DataSummary& summary) {
  const std::span<const SampleRow> rows = std::span(sample.Rows()).subspan(top.row);
  const SampleRow& first = rows.front();
  if (top.row > 0) {
    const TextPlace& title = sample.Rows().front().start;
    summary.Note(title.line, "skipped " + CountOf(top.row, "line") + " above the table, from " + FirstLine(title));
  }
  TableLayout layout;
  layout.separator = sample.Separator();
  for (const SampleRow& row : rows) layout.width = std::max(layout.width, UsedWidth(row.cells));
  layout.width = std::clamp<size_t>(layout.width, 1, first.cells.size());
  layout.rows = top.is_header ? first.rest : first.start;
  if (!top.is_header) return layout;

  layout.header = first.cells;
  layout.header.resize(layout.width);
  layout.header_line = first.start.line;
  layout.has_row_names = first.is_above_row_names;
  if (layout.has_row_names)
    summary.Note(layout.header_line, "the header is one cell short, so column 1 holds the rows' names");
  if (rows.size() > 2 && IsUnitsRow(sample, rows[1])) {
    summary.Note(rows[1].start.line, "skipped " + FirstLine(rows[1].start) + " as a row of units");
    layout.rows = rows[2].start;
  }
  return layout;
}

TableLayout LayOutByShape(const TableSample& sample, DataSummary& summary) {
  const TableTop top = FindTopByShape(sample);
  TableLayout layout = LayOut(sample, top, summary);
  const TextPlace& start = sample.Rows()[top.row].start;
  if (!top.is_header) {
    summary.Note(start.line,
                 "found no header, so " + FirstLine(start) + " is the first row, of " + CountOf(layout.width, "cell"));
  } else if (!sample.HasNumericColumn()) {
    summary.Note(start.line, "took " + FirstLine(start) + " as the header; if it is data, add a header above it");
  }
  if (layout.separator == ' ') summary.Note("took spaces as the separator");
  return layout;
}

bool IsSumOfColumn(const TableLayout& above, size_t column, std::string_view total, NumberStyle style) {
  std::string scratch;
  const auto value = [&](std::string_view text) {
    DataCell cell;
    ParseCell(text, style, scratch, cell);
    if (cell.kind == DataCell::Kind::kInteger) return static_cast<double>(cell.integer);
    return cell.kind == DataCell::Kind::kReal ? cell.real : 0;
  };
  double sum = 0;
  size_t count = 0;
  for (RowReader reader(above.rows, above.separator); reader.Next(); ++count) sum += value(reader.CellAt(column));
  constexpr double kRounding = 1e-3;  // a sheet adds up more digits than it shows
  return count > 1 && sum != 0 && std::abs(value(total) - sum) <= kRounding * std::abs(sum);
}

// Drops a last row that is labelled as a total and is one.
void DropTotalsRow(TableLayout& layout, DataSummary& summary) {
  const std::string_view text = layout.rows.text;
  const size_t last_character = text.find_last_not_of(std::string{' ', '\n', '"', layout.separator});
  const size_t line_start = text.rfind('\n', last_character) + 1;  // npos + 1 is 0
  const TableSample last({layout.rows.file, text.substr(line_start)}, layout.separator);
  const bool ends_longer_row = std::ranges::count(text.substr(line_start), '"') % 2 == 1;
  if (line_start == 0 || ends_longer_row || last.Rows().empty() || last.Rows().front().Filled() == 0) return;
  const std::vector<std::string>& cells = last.Rows().front().cells;
  const std::string label = FoldName(*std::ranges::find_if_not(cells, &std::string::empty));
  if (!label.starts_with("total") && !label.ends_with("_total") && label != "sum") return;

  TableLayout above = layout;
  above.rows.text = text.substr(0, line_start);
  const size_t line = layout.rows.line + static_cast<size_t>(std::ranges::count(above.rows.text, '\n'));
  for (size_t column = 0; column < cells.size(); ++column) {
    for (const NumberStyle style : {NumberStyle::kPoint, NumberStyle::kComma}) {
      if (!IsNumberIn(style, cells[column]) || !IsSumOfColumn(above, column, cells[column], style)) continue;
      summary.Note(line, "skipped a row of totals");
      layout = above;
      return;
    }
  }
  summary.Note(line, "read the last row as data; if it holds totals, delete it");
}

}  // namespace

TableLayout FindTableLayout(TextPlace file, std::span<const std::string> names, DataSummary& summary) {
  const std::optional<char> stated = TakeSeparatorLine(file);
  TableSample sample = stated ? TableSample(file, *stated) : TableSample::Best(file);
  if (sample.Rows().empty()) {
    RowReader(file, sample.Separator()).Next();  // throws if a quoting error is what left no row
    throw DataError(file.file, DataError::kNoLine, "the file is empty");
  }
  std::optional<size_t> header = FindHeaderByNames(sample, names);
  if (!header && !stated) {  // a separator may be chance, as in one column of text
    TableSample by_commas(file, ',');
    if ((header = FindHeaderByNames(by_commas, names))) sample = std::move(by_commas);
  }
  TableLayout layout = header ? LayOut(sample, {*header, true}, summary) : LayOutByShape(sample, summary);
  if (header && !stated && sample.Rows()[*header].cells.size() == 1) {
    layout.separator = IsSplitAtDecimalCommas(sample, sample.Rows()[*header]) ? ';' : ',';
  }
  DropTotalsRow(layout, summary);
  return layout;
}

}  // namespace pvm
