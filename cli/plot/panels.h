// Draws each kind of chart across the canvas from `top` down. Each function returns where its panel ends.
#pragma once

#include "cli/plot/canvas.h"
#include "cli/plot/chart.h"

namespace pvm {

double DrawPanel(const XyChart& chart, double top, Canvas& canvas);
double DrawPanel(const BarChart& chart, double top, Canvas& canvas);

}  // namespace pvm
