// Drops the points of a long series that would make no visible difference, so that a file's size depends on the
// picture's and not on the data's. Each function takes points sorted by x.
#pragma once

#include <span>
#include <vector>

#include "cli/plot/canvas.h"

namespace pvm {

// Keeps the first, highest, lowest and last point in each column of pixels, so no spike is lost.
std::vector<Pixel> ThinLine(std::span<const Pixel> points);

// Keeps the outermost point in each column of pixels, for the edge of a shaded region.
enum class ShadeEdge { kTop, kBottom };
std::vector<Pixel> ThinEdge(std::span<const Pixel> points, ShadeEdge edge);

// Keeps one of the dots that nearly cover each other.
std::vector<Pixel> ThinDots(std::span<const Pixel> points);

}  // namespace pvm
