// Works out from the whole table whether each column writes 1,234.5 or 1.234,5. No cell is judged alone, because
// 1,500 is a number in both styles.
#include <algorithm>

#include "lib/data/table_layout.h"
#include "lib/text/data_error.h"

namespace pvm {
namespace {

struct ColumnEvidence {
  Sightings only_point;    // 1.5 or 1,234.5
  Sightings only_comma;    // 1,5 or 1.234,5
  Sightings either_point;  // 1.500
  Sightings either_comma;  // 1,500
  size_t numbers = 0;
  size_t texts = 0;

  bool IsText() const { return texts > numbers; }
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
    (has_comma ? column.either_comma : column.either_point).Add(line, cell);
  } else if (has_mark && (as_point || as_comma)) {
    (as_point ? column.only_point : column.only_comma).Add(line, cell);
  }
}

std::vector<ColumnEvidence> Survey(const TableLayout& layout) {
  std::vector<ColumnEvidence> columns(layout.width);
  for (RowReader reader(layout.rows, layout.separator); reader.Next();) {
    const std::span<const std::string_view> cells = reader.Cells();
    for (size_t i = 0; i < std::min(layout.width, cells.size()); ++i) Weigh(cells[i], reader.Row().line, columns[i]);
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
  StyleJudge(const TableLayout& layout, DataSummary& summary)
      : layout_(layout), summary_(summary), columns_(Survey(layout)) {
    for (const ColumnEvidence& column : columns_) {
      has_points_ |= !column.IsText() && column.only_point;
      has_commas_ |= !column.IsText() && column.only_comma;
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
  NumberStyle JudgeComma(size_t index, const Sightings& cell) const {
    if (has_points_ != has_commas_) return Report(index, has_points_ ? NumberStyle::kPoint : NumberStyle::kComma, cell);
    if (layout_.separator == ';' && !has_points_) return Report(index, NumberStyle::kComma, cell);
    RefuseAmbiguity(index, cell);
  }

  // For a column whose numbers all look like 1.500.
  NumberStyle JudgePoint(size_t index, const Sightings& cell) const {
    if (has_commas_ && !has_points_ && layout_.separator != ',') return Report(index, NumberStyle::kComma, cell);
    if (layout_.separator == ';' && has_points_ == has_commas_) RefuseAmbiguity(index, cell);
    return has_commas_ ? Report(index, NumberStyle::kPoint, cell) : NumberStyle::kPoint;
  }

  // Shows how `doubtful` was read, if there is such a cell.
  NumberStyle Report(size_t index, NumberStyle style, const Sightings& doubtful) const {
    if (!doubtful) return style;
    const bool is_decimal = HasComma(doubtful.text) == (style == NumberStyle::kComma);
    summary_.Note(doubtful.line, "took " + DescribeMark(index, doubtful) + " as a " +
                                     (is_decimal ? "decimal mark" : "thousands separator"));
    return style;
  }

  std::string DescribeMark(size_t index, const Sightings& cell) const {
    return (HasComma(cell.text) ? "the comma of " : "the point of ") + Excerpt(cell.text) + " in " +
           DescribeColumn(layout_, index);
  }

  [[noreturn]] void RefuseAmbiguity(size_t index, const Sightings& cell) const {
    throw DataError(layout_.rows.file, cell.line,
                    DescribeMark(index, cell) +
                        " could mark decimals or thousands; save the numbers with no thousands separator, or with a "
                        "fourth decimal");
  }

  [[noreturn]] void RefuseMixture(size_t index, const Sightings& point, const Sightings& comma) const {
    throw DataError(layout_.rows.file, std::max(point.line, comma.line),
                    DescribeColumn(layout_, index) + " mixes decimal points and commas, as in " + Excerpt(point.text) +
                        " and " + Excerpt(comma.text) + "; use one of them throughout");
  }

  const TableLayout& layout_;
  DataSummary& summary_;
  std::vector<ColumnEvidence> columns_;
  // Which decimal marks the table's columns of numbers prove.
  bool has_points_ = false;
  bool has_commas_ = false;
};

}  // namespace

std::vector<NumberStyle> FindNumberStyles(const TableLayout& layout, std::span<const size_t> chosen,
                                          DataSummary& summary) {
  std::vector<NumberStyle> styles(chosen.size(), NumberStyle::kPlain);
  if (!MayUseCommas(layout)) return styles;
  const StyleJudge judge(layout, summary);
  for (size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i] != kRowNumberColumn) styles[i] = judge.StyleOf(chosen[i]);
  }
  return styles;
}

}  // namespace pvm
