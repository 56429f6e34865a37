// What all panels share: colours, margins, and the rectangle in which data is drawn with its axes.
#pragma once

#include <array>
#include <string_view>

#include "cli/plot/axis.h"
#include "cli/plot/canvas.h"
#include "cli/plot/chart.h"

namespace pvm {

// Okabe and Ito's colours, which colour-blind readers can tell apart, less the yellow that fades on white.
inline constexpr std::array<const char*, 7> kPalette = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                        "#e69f00", "#56b4e9", "#555555"};

inline constexpr double kMargin = 16;
inline constexpr double kTitleHeight = 40;
inline constexpr double kBottomAxisHeight = 54;
inline constexpr double kLabelGap = 8;

struct PlotFrame {
  double left;
  double top;
  double right;
  double bottom;

  double X(const Axis& axis, double value) const { return left + axis.Fraction(value) * (right - left); }
  double Y(const Axis& axis, double value) const { return bottom - axis.Fraction(value) * (bottom - top); }
};

double WidestLabel(const Axis& axis);

// An axis for the bottom of a frame of this width, with as many ticks as their labels leave room for.
Axis BottomAxis(const Extent& extent, Axis::Ends ends, double width);

// Each draws the grid, the ticks' labels and the axis's own label.
void DrawBottomAxis(const PlotFrame& frame, const Axis& axis, std::string_view label, Canvas& canvas);
void DrawLeftAxis(const PlotFrame& frame, const Axis& axis, std::string_view label, Canvas& canvas);

// Each draws its chart across the canvas from `top` down, and returns where the panel ends.
double DrawPanel(const XyChart& chart, double top, Canvas& canvas);
double DrawPanel(const BarChart& chart, double top, Canvas& canvas);

}  // namespace pvm
