#include "cli/plot/frame.h"

#include <algorithm>

namespace pvm {
namespace {

constexpr Pen kGridPen = {"#e6e6e6"};
constexpr Pen kAxisPen = {"#777"};

}  // namespace

double WidestLabel(const Axis& axis) {
  double widest = 0;
  for (const Tick& tick : axis.Ticks()) widest = std::max(widest, Canvas::TextWidth(tick.label));
  return widest;
}

Axis BottomAxis(const Extent& extent, Axis::Ends ends, double width) {
  constexpr int kMostTicks = 11;
  constexpr int kFewestTicks = 4;
  const auto fitting = static_cast<int>(width / (WidestLabel(Axis(extent, ends, kMostTicks)) + 2 * kLabelGap));
  return {extent, ends, std::clamp(fitting, kFewestTicks, kMostTicks)};
}

void DrawBottomAxis(const PlotFrame& frame, const Axis& axis, std::string_view label, Canvas& canvas) {
  for (const Tick& tick : axis.Ticks()) {
    const double x = frame.X(axis, tick.value);
    canvas.Line({x, frame.top}, {x, frame.bottom}, kGridPen);
    canvas.Line({x, frame.bottom}, {x, frame.bottom + 4}, kAxisPen);
    const double furthest = Canvas::kWidth - Canvas::TextWidth(tick.label) / 2;
    canvas.Text({std::min(x, furthest), frame.bottom + 14}, Canvas::Anchor::kMiddle, tick.label);
  }
  canvas.Line({frame.left, frame.bottom}, {frame.right, frame.bottom}, kAxisPen);
  canvas.Text({(frame.left + frame.right) / 2, frame.bottom + 34}, Canvas::Anchor::kMiddle,
              Canvas::Fit(label, frame.right - frame.left));
}

void DrawLeftAxis(const PlotFrame& frame, const Axis& axis, std::string_view label, Canvas& canvas) {
  for (const Tick& tick : axis.Ticks()) {
    const double y = frame.Y(axis, tick.value);
    canvas.Line({frame.left, y}, {frame.right, y}, kGridPen);
    canvas.Text({frame.left - kLabelGap, y}, Canvas::Anchor::kEnd, tick.label);
  }
  canvas.UpwardText({kMargin + 4, (frame.top + frame.bottom) / 2}, Canvas::Fit(label, frame.bottom - frame.top));
}

}  // namespace pvm
