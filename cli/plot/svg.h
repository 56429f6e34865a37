// Draws charts as one SVG document.
#pragma once

#include <span>
#include <string>

#include "cli/plot/chart.h"

namespace pvm {

// One panel per chart, from top to bottom.
std::string RenderSvg(std::span<const Chart> charts);

}  // namespace pvm
