#include "lib/data/table_file.h"

#include <algorithm>
#include <optional>

#include "lib/data/cell_parser.h"
#include "lib/data/column_names.h"
#include "lib/data/number_styles.h"
#include "lib/data/plain_rows.h"
#include "lib/data/table_layout.h"
#include "lib/text/data_error.h"

namespace pvm {
namespace {

// How often something happened, and where it first did.
struct Tally {
  size_t count = 0;
  size_t first_line = 0;

  void Add(size_t line) {
    if (count++ == 0) first_line = line;
  }
};

// In bytes, a block at a time, as that vectorises many times better than std::count.
size_t CountLineEnds(std::string_view text) {
  constexpr size_t kBlockBytes = 240;
  size_t count = 0;
  for (size_t start = 0; start < text.size(); start += kBlockBytes) {
    uint8_t in_block = 0;
    for (const char byte : text.substr(start, kBlockBytes)) in_block = static_cast<uint8_t>(in_block + (byte == '\n'));
    count += in_block;
  }
  return count;
}

struct Column {
  size_t index = 0;
  NumberStyle style = NumberStyle::kPlain;
  std::string scratch;
  Tally missing;
  Tally texts;
  std::string first_text;
  std::optional<bool> holds_names;  // found when it is first needed
};

class TableReader {
 public:
  TableReader(const TextPlace& file, std::span<const std::string> wanted)
      : notes_(file.file), layout_(FindTableLayout(file, NamesAmong(wanted), notes_)) {
    const std::vector<size_t> chosen = ChooseColumns(layout_, wanted);
    const std::vector<NumberStyle> styles = FindNumberStyles(layout_, chosen, notes_);
    columns_.resize(chosen.size());
    for (size_t i = 0; i < chosen.size(); ++i) {
      columns_[i].index = chosen[i];
      columns_[i].style = styles[i];
    }
    if (std::ranges::count(styles, NumberStyle::kComma) == 0) plain_columns_ = chosen;
  }

  DataSummary Read(const DataSink& sink) {
    std::vector<DataCell> row(columns_.size());
    sink.on_start(row.size(), CountLineEnds(layout_.rows.text) + 1);
    PlainRowReader plain_reader(layout_, plain_columns_);
    for (RowReader reader(layout_.rows, layout_.separator);;) {
      plain_reader.Read(reader.Rest(), rows_, sink);
      const size_t next_line = reader.Rest().line;
      if (!reader.Next()) break;
      const std::span<const std::string_view> cells = reader.Cells();
      const size_t line = reader.Row().line;
      if (line != next_line && rows_ > 0) gaps_.Add(next_line);
      if (IsComment(reader)) {
        comments_.Add(line);
        continue;
      }
      if (cells.size() != layout_.width) CheckWidth(cells, line);
      ++rows_;
      for (size_t i = 0; i < row.size(); ++i) ReadCell(columns_[i], cells, line, row[i]);
      sink.on_row(row);
    }
    NoteRows();
    NoteCells();
    return {row.size(), rows_, notes_.Take()};
  }

 private:
  bool IsComment(const RowReader& reader) const {
    return reader.Row().text.starts_with("# ") &&
           (layout_.width == 1 || layout_.separator == ' ' || reader.Cells().size() != layout_.width);
  }

  void CheckWidth(std::span<const std::string_view> cells, size_t line) {
    if (cells.size() < layout_.width && layout_.has_row_names) {
      throw DataError(std::string(layout_.rows.file), line,
                      "the rows above have one cell more than the header, and this one has not; name every column");
    }
    if (cells.size() < layout_.width) short_rows_.Add(line);
    const size_t used = UsedWidth(cells);
    if (used <= layout_.width) return;
    std::string cause = "this row has " + CountOf(used, "cell") + ", but the " +
                        (layout_.header.empty() ? "first row" : "header") + " has " + std::to_string(layout_.width) +
                        "; put quotes round a cell that holds the separator";
    if (layout_.width == 1 && layout_.separator == ',') cause += ". For decimal commas, add the first line sep=;";
    if (rows_ == 0) cause += ". If line " + std::to_string(layout_.header_line) + " is a title, delete it";
    throw DataError(std::string(layout_.rows.file), line, cause);
  }

  void ReadCell(Column& column, std::span<const std::string_view> cells, size_t line, DataCell& cell) const {
    if (column.index == kRowNumberColumn) {
      cell.kind = DataCell::Kind::kInteger;
      cell.integer = static_cast<int64_t>(rows_);
      return;
    }
    const std::string_view text = column.index < cells.size() ? cells[column.index] : "";
    ParseCell(text, column.style, column.scratch, cell);
    if (cell.kind == DataCell::Kind::kReal && MayBeCode(text) && HoldsNames(column)) {
      cell = {.kind = DataCell::Kind::kText, .text = text};
    }
    if (cell.kind == DataCell::Kind::kMissing) column.missing.Add(line);
    if (cell.kind == DataCell::Kind::kText) {
      if (column.texts.count == 0) column.first_text = cell.text;
      column.texts.Add(line);
    }
  }

  // Whether the column has text, and no number but those that may be codes.
  bool HoldsNames(Column& column) const {
    if (column.holds_names) return *column.holds_names;
    column.holds_names = false;
    bool has_text = false;
    for (RowReader reader(layout_.rows, layout_.separator); reader.Next();) {
      const std::string_view text = column.index < reader.Cells().size() ? reader.Cells()[column.index] : "";
      if (IsComment(reader) || IsMissing(text) || MayBeCode(text)) continue;
      if (IsNumberIn(column.style, text)) return false;
      has_text = true;
    }
    column.holds_names = has_text;
    return has_text;
  }

  void NoteRows() {
    if (rows_ == 0) notes_.Add("there is no row below the header");
    if (comments_.count > 0) notes_.Add(comments_.first_line, "skipped " + CountOf(comments_.count, "comment line"));
    if (short_rows_.count > 0) {
      notes_.Add(short_rows_.first_line, "too few cells in " + CountOf(short_rows_.count, "row") + ", first here");
    }
    const bool numbers_rows = std::ranges::count(columns_, kRowNumberColumn, &Column::index) != 0;
    if (gaps_.count > 0 && (layout_.width == 1 || numbers_rows)) {
      notes_.Add(gaps_.first_line, "dropped empty rows, first here; write NA for a value that was not observed");
    }
  }

  void NoteCells() {
    size_t missing = 0;
    for (const Column& column : columns_) {
      missing += column.missing.count;
      const size_t numbers = rows_ - column.missing.count - column.texts.count;
      if (column.texts.count == 0 || (numbers < column.texts.count && !IsDecoratedNumber(column.first_text))) continue;
      notes_.Add(column.texts.first_line, Excerpt(column.first_text) + " in " + DescribeColumn(layout_, column.index) +
                                              " is not a number, so it is read as text (" +
                                              CountOf(column.texts.count, "such cell") + ")");
    }
    if (missing > 0) notes_.Add(CountOf(missing, "missing cell") + " left unbound (unobserved)");
  }

  DataNotes notes_;
  TableLayout layout_;
  std::vector<Column> columns_;
  std::vector<size_t> plain_columns_;  // all that are chosen, or none if one has decimal commas
  size_t rows_ = 0;
  Tally short_rows_;
  Tally comments_;
  Tally gaps_;
};

}  // namespace

DataSummary ReadTable(const TextPlace& file, std::span<const std::string> columns, const DataSink& sink) {
  return TableReader(file, columns).Read(sink);
}

}  // namespace pvm
