#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cli/plot/frame.h"
#include "cli/plot/panels.h"

namespace pvm {
namespace {

constexpr size_t kMostBars = 40;
constexpr double kRowHeight = 24;
constexpr double kBarHeight = 16;
constexpr double kWidestLabel = 280;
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

}  // namespace

// Bars lie on their side, which leaves room for goals as labels.
double DrawPanel(const BarChart& chart, double top, Canvas& canvas) {
  const std::vector<size_t> shown = BarsToShow(chart.bars);
  Extent extent;
  extent.Include(0);
  double label_width = 0;
  for (const size_t i : shown) {
    extent.Include(chart.bars[i].value);
    label_width = std::max(label_width, std::min(Canvas::TextWidth(chart.bars[i].label), kWidestLabel));
  }
  if (extent.low == extent.high) extent.Include(1);

  const double height = kRowHeight * static_cast<double>(shown.size());
  const PlotFrame frame = {kMargin + label_width + kLabelGap, top + kTitleHeight, Canvas::kWidth - kValueWidth,
                           top + kTitleHeight + height};
  const Axis axis = BottomAxis(extent, Axis::Ends::kAtTicks, frame.right - frame.left);
  const std::string omission = shown.size() < chart.bars.size()
                                   ? absl::StrFormat(" (the %d largest of %d)", shown.size(), chart.bars.size())
                                   : "";
  canvas.Heading({kMargin, top + kTitleHeight / 2}, chart.title);
  DrawBottomAxis(frame, axis, chart.value_label + omission, canvas);

  const double zero = frame.X(axis, 0);
  double y = frame.top + kRowHeight / 2;
  for (const size_t i : shown) {
    const Bar& bar = chart.bars[i];
    const double end = frame.X(axis, Length(bar));
    canvas.Box({zero, y - kBarHeight / 2}, {end, y + kBarHeight / 2}, kPalette.front(), 1);
    canvas.Text({frame.left - kLabelGap, y}, Canvas::Anchor::kEnd, Canvas::Fit(bar.label, kWidestLabel));
    canvas.Text({std::max(zero, end) + kLabelGap / 2, y}, Canvas::Anchor::kStart, absl::StrFormat("%.4g", bar.value));
    y += kRowHeight;
  }
  return frame.bottom + kBottomAxisHeight;
}

}  // namespace pvm
