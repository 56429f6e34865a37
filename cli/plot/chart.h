// What a chart shows, apart from how it is drawn. Texts are the user's own, in any form: drawing escapes them.
#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace pvm {

struct ChartPoint {
  double x = 0;
  double y = 0;       // one that is not finite leaves a gap
  double spread = 0;  // of a band, on either side of its middle
  double skew = 0;    // how far that lies above y
};

struct Series {
  enum class Style : uint8_t {
    kLine,
    kDashed,
    kArea,   // a line, shaded down to zero
    kBand,   // a line, shaded to its spread on either side
    kDots,   // separate observations
    kStems,  // point masses: vertical lines of full height, whatever their y
  };

  std::string label;  // for the legend; may be empty
  Style style = Style::kLine;
  std::vector<ChartPoint> points;  // in any order
};

struct XyChart {
  std::string title;
  std::string x_label;
  std::string y_label;
  std::vector<Series> series;
};

struct Bar {
  std::string label;
  double value = 0;
};

struct BarChart {
  std::string title;
  std::string value_label;
  std::vector<Bar> bars;  // of very many, the longest are drawn, and the chart says so
};

using Chart = std::variant<XyChart, BarChart>;

}  // namespace pvm
