#include "cli/plot/svg.h"

#include "cli/plot/frame.h"

namespace pvm {

std::string RenderSvg(std::span<const Chart> charts) {
  Canvas canvas;
  double bottom = 0;
  for (const Chart& chart : charts) {
    bottom = std::visit([&](const auto& kind) { return DrawPanel(kind, bottom, canvas); }, chart);
  }
  return canvas.Document(bottom);
}

}  // namespace pvm
