#include "lib/data/number_styles.h"

#include <algorithm>

#include "lib/data/column_names.h"
#include "lib/text/data_error.h"

namespace pvm {
namespace {

// The first cell of some kind in a column.
struct Witness {
  std::string text;
  size_t line = 0;

  explicit operator bool() const { return line != 0; }
  void Offer(std::string_view cell, size_t at) {
    if (line == 0) *this = {std::string(cell), at};
  }
};

struct ColumnEvidence {
  Witness only_point;    // 1.5 or 1,234.5
  Witness only_comma;    // 1,5 or 1.234,5
  Witness either_point;  // 1.500
  Witness either_comma;  // 1,500
  size_t numbers = 0;
  size_t texts = 0;

  bool IsText() const { return texts > numbers; }
};

// Which decimal marks the table's columns of numbers prove.
struct TableEvidence {
  bool point = false;
  bool comma = false;
};

bool HasComma(std::string_view cell) { return cell.find(',') != std::string_view::npos; }

void Weigh(std::string_view cell, size_t line, ColumnEvidence& column) {
  if (IsMissing(cell)) return;
  const bool has_comma = HasComma(cell);
  const bool has_mark = has_comma || cell.find('.') != std::string_view::npos;
  const bool as_point = IsNumberIn(NumberStyle::kPoint, cell);
  const bool as_comma = has_mark && IsNumberIn(NumberStyle::kComma, cell);
  ++(as_point || as_comma ? column.numbers : column.texts);
  if (as_point && as_comma) {
    (has_comma ? column.either_comma : column.either_point).Offer(cell, line);
  } else if (has_mark && (as_point || as_comma)) {
    (as_point ? column.only_point : column.only_comma).Offer(cell, line);
  }
}

std::vector<ColumnEvidence> Survey(const TableLayout& layout) {
  std::vector<ColumnEvidence> columns(layout.width);
  for (RowReader reader(layout.rows, layout.separator); reader.Next();) {
    for (size_t i = 0; i < std::min(layout.width, reader.Cells().size()); ++i) {
      Weigh(reader.Cells()[i], reader.Row().line, columns[i]);
    }
  }
  return columns;
}

// Spares most files the survey: where no cell can hold a comma and nothing hints at Europe, numbers are plain.
bool MayUseCommas(const TableLayout& layout) {
  const char sign = layout.separator == ',' ? '"' : ',';
  return layout.separator == ';' || layout.rows.text.find(sign) != std::string_view::npos;
}

class StyleJudge {
 public:
  StyleJudge(const TableLayout& layout, DataNotes& notes) : layout_(layout), notes_(notes), columns_(Survey(layout)) {
    for (const ColumnEvidence& column : columns_) {
      table_.point |= !column.IsText() && column.only_point;
      table_.comma |= !column.IsText() && column.only_comma;
    }
  }

  NumberStyle StyleOf(size_t index) const {
    const ColumnEvidence& column = columns_[index];
    if (column.IsText()) return NumberStyle::kPlain;
    if (column.only_point && column.only_comma) RefuseMixture(index, column.only_point, column.only_comma);
    if (column.only_point) return Report(index, NumberStyle::kPoint, column.either_comma);
    if (column.only_comma) {
      // Between commas or tabs, "1,5" could be a list.
      const bool usual = layout_.separator == ';' || column.either_point;
      return Report(index, NumberStyle::kComma, usual ? column.either_point : column.only_comma);
    }
    if (column.either_point && column.either_comma) RefuseMixture(index, column.either_point, column.either_comma);
    if (column.either_comma) return JudgeComma(index, column.either_comma);
    return column.either_point ? JudgePoint(index, column.either_point) : NumberStyle::kPlain;
  }

 private:
  // For a column whose numbers all look like 1,500.
  NumberStyle JudgeComma(size_t index, const Witness& cell) const {
    if (table_.point != table_.comma)
      return Report(index, table_.point ? NumberStyle::kPoint : NumberStyle::kComma, cell);
    if (layout_.separator == ';' && !table_.point) return Report(index, NumberStyle::kComma, cell);
    RefuseAmbiguity(index, cell);
  }

  // For a column whose numbers all look like 1.500.
  NumberStyle JudgePoint(size_t index, const Witness& cell) const {
    if (table_.comma && !table_.point && layout_.separator != ',') return Report(index, NumberStyle::kComma, cell);
    if (layout_.separator == ';' && table_.point == table_.comma) RefuseAmbiguity(index, cell);
    return table_.comma ? Report(index, NumberStyle::kPoint, cell) : NumberStyle::kPoint;
  }

  // Shows how `doubtful` was read, if there is such a cell.
  NumberStyle Report(size_t index, NumberStyle style, const Witness& doubtful) const {
    if (!doubtful) return style;
    const bool is_decimal = HasComma(doubtful.text) == (style == NumberStyle::kComma);
    notes_.Add(doubtful.line, "took " + DescribeMark(index, doubtful) + " as a " +
                                  (is_decimal ? "decimal mark" : "thousands separator"));
    return style;
  }

  std::string DescribeMark(size_t index, const Witness& cell) const {
    return (HasComma(cell.text) ? "the comma of " : "the point of ") + Excerpt(cell.text) + " in " +
           DescribeColumn(layout_, index);
  }

  [[noreturn]] void RefuseAmbiguity(size_t index, const Witness& cell) const {
    throw DataError(std::string(layout_.rows.file), cell.line,
                    DescribeMark(index, cell) +
                        " could mark decimals or thousands; save the numbers with no thousands separator, or with a "
                        "fourth decimal");
  }

  [[noreturn]] void RefuseMixture(size_t index, const Witness& point, const Witness& comma) const {
    throw DataError(std::string(layout_.rows.file), std::max(point.line, comma.line),
                    DescribeColumn(layout_, index) + " mixes decimal points and commas, as in " + Excerpt(point.text) +
                        " and " + Excerpt(comma.text) + "; use one of them throughout");
  }

  const TableLayout& layout_;
  DataNotes& notes_;
  std::vector<ColumnEvidence> columns_;
  TableEvidence table_;
};

}  // namespace

std::vector<NumberStyle> FindNumberStyles(const TableLayout& layout, std::span<const size_t> chosen, DataNotes& notes) {
  std::vector<NumberStyle> styles(chosen.size(), NumberStyle::kPlain);
  if (!MayUseCommas(layout)) return styles;
  const StyleJudge judge(layout, notes);
  for (size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i] != kRowNumberColumn) styles[i] = judge.StyleOf(chosen[i]);
  }
  return styles;
}

}  // namespace pvm
