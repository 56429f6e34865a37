// Writes SVG shapes. It is the only code that does, and it escapes all text, so the output is always well-formed.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace pvm {

// From the top left.
struct Pixel {
  double x = 0;
  double y = 0;

  bool operator==(const Pixel&) const = default;
};

struct Pen {
  const char* colour = "#333";
  double width = 1;
  bool dashed = false;
};

class Canvas {
 public:
  enum class Anchor { kStart, kMiddle, kEnd };

  static constexpr double kWidth = 760;

  // An estimate, as the viewer chooses the font.
  static double TextWidth(std::string_view text);
  static std::string_view StartThatFits(std::string_view text, double width);
  // `text`, cut short with an ellipsis if it is wider than `width`.
  static std::string Fit(std::string_view text, double width);

  void Line(std::span<const Pixel> points, const Pen& pen);
  void Line(Pixel from, Pixel to, const Pen& pen);
  void Polygon(std::span<const Pixel> corners, const char* colour, double opacity);
  void Box(Pixel corner, Pixel opposite, const char* colour, double opacity);
  void Dots(std::span<const Pixel> centres, const char* colour);

  // `at` is level with the middle of the letters.
  void Text(Pixel at, Anchor anchor, std::string_view text);
  void Heading(Pixel start, std::string_view text);
  void UpwardText(Pixel middle, std::string_view text);

  std::string Document(double height) const;

 private:
  std::string shapes_;
};

}  // namespace pvm
