#include "lib/data/table_sample.h"

#include <algorithm>
#include <map>
#include <set>

#include "lib/data/cell_parser.h"
#include "lib/text/data_error.h"

namespace pvm {
namespace {

constexpr size_t kSampleRows = 200;

// The commonest width and how often it occurs. The wider wins a tie.
std::pair<size_t, size_t> Commonest(const std::map<size_t, size_t>& counts) {
  std::pair<size_t, size_t> best = {0, 0};
  for (const auto& [width, count] : counts) {
    if (count >= best.second) best = {width, count};
  }
  return best;
}

}  // namespace

size_t SampleRow::Filled() const { return cells.size() - static_cast<size_t>(std::ranges::count(cells, "")); }

TableSample::TableSample(const TextPlace& start, char separator) : separator_(separator) {
  try {
    for (RowReader reader(start, separator); rows_.size() < kSampleRows && reader.Next();) {
      rows_.push_back({{reader.Cells().begin(), reader.Cells().end()}, reader.Row(), reader.Rest()});
    }
  } catch (const DataError&) {
    // Reading the rows reports it, if this separator is chosen.
  }
  SurveyBody();
  AlignHeader();
  if (!SeparatorIsUsual()) width_ = 1;
}

TableSample TableSample::Best(const TextPlace& start) {
  TableSample best(start, ',');
  // The comma loses a tie, as it also turns up in numbers and prose.
  for (const char separator : {'|', ';', '\t'}) {
    TableSample other(start, separator);
    const size_t even = other.EvenlySplitRows();
    if (even > 0 && even >= best.EvenlySplitRows()) best = std::move(other);
  }
  if (best.Width() > 1) return best;
  TableSample spaced(start, ' ');
  return spaced.IsAlignedBySpaces() ? spaced : best;
}

// Judges by the later half of the sample, where titles and the header do not reach.
void TableSample::SurveyBody() {
  std::map<size_t, size_t> widths;
  std::vector<int> numbers_less_texts;
  for (const SampleRow& row : std::span(rows_).subspan(rows_.size() / 2)) {
    ++widths[std::max<size_t>(UsedWidth(row.cells), 1)];
    numbers_less_texts.resize(std::max(numbers_less_texts.size(), row.cells.size()));
    numeric_.resize(numbers_less_texts.size());
    for (size_t column = 0; column < row.cells.size(); ++column) {
      if (IsMissing(row.cells[column])) continue;
      const bool number = IsNumberInSomeStyle(row.cells[column]);
      numbers_less_texts[column] += number ? 1 : -1;
      numeric_[column] = (number || numeric_[column]) && numbers_less_texts[column] >= 0;
    }
  }
  width_ = Commonest(widths).first;
}

// Two kinds of header have not the cells of the rows below them: NumPy's "# x y", and R's above row names.
void TableSample::AlignHeader() {
  const auto top = std::ranges::find_if_not(rows_, &SampleRow::IsComment);
  for (SampleRow& row : std::span(rows_.begin(), top)) {
    if (separator_ != ' ' || row.cells.front() != "#" || row.cells.size() == 1 || UsedWidth(row.cells) == width_)
      continue;
    row.cells.erase(row.cells.begin());
    row.cells.front().insert(0, "# ");
  }
  if (rows_.end() - top < 2 || width_ != top->cells.size() + 1 || InNumericColumns(top[1]).texts > 0) return;
  std::set<std::string_view> names;
  const auto has_own_name = [&](const SampleRow& row) {
    return row.cells.size() == width_ && names.insert(row.cells.front()).second;
  };
  if (std::ranges::any_of(top->cells, IsNumberInSomeStyle) || !std::all_of(top + 1, rows_.end(), has_own_name)) return;
  // Below one name, two cells may as well be a phrase, or a number with a decimal comma.
  const bool is_clear = width_ > 2 || top[1].start.text.starts_with('"') ||
                        (separator_ != ' ' && IsNumeric(1) && !(separator_ == ',' && IsNumeric(0)));
  if (!is_clear) return;
  top->cells.emplace(top->cells.begin());
  top->is_above_row_names = true;
}

// Whether it splits the first row, or else the body of a table below a title. It may also turn up in prose.
bool TableSample::SeparatorIsUsual() const {
  const auto is_split = [](const SampleRow& row) { return row.cells.size() > 1; };
  const auto first = std::ranges::find_if(rows_, is_split);
  const auto split = std::count_if(first, rows_.end(), is_split);
  if (first == rows_.begin()) return true;
  return split >= 2 && (split == rows_.end() - first || (HasNumericColumn() && width_ > 1));
}

// How many rows have the commonest number of cells above one.
size_t TableSample::EvenlySplitRows() const {
  std::map<size_t, size_t> widths;
  for (const SampleRow& row : rows_) {
    if (row.cells.size() > 1) ++widths[row.cells.size()];
  }
  return SeparatorIsUsual() ? Commonest(widths).second : 0;
}

bool TableSample::IsAlignedBySpaces() const {
  const auto fits = [this](const SampleRow& row) { return row.IsComment() || UsedWidth(row.cells) == width_; };
  if (width_ < 2 || rows_.size() < 2) return false;
  return (HasNumericColumn() || rows_.front().start.text.starts_with('"')) && std::ranges::all_of(rows_, fits);
}

bool TableSample::HasNumericColumn() const {
  return std::find(numeric_.begin(), numeric_.end(), true) != numeric_.end();
}

NumericCells TableSample::InNumericColumns(const SampleRow& row) const {
  NumericCells found;
  for (size_t column = 0; column < row.cells.size(); ++column) {
    if (!IsNumeric(column) || IsMissing(row.cells[column])) continue;
    ++(IsNumberInSomeStyle(row.cells[column]) ? found.numbers : found.texts);
  }
  return found;
}

}  // namespace pvm
