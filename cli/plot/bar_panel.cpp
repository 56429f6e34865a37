#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cli/plot/frame.h"
#include "vm/base/characters.h"

namespace pvm {
namespace {

constexpr size_t kMostBars = 40;
constexpr double kRowHeight = 24;
constexpr double kBarHeight = 16;
constexpr double kWidestLabel = 280;
constexpr size_t kMostLabelLines = 4;
constexpr double kLabelLineHeight = 14;
constexpr double kValueWidth = 72;

// A value that is not finite has no bar, only its text.
double Length(const Bar& bar) { return std::isfinite(bar.value) ? bar.value : 0; }

// The indexes of the longest bars, in their given order.
std::vector<size_t> BarsToShow(const std::vector<Bar>& bars) {
  std::vector<size_t> shown(bars.size());
  std::iota(shown.begin(), shown.end(), 0);
  std::ranges::stable_sort(shown, std::greater(), [&bars](size_t i) { return std::abs(Length(bars[i])); });
  shown.resize(std::min(shown.size(), kMostBars));
  std::ranges::sort(shown);
  return shown;
}

// A long label is wrapped. If that is not enough, its last line skips to where it parts from the most similar label.
std::vector<std::string> LabelLines(const std::vector<Bar>& bars, std::span<const size_t> shown, size_t index) {
  constexpr size_t kBytesOfContext = 8;
  const std::string_view label = bars[index].label;
  std::vector<std::string> lines;
  size_t start = 0;
  for (; lines.size() + 1 < kMostLabelLines && start < label.size(); start += lines.back().size()) {
    lines.emplace_back(Canvas::StartThatFits(label.substr(start), kWidestLabel));
  }
  if (start == label.size()) return lines;
  size_t parting = 0;
  for (const size_t other : shown) {
    const auto common = static_cast<size_t>(std::ranges::mismatch(label, bars[other].label).in1 - label.begin());
    if (other != index) parting = std::max(parting, common - std::min(common, kBytesOfContext));
  }
  while (parting > 0 && IsContinuationByte(label[parting])) --parting;
  const bool skips = parting > start && Canvas::TextWidth(label.substr(start)) > kWidestLabel;
  lines.push_back(
      Canvas::Fit(skips ? "…" + std::string(label.substr(parting)) : std::string(label.substr(start)), kWidestLabel));
  return lines;
}

}  // namespace

// Bars lie on their side, which leaves room for goals as labels.
double DrawPanel(const BarChart& chart, double top, Canvas& canvas) {
  const std::vector<size_t> shown = BarsToShow(chart.bars);
  Extent extent;
  extent.Include(0);
  double label_width = 0;
  std::vector<std::vector<std::string>> labels;
  size_t most_lines = 1;
  for (const size_t i : shown) {
    most_lines = std::max(most_lines, labels.emplace_back(LabelLines(chart.bars, shown, i)).size());
    extent.Include(chart.bars[i].value);
    label_width = std::max(label_width, std::min(Canvas::TextWidth(chart.bars[i].label), kWidestLabel));
  }
  if (extent.low == extent.high) extent.Include(1);

  const double row_height = kRowHeight + kLabelLineHeight * static_cast<double>(most_lines - 1);
  const double height = row_height * static_cast<double>(shown.size());
  const PlotFrame frame = {kMargin + label_width + kLabelGap, top + kTitleHeight, Canvas::kWidth - kValueWidth,
                           top + kTitleHeight + height};
  const Axis axis = BottomAxis(extent, Axis::Ends::kAtTicks, frame.right - frame.left);
  const std::string omission = shown.size() < chart.bars.size()
                                   ? absl::StrFormat(" (the %d largest of %d)", shown.size(), chart.bars.size())
                                   : "";
  canvas.Heading({kMargin, top + kTitleHeight / 2}, chart.title);
  DrawBottomAxis(frame, axis, chart.value_label + omission, canvas);

  const double zero = frame.X(axis, 0);
  double y = frame.top + row_height / 2;
  for (size_t row = 0; row < shown.size(); ++row) {
    const Bar& bar = chart.bars[shown[row]];
    const double end = frame.X(axis, Length(bar));
    canvas.Box({zero, y - kBarHeight / 2}, {end, y + kBarHeight / 2}, kPalette.front(), 1);
    double line_y = y - kLabelLineHeight * (static_cast<double>(labels[row].size()) - 1) / 2;
    for (const std::string& line : labels[row]) {
      canvas.Text({frame.left - kLabelGap, line_y}, Canvas::Anchor::kEnd, line);
      line_y += kLabelLineHeight;
    }
    canvas.Text({std::max(zero, end) + kLabelGap / 2, y}, Canvas::Anchor::kStart, absl::StrFormat("%.4g", bar.value));
    y += row_height;
  }
  return frame.bottom + kBottomAxisHeight;
}

}  // namespace pvm
