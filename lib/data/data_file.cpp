#include "lib/data/data_file.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "lib/data/cell_parser.h"
#include "lib/data/fasta_file.h"
#include "lib/data/plain_rows.h"
#include "lib/data/table_layout.h"
#include "lib/text/numbers.h"

namespace pvm {
namespace {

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
  Sightings missing;
  Sightings texts;
  std::optional<bool> holds_names;  // found when it is first needed
};

class TableReader {
 public:
  TableReader(const TextPlace& file, std::span<const std::string> wanted, DataSummary& summary)
      : summary_(summary), layout_(FindTableLayout(file, NamesAmong(wanted), summary)) {
    const std::vector<size_t> chosen = ChooseColumns(layout_, wanted);
    const std::vector<NumberStyle> styles = FindNumberStyles(layout_, chosen, summary);
    columns_.resize(chosen.size());
    for (size_t i = 0; i < chosen.size(); ++i) {
      columns_[i].index = chosen[i];
      columns_[i].style = styles[i];
    }
    if (std::ranges::count(styles, NumberStyle::kComma) == 0) plain_columns_ = chosen;
  }

  void Read(const DataSink& sink) {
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
      for (size_t i = 0; i < row.size(); ++i) ReadCell(columns_[i], reader.CellAt(columns_[i].index), line, row[i]);
      sink.on_row(row);
    }
    NoteRows();
    NoteCells();
    summary_.arity = row.size();
    summary_.count = rows_;
  }

 private:
  bool IsComment(const RowReader& reader) const {
    return reader.Row().text.starts_with("# ") &&
           (layout_.width == 1 || layout_.separator == ' ' || reader.Cells().size() != layout_.width);
  }

  void CheckWidth(std::span<const std::string_view> cells, size_t line) {
    if (cells.size() < layout_.width && layout_.has_row_names) {
      throw DataError(layout_.rows.file, line,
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
    throw DataError(layout_.rows.file, line, cause);
  }

  void ReadCell(Column& column, std::string_view text, size_t line, DataCell& cell) const {
    if (column.index == kRowNumberColumn) {
      cell.kind = DataCell::Kind::kInteger;
      cell.integer = static_cast<int64_t>(rows_);
      return;
    }
    ParseCell(text, column.style, column.scratch, cell);
    if (cell.kind == DataCell::Kind::kReal && MayBeCode(text) && HoldsNames(column)) {
      cell = {.kind = DataCell::Kind::kText, .text = text};
    }
    if (cell.kind == DataCell::Kind::kMissing) column.missing.Add(line);
    if (cell.kind == DataCell::Kind::kText) column.texts.Add(line, cell.text);
  }

  // Whether the column has text, and no number but those that may be codes.
  bool HoldsNames(Column& column) const {
    if (column.holds_names) return *column.holds_names;
    column.holds_names = false;
    bool has_text = false;
    for (RowReader reader(layout_.rows, layout_.separator); reader.Next();) {
      const std::string_view text = reader.CellAt(column.index);
      if (IsComment(reader) || IsMissing(text) || MayBeCode(text)) continue;
      if (IsNumberIn(column.style, text)) return false;
      has_text = true;
    }
    column.holds_names = has_text;
    return has_text;
  }

  void NoteRows() {
    if (rows_ == 0) summary_.Note("there is no row below the header");
    if (comments_) summary_.Note(comments_.line, "skipped " + CountOf(comments_.count, "comment line"));
    if (short_rows_) {
      summary_.Note(short_rows_.line, "too few cells in " + CountOf(short_rows_.count, "row") + ", first here");
    }
    const bool numbers_rows = std::ranges::count(columns_, kRowNumberColumn, &Column::index) != 0;
    if (gaps_ && (layout_.width == 1 || numbers_rows)) {
      summary_.Note(gaps_.line, "dropped empty rows, first here; write NA for a value that was not observed");
    }
  }

  void NoteCells() {
    size_t missing = 0;
    for (const Column& column : columns_) {
      missing += column.missing.count;
      const size_t numbers = rows_ - column.missing.count - column.texts.count;
      if (!column.texts || (numbers < column.texts.count && !IsDecoratedNumber(column.texts.text))) continue;
      summary_.Note(column.texts.line, Excerpt(column.texts.text) + " in " + DescribeColumn(layout_, column.index) +
                                           " is not a number, so it is read as text (" +
                                           CountOf(column.texts.count, "such cell") + ")");
    }
    if (missing > 0) summary_.Note(CountOf(missing, "missing cell") + " left unbound (unobserved)");
  }

  DataSummary& summary_;
  TableLayout layout_;
  std::vector<Column> columns_;
  std::vector<size_t> plain_columns_;  // all that are chosen, or none if one has decimal commas
  size_t rows_ = 0;
  Sightings short_rows_;
  Sightings comments_;
  Sightings gaps_;
};

// Text copied from a chat or a README may keep its Markdown code fence.
void DropCodeFence(TextPlace& file) {
  constexpr std::string_view kFence = "```";
  if (!file.text.starts_with(kFence)) return;
  TakeLine(file);
  const std::string_view trimmed = TrimCell(file.text);
  if (trimmed.ends_with(kFence)) file.text = file.text.substr(0, file.text.rfind(kFence));
}

void RefuseOtherFormats(const TextPlace& file) {
  const auto refuse = [&file](std::initializer_list<std::string_view> starts, const std::string& format) {
    for (const std::string_view start : starts) {
      if (!file.text.starts_with(start)) continue;
      throw DataError(file.file, file.line, "this is " + format + ", not a table; save the data as CSV");
    }
  };
  refuse({"{\"", "{\n", "[{", "[[", "[\n"}, "JSON");
  refuse({"<?xml", "<!DOCTYPE", "<!doctype", "<html", "<table"}, "HTML or XML");
}

}  // namespace

DataSummary ReadData(std::string text, const std::string& name, std::span<const std::string> columns,
                     const DataSink& sink) {
  const auto shared = std::make_shared<std::string>(std::move(text));
  TextPlace file{name, *shared};
  DropCodeFence(file);
  RefuseOtherFormats(file);
  DataSummary summary{name};
  if (!HoldsSequences(file)) {
    TableReader(file, columns, summary).Read(sink);
  } else if (columns.empty()) {
    ReadSequences(shared, file, sink, summary);
  } else {
    throw DataError(name, DataError::kNoLine,
                    "a file of sequences has no columns to pick: each record gives its id and its letters");
  }
  return summary;
}

}  // namespace pvm
