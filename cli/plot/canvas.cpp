#include "cli/plot/canvas.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <array>

#include "lib/text/utf8.h"

namespace pvm {
namespace {

constexpr double kLetterWidth = 7;
constexpr double kBaselineDrop = 4;

// Takes one character, or one byte that is not UTF-8.
std::string_view TakeCharacter(std::string_view& text) {
  const std::string_view character = text.substr(0, std::max<size_t>(Utf8SequenceLength(text), 1));
  text.remove_prefix(character.size());
  return character;
}

// The scripts of East Asia, from U+3000, are about twice as wide.
double CharacterWidth(std::string_view character) {
  return static_cast<unsigned char>(character.front()) >= 0xE3 ? 2 * kLetterWidth : kLetterWidth;
}

std::string_view EscapeCharacter(std::string_view character) {
  if (character == "&") return "&amp;";
  if (character == "<") return "&lt;";
  if (character == ">") return "&gt;";
  const auto byte = static_cast<unsigned char>(character.front());
  if (byte < ' ') return " ";
  const bool stray_byte = byte >= 0x80 && character.size() == 1;
  return stray_byte || character == "\uFFFE" || character == "\uFFFF" ? "\uFFFD" : character;  // XML forbids these
}

std::string Escape(std::string_view text) {
  std::string escaped;
  while (!text.empty()) escaped += EscapeCharacter(TakeCharacter(text));
  return escaped;
}

std::string Coordinates(std::span<const Pixel> points) {
  std::string list;
  for (const Pixel& point : points)
    absl::StrAppendFormat(&list, "%s%.1f,%.1f", list.empty() ? "" : " ", point.x, point.y);
  return list;
}

}  // namespace

double Canvas::TextWidth(std::string_view text) {
  double width = 0;
  while (!text.empty()) width += CharacterWidth(TakeCharacter(text));
  return width;
}

std::string_view Canvas::StartThatFits(std::string_view text, double width) {
  size_t kept = 0;
  for (std::string_view rest = text; !rest.empty(); kept = text.size() - rest.size()) {
    width -= CharacterWidth(TakeCharacter(rest));
    if (width < 0) break;
  }
  return text.substr(0, kept);
}

std::string Canvas::Fit(std::string_view text, double width) {
  if (TextWidth(text) <= width) return std::string(text);
  return std::string(StartThatFits(text, width - kLetterWidth)) + "…";
}

void Canvas::Line(std::span<const Pixel> points, const Pen& pen) {
  absl::StrAppendFormat(&shapes_, "<polyline fill='none' stroke='%s' stroke-width='%g'%s points='%s'/>\n", pen.colour,
                        pen.width, pen.dashed ? " stroke-dasharray='5 3'" : "", Coordinates(points));
}

void Canvas::Line(Pixel from, Pixel to, const Pen& pen) { Line(std::array{from, to}, pen); }

void Canvas::Polygon(std::span<const Pixel> corners, const char* colour, double opacity) {
  absl::StrAppendFormat(&shapes_, "<polygon fill='%s' fill-opacity='%g' points='%s'/>\n", colour, opacity,
                        Coordinates(corners));
}

void Canvas::Box(Pixel corner, Pixel opposite, const char* colour, double opacity) {
  Polygon(std::array{corner, Pixel{opposite.x, corner.y}, opposite, Pixel{corner.x, opposite.y}}, colour, opacity);
}

void Canvas::Dots(std::span<const Pixel> centres, const char* colour) {
  absl::StrAppendFormat(&shapes_, "<g fill='%s'>", colour);
  for (const Pixel& centre : centres) {
    absl::StrAppendFormat(&shapes_, "<circle cx='%.1f' cy='%.1f' r='2.2'/>", centre.x, centre.y);
  }
  shapes_ += "</g>\n";
}

void Canvas::Text(Pixel at, Anchor anchor, std::string_view text) {
  constexpr std::array<const char*, 3> kAnchors = {"start", "middle", "end"};
  absl::StrAppendFormat(&shapes_, "<text x='%.1f' y='%.1f' text-anchor='%s'>%s</text>\n", at.x, at.y + kBaselineDrop,
                        kAnchors[static_cast<size_t>(anchor)], Escape(text));
}

void Canvas::Heading(Pixel start, std::string_view text) {
  constexpr double kScale = 1.35;  // of its letters' width
  absl::StrAppendFormat(&shapes_, "<text x='%.1f' y='%.1f' font-size='14' font-weight='bold'>%s</text>\n", start.x,
                        start.y + kBaselineDrop, Escape(Fit(text, (kWidth - start.x) / kScale)));
}

void Canvas::UpwardText(Pixel middle, std::string_view text) {
  absl::StrAppendFormat(&shapes_, "<text transform='translate(%.1f %.1f) rotate(-90)' text-anchor='middle'>%s</text>\n",
                        middle.x + kBaselineDrop, middle.y, Escape(text));
}

std::string Canvas::Document(double height) const {
  return absl::StrFormat(
      "<svg xmlns='http://www.w3.org/2000/svg' width='%1$g' height='%2$g' viewBox='0 0 %1$g %2$g' "
      "font-family='Helvetica, Arial, sans-serif' font-size='12' fill='#333' stroke-linejoin='round'>\n"
      "<rect width='100%%' height='100%%' fill='white'/>\n%3$s</svg>\n",
      kWidth, height, shapes_);
}

}  // namespace pvm
