#include "lib/data/table_sample.h"

#include <algorithm>
#include <map>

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
    ++widths[UsedWidth(row.cells)];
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

// How many rows have the commonest number of cells above one. None if the separator is the exception.
size_t TableSample::EvenlySplitRows() const {
  std::map<size_t, size_t> widths;
  size_t split = 0;
  for (const SampleRow& row : rows_) {
    if (row.cells.size() == 1) continue;
    ++widths[row.cells.size()];
    ++split;
  }
  const bool usual = split > 0 && (2 * split > rows_.size() || width_ > 1 || rows_.front().cells.size() > 1);
  return usual ? Commonest(widths).second : 0;
}

bool TableSample::IsAlignedBySpaces() const {
  const auto fits = [this](const SampleRow& row) { return row.IsComment() || UsedWidth(row.cells) == width_; };
  return width_ > 1 && rows_.size() > 1 && HasNumericColumn() && std::ranges::all_of(rows_, fits);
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
