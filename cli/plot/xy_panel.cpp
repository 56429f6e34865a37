#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "cli/plot/frame.h"
#include "cli/plot/thinning.h"

namespace pvm {
namespace {

using Style = Series::Style;

constexpr double kFrameHeight = 280;
constexpr int kMostLeftTicks = 8;
constexpr double kShade = 0.18;
constexpr size_t kMostLegendEntries = 2 * kPalette.size();
constexpr double kLegendRowHeight = 20;
constexpr double kSwatchWidth = 22;
constexpr double kWidestLegendLabel = 320;

// Once the colours run out, dashes tell lines apart.
Pen PenFor(const Series& series, size_t index) {
  const bool dashed = series.style == Style::kDashed || index / kPalette.size() % 2 == 1;
  return {kPalette[index % kPalette.size()], dashed ? 1.4 : 1.8, dashed};
}

bool IsShaded(const Series& series) { return series.style == Style::kArea || series.style == Style::kBand; }

bool IsDrawable(const ChartPoint& point) {
  return std::isfinite(point.y + point.skew - point.spread) && std::isfinite(point.y + point.skew + point.spread);
}

void DrawSwatch(const Series& series, const Pen& pen, Pixel at, Canvas& canvas) {
  const Pixel middle = {at.x + kSwatchWidth / 2, at.y};
  if (IsShaded(series)) canvas.Box({at.x, at.y - 6}, {at.x + kSwatchWidth, at.y + 6}, pen.colour, kShade);
  if (series.style == Style::kDots) {
    canvas.Dots({&middle, 1}, pen.colour);
  } else {
    canvas.Line(at, {at.x + kSwatchWidth, at.y}, pen);
  }
}

// Flows the entries from left to right. Returns where the legend ends.
double DrawLegend(const XyChart& chart, double top, Canvas& canvas) {
  Pixel at = {Canvas::kWidth, top - kLegendRowHeight / 2};
  const auto add_label = [&](const std::string& label) {
    const double width = kSwatchWidth + kLabelGap + Canvas::TextWidth(label);
    if (at.x + width > Canvas::kWidth - kMargin) at = {kMargin, at.y + kLegendRowHeight};
    canvas.Text({at.x + kSwatchWidth + kLabelGap, at.y}, Canvas::Anchor::kStart, label);
    return std::exchange(at, {at.x + width + kMargin, at.y});
  };
  const size_t listed = std::min(chart.series.size(), kMostLegendEntries);
  for (size_t i = 0; i < listed; ++i) {
    const Series& series = chart.series[i];
    if (series.label.empty()) continue;
    DrawSwatch(series, PenFor(series, i), add_label(Canvas::Fit(series.label, kWidestLegendLabel)), canvas);
  }
  if (listed < chart.series.size()) add_label(absl::StrFormat("and %d more", chart.series.size() - listed));
  return at.y + kLegendRowHeight;
}

std::pair<Extent, Extent> Extents(const XyChart& chart) {
  Extent x;
  Extent y;
  y.whole_numbers = false;
  for (const Series& series : chart.series) {
    if (series.style == Style::kArea) y.Include(0);
    for (const ChartPoint& point : series.points) {
      x.Include(point.x);
      if (series.style == Style::kStems || !IsDrawable(point)) continue;
      y.Include(point.y + point.skew - point.spread);
      y.Include(point.y + point.skew + point.spread);
    }
  }
  return {x, y};
}

class SeriesPainter {
 public:
  SeriesPainter(const PlotFrame& frame, const Axis& x, const Axis& y, Canvas& canvas)
      : frame_(frame), x_(x), y_(y), canvas_(canvas) {}

  void Draw(const Series& series, const Pen& pen) {
    std::vector<ChartPoint> points = series.points;
    std::erase_if(points, [](const ChartPoint& point) { return !std::isfinite(point.x); });
    std::ranges::stable_sort(points, {}, &ChartPoint::x);
    if (series.style == Style::kDots) std::erase_if(points, std::not_fn(IsDrawable));
    for (auto from = points.begin(); (from = std::find_if(from, points.end(), IsDrawable)) != points.end();) {
      const auto to = std::find_if_not(from, points.end(), IsDrawable);
      DrawRun({from, to}, series.style, pen);
      from = to;
    }
  }

 private:
  // `side` is -1, 0 or 1 for the bottom, middle or top of a band.
  std::vector<Pixel> Place(std::span<const ChartPoint> run, double side) const {
    std::vector<Pixel> pixels;
    pixels.reserve(run.size());
    for (const ChartPoint& point : run) {
      pixels.push_back({frame_.X(x_, point.x), frame_.Y(y_, point.y + point.skew + side * point.spread)});
    }
    return pixels;
  }

  void Shade(std::span<const Pixel> top, std::span<const Pixel> bottom, const Pen& pen) {
    std::vector<Pixel> outline = ThinEdge(top, ShadeEdge::kTop);
    const std::vector<Pixel> back = ThinEdge(bottom, ShadeEdge::kBottom);
    outline.insert(outline.end(), back.rbegin(), back.rend());
    canvas_.Polygon(outline, pen.colour, kShade);
    if (top.size() == 1) canvas_.Line(top.front(), bottom.front(), pen);
  }

  // Draws a stretch that has no gap.
  void DrawRun(std::span<const ChartPoint> run, Style style, const Pen& pen) {
    const std::vector<Pixel> middle = Place(run, 0);
    if (style == Style::kStems) {
      for (const Pixel& stem : ThinEdge(middle, ShadeEdge::kTop))
        canvas_.Line({stem.x, frame_.bottom}, {stem.x, frame_.top}, pen);
      return;
    }
    if (style == Style::kBand) Shade(Place(run, 1), Place(run, -1), pen);
    if (style == Style::kArea) {
      const double zero = frame_.Y(y_, 0);
      Shade(middle, std::array{Pixel{middle.front().x, zero}, Pixel{middle.back().x, zero}}, pen);
    }
    if (style == Style::kDots || run.size() == 1) {
      canvas_.Dots(ThinDots(middle), pen.colour);
    } else {
      canvas_.Line(ThinLine(middle), pen);
    }
  }

  const PlotFrame& frame_;
  const Axis& x_;
  const Axis& y_;
  Canvas& canvas_;
};

}  // namespace

double DrawPanel(const XyChart& chart, double top, Canvas& canvas) {
  canvas.Heading({kMargin, top + kTitleHeight / 2}, chart.title);
  const double frame_top = DrawLegend(chart, top + kTitleHeight - kLabelGap, canvas);
  const auto [x_extent, y_extent] = Extents(chart);
  const Axis y(y_extent, Axis::Ends::kAtTicks, kMostLeftTicks);
  const PlotFrame frame = {2 * (kMargin + kLabelGap) + WidestLabel(y), frame_top, Canvas::kWidth - 2 * kMargin,
                           frame_top + kFrameHeight};
  const Axis x = BottomAxis(x_extent, Axis::Ends::kAtData, frame.right - frame.left);
  DrawLeftAxis(frame, y, chart.y_label, canvas);
  DrawBottomAxis(frame, x, chart.x_label, canvas);
  SeriesPainter painter(frame, x, y, canvas);
  for (size_t i = 0; i < chart.series.size(); ++i) painter.Draw(chart.series[i], PenFor(chart.series[i], i));
  return frame.bottom + kBottomAxisHeight;
}

}  // namespace pvm
