#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <set>

#include "cli/plot/axis.h"
#include "cli/plot/density_chart.h"
#include "cli/plot/svg.h"
#include "cli/plot/thinning.h"

namespace pvm::plot_test {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;
using Style = Series::Style;

std::vector<std::string> Labels(const Axis& axis) {
  std::vector<std::string> labels;
  for (const Tick& tick : axis.Ticks()) labels.push_back(tick.label);
  return labels;
}

std::string Render(const Chart& chart) { return RenderSvg({&chart, 1}); }

size_t Count(const std::string& text, const std::string& part) {
  size_t count = 0;
  for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

MixtureComponent Normal(double weight, double mean, double variance) {
  return {weight, MixtureComponent::Family::kNormal, {mean}, {{variance}}};
}

MixtureComponent Gamma(double weight, double shape, double scale, double shift) {
  const double mean = shift + shape * scale;
  return {weight, MixtureComponent::Family::kGamma, {mean}, {{shape * scale * scale}}, shape, scale, shift};
}

XyChart ChartOf(const std::vector<MixtureComponent>& components) {
  return DensityChart("t", {{"X"}, {}, {}, components}, 0);
}

// The integral of x^power times the curve, by trapezoids.
double Moment(Series series, int power) {
  std::ranges::sort(series.points, {}, &ChartPoint::x);
  const auto term = [power](const ChartPoint& point) { return std::pow(point.x, power) * point.y; };
  double sum = 0;
  for (size_t i = 1; i < series.points.size(); ++i) {
    sum += (term(series.points[i - 1]) + term(series.points[i])) / 2 * (series.points[i].x - series.points[i - 1].x);
  }
  return sum;
}

TEST(Axis, PutsTicksOnRoundNumbers) {
  EXPECT_THAT(Labels(Axis({-0.13, 0.27, false}, Axis::Ends::kAtTicks, 6)),
              ElementsAre("-0.2", "-0.1", "0", "0.1", "0.2", "0.3"));
  EXPECT_THAT(Labels(Axis({1871, 1970, true}, Axis::Ends::kAtData, 4)), ElementsAre("1900", "1950"));
  EXPECT_THAT(Labels(Axis({1, 3, true}, Axis::Ends::kAtData, 11)), ElementsAre("1", "2", "3"));
  EXPECT_THAT(Labels(Axis({0, 3e-200, false}, Axis::Ends::kAtTicks, 4)),
              ElementsAre("0", "1e-200", "2e-200", "3e-200"));
}

TEST(Axis, CoversAnyRangeWithDistinctTrueLabels) {
  std::mt19937_64 random(1);
  const auto power = [&random](int from, int to) {
    return std::pow(10, from + (to - from) * std::ldexp(random() >> 11, -53));
  };
  for (int trial = 0; trial < 2000; ++trial) {
    const double low = (trial % 2 == 0 ? 1 : -1) * (trial % 3 == 0 ? power(-280, 280) : power(-4, 8));
    const double high = low + std::abs(low) * power(-17, 3);
    const Axis axis({low, high, false}, Axis::Ends::kAtTicks, 8);
    SCOPED_TRACE(trial);
    const std::vector<std::string> labels = Labels(axis);
    ASSERT_TRUE(labels.size() >= 2 && labels.size() <= 10);
    ASSERT_EQ(std::set(labels.begin(), labels.end()).size(), labels.size());
    ASSERT_TRUE(axis.Fraction(low) > -1e-3 && axis.Fraction(high) < 1 + 1e-3);
    for (const Tick& tick : axis.Ticks())
      ASSERT_NEAR(axis.Fraction(std::stod(tick.label)), axis.Fraction(tick.value), 1e-3);
  }
}

TEST(Thinning, KeepsTheEndsAndEverySpike) {
  std::vector<Pixel> points(100'000);
  for (size_t i = 0; i < points.size(); ++i) points[i] = {static_cast<double>(i) / 1000, 50};
  points[12'345].y = 1;
  points[12'346].y = 99;
  const std::vector<Pixel> line = ThinLine(points);
  EXPECT_LE(line.size(), 400);
  EXPECT_TRUE(std::ranges::is_sorted(line, {}, &Pixel::x));
  for (const size_t i : {0, 12'345, 12'346, 99'999}) EXPECT_THAT(line, Contains(points[i]));
  EXPECT_THAT(ThinEdge(points, ShadeEdge::kTop), Contains(points[12'345]));
  EXPECT_THAT(ThinEdge(points, ShadeEdge::kBottom), Contains(points[12'346]));
}

TEST(DensityChart, HasTheMassAndMeanOfTheMixture) {
  const XyChart chart = ChartOf({Normal(0.2, -3, 1e-6), Gamma(0.5, 3, 2, 1), Gamma(0.3, 4, -0.5, 0)});
  ASSERT_EQ(chart.series.size(), 4);
  EXPECT_NEAR(Moment(chart.series[0], 0), 1, 0.01);
  EXPECT_NEAR(Moment(chart.series[0], 1), 0.2 * -3 + 0.5 * 7 + 0.3 * -2, 0.05);
  EXPECT_EQ(chart.series[1].label, "0.5 × (1 + gamma(3, 2))");
  EXPECT_NEAR(Moment(chart.series[1], 0), 0.5, 0.01);
}

TEST(DensityChart, ShowsAPointMassAsAStem) {
  const XyChart chart = ChartOf({Normal(0.4, 2, 0), Normal(0.6, 0, 1)});
  EXPECT_NEAR(Moment(chart.series.front(), 0), 0.6, 0.01);
  EXPECT_EQ(chart.series.back().style, Style::kStems);
  EXPECT_EQ(chart.series.back().points.at(0).x, 2);
}

TEST(Svg, ShowsTitleAxesAndLegend) {
  const XyChart chart = {"river", "year", "level", {{"smoothed", Style::kBand, {{1, 10, 2}, {2, 20, 2}}}}};
  const std::string svg = Render(chart);
  for (const char* text : {">river<", ">year<", ">level<", ">smoothed<", ">22<", ">8<"})
    EXPECT_THAT(svg, HasSubstr(text));
}

TEST(Svg, KeepsUsersTextAsText) {
  const std::string text = "</text><script>&\x01\xFF";
  const std::vector<Chart> charts = {XyChart{text, text, text, {{text, Style::kLine, {}}}},
                                     BarChart{text, text, {{text, 1}}}};
  const std::string svg = RenderSvg(charts);
  EXPECT_EQ(Count(svg, "&lt;/text&gt;&lt;script&gt;&amp; \uFFFD<"), 7);
  EXPECT_THAT(svg, Not(HasSubstr("<script")));
}

TEST(Svg, LeavesAGapAtAValueThatIsNotFinite) {
  const auto lines = [](double middle) {
    const Series series = {"", Style::kLine, {{1, 1}, {2, 2}, {3, middle}, {4, 2}, {5, 1}}};
    return Count(Render(XyChart{"", "", "", {series}}), "stroke='#0072b2'");
  };
  EXPECT_EQ(lines(1.5), 1);
  EXPECT_EQ(lines(-HUGE_VAL), 2);
}

TEST(Svg, DrawsEmptyFlatAndExtremeData) {
  const std::vector<std::vector<ChartPoint>> inputs = {{},
                                                       {{0, 0}},
                                                       {{1, 5}, {2, 5}},
                                                       {{NAN, 1}, {1, NAN}},
                                                       {{-1.7e308, 1.7e308}, {1.7e308, -1.7e308}},
                                                       {{0, 5e-324}, {1, 0}}};
  for (const std::vector<ChartPoint>& points : inputs) {
    for (const Style style : {Style::kLine, Style::kArea, Style::kBand, Style::kDots, Style::kStems}) {
      EXPECT_THAT(Render(XyChart{"", "", "", {{"", style, points}}}),
                  AllOf(Not(HasSubstr("nan")), Not(HasSubstr("inf"))));
    }
  }
  EXPECT_THAT(Render(BarChart{"", "", {{"never", 0}}}), Not(HasSubstr("nan")));
}

TEST(Svg, StaysSmallForALongSeries) {
  Series series = {"", Style::kBand, {}};
  for (int i = 0; i < 50'000; ++i) series.points.push_back({1.0 * i, std::sin(i), 1});
  EXPECT_LT(Render(XyChart{"", "", "", {series}}).size(), 70'000);
}

TEST(Svg, SaysWhenBarsAreLeftOut) {
  BarChart chart;
  for (int i = 0; i < 100; ++i) chart.bars.push_back({"b" + std::to_string(i), 1.0 * i});
  EXPECT_THAT(Render(chart), AllOf(HasSubstr("the 40 largest of 100"), HasSubstr(">b60<"), Not(HasSubstr(">b59<"))));
}

}  // namespace
}  // namespace pvm::plot_test
