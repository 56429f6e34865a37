// Runs the examples in README.md and docs/, each page in a folder of its own, and compares what they print.
//
//   ```prolog file=coin.pl    is saved under that name; a file of examples/ must hold the block's text instead
//   ```console                each line that starts with "$ " is run, and the lines below it are all that it prints;
//                             a line "..." stands for any lines
//
// With PVM_UPDATE_DOCS=1 in the environment, it rewrites the outputs that differ, unless they have a "..." line.
#include <gmock/gmock.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "tests/cli/shell.h"

namespace pvm::docs_test {
namespace {

using Lines = std::vector<std::string>;
using LineSpan = std::span<const std::string>;

bool IsUpdating() { return std::getenv("PVM_UPDATE_DOCS") != nullptr; }

Lines SplitLines(const std::string& text) {
  Lines lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) lines.push_back(line);
  return lines;
}

std::string JoinLines(LineSpan lines) {
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

// The last digits of a float that is written in full may differ between compilers and processors.
bool IsSameLine(std::string_view expected, std::string_view printed) {
  while (!expected.empty() && !printed.empty()) {
    double left = 0;
    double right = 0;
    const size_t left_size = std::from_chars(expected.begin(), expected.end(), left).ptr - expected.begin();
    const size_t right_size = std::from_chars(printed.begin(), printed.end(), right).ptr - printed.begin();
    const bool is_near = std::max(left_size, right_size) > 14 && std::abs(left - right) < 1e-12 * std::abs(left) &&
                         expected.substr(0, left_size).find('.') != std::string_view::npos;
    if (!is_near && expected.front() != printed.front()) return false;
    expected.remove_prefix(is_near ? left_size : 1);
    printed.remove_prefix(is_near ? right_size : 1);
  }
  return expected.find_first_not_of(' ') == std::string_view::npos &&
         printed.find_first_not_of(' ') == std::string_view::npos;
}

bool IsGap(const std::string& line) { return line.ends_with("...") && line.find_first_not_of(' ') == line.size() - 3; }

bool Matches(LineSpan expected, LineSpan printed) {
  for (; !expected.empty() && !IsGap(expected.front()); expected = expected.subspan(1), printed = printed.subspan(1)) {
    if (printed.empty() || !IsSameLine(expected.front(), printed.front())) return false;
  }
  if (expected.empty()) return printed.empty();
  for (size_t skipped = 0; skipped <= printed.size(); ++skipped) {
    if (Matches(expected.subspan(1), printed.subspan(skipped))) return true;
  }
  return false;
}

// Removes and returns the lines before the first that starts with `prefix`.
LineSpan TakeUntil(LineSpan& lines, std::string_view prefix) {
  const auto end = std::ranges::find_if(lines, [&](const std::string& line) { return line.starts_with(prefix); });
  const LineSpan taken(lines.begin(), end);
  lines = {end, lines.end()};
  return taken;
}

class PageRunner {
 public:
  // Returns the page, with the outputs that it has updated.
  std::string Run(LineSpan lines) {
    page_ = JoinLines(TakeUntil(lines, "```"));
    while (!lines.empty()) {
      const std::string fence = lines.front();
      lines = lines.subspan(1);
      page_ += fence + "\n";
      RunBlock(fence, TakeUntil(lines, "```"));
      if (lines.empty()) {
        ADD_FAILURE() << "a block is not closed: " << fence;
        break;
      }
      lines = lines.subspan(1);
      page_ += "```\n" + JoinLines(TakeUntil(lines, "```"));
    }
    return page_;
  }
  // A file that its commands have written.
  std::string Read(const std::string& name) const { return shell_.Read(name); }

 private:
  void RunBlock(const std::string& fence, LineSpan block) {
    if (fence.starts_with("```console")) return RunSession(block);
    page_ += JoinLines(block);
    const size_t mark = fence.find("file=");
    if (mark == std::string::npos) return;
    const std::string name = fence.substr(mark + 5, fence.find(' ', mark) - mark - 5);
    if (name.starts_with("examples/")) {
      EXPECT_THAT(shell_.Read(name), testing::HasSubstr(JoinLines(block))) << name;
    } else {
      shell_.Write(name, JoinLines(block));
    }
  }

  void RunSession(LineSpan block) {
    EXPECT_TRUE(TakeUntil(block, "$ ").empty()) << "a console block must start with a command";
    while (!block.empty()) {
      std::string command;
      do {
        command += block.front() + "\n";
        block = block.subspan(1);
      } while (command.ends_with("\\\n") && !block.empty());
      page_ += command;
      RunCommand(command.substr(2), TakeUntil(block, "$ "));
    }
  }

  void RunCommand(const std::string& command, LineSpan expected) {
    const std::string printed = shell_.Run("exec 2>&1\n" + command).out;
    const bool is_right = Matches(expected, SplitLines(printed));
    if (!is_right && IsUpdating() && std::ranges::none_of(expected, IsGap)) {
      page_ += JoinLines(SplitLines(printed));
      return;
    }
    EXPECT_TRUE(is_right) << "$ " << command << "printed\n" << printed << "and not\n" << JoinLines(expected);
    page_ += JoinLines(expected);
  }

  Shell shell_;
  std::string page_;
};

std::vector<std::string> Pages() {
  std::vector<std::string> pages = {"README.md"};
  for (const auto& entry : std::filesystem::directory_iterator(PVM_SOURCE_DIR "/docs")) {
    if (entry.path().extension() == ".md") pages.push_back("docs/" + entry.path().filename().string());
  }
  std::ranges::sort(pages);
  return pages;
}

std::string NameOfPage(const testing::TestParamInfo<std::string>& page) {
  std::string name = std::filesystem::path(page.param).stem();
  std::ranges::replace_if(
      name, [](unsigned char letter) { return std::isalnum(letter) == 0; }, '_');
  return name;
}

class Page : public testing::TestWithParam<std::string> {};

TEST_P(Page, ExamplesPrintWhatItSays) {
  const std::filesystem::path path = PVM_SOURCE_DIR "/" + GetParam();
  const std::string text = ReadWholeFile(path);
  ASSERT_FALSE(text.empty());
  const std::string page = PageRunner().Run(SplitLines(text));
  if (IsUpdating() && page != text) std::ofstream(path, std::ios::binary) << page;
}

INSTANTIATE_TEST_SUITE_P(Docs, Page, testing::ValuesIn(Pages()), NameOfPage);

TEST(Matching, NeedsEveryLineUnlessAGapStandsForIt) {
  const Lines printed = {"a", "b", "c"};
  EXPECT_TRUE(Matches(Lines{"a", "b", "c"}, printed));
  EXPECT_TRUE(Matches(Lines{"a", "  ...", "c"}, printed));
  EXPECT_TRUE(Matches(Lines{"...", "b", "..."}, printed));
  EXPECT_FALSE(Matches(Lines{"a", "b"}, printed));
  EXPECT_FALSE(Matches(Lines{"...", "b"}, printed));
  EXPECT_FALSE(Matches(Lines{"a", "b", "c", "d"}, printed));
}

TEST(Matching, ForgivesOnlyTheLastDigitsOfAFloat) {
  EXPECT_TRUE(IsSameLine("p(0.3, 1)", "p(0.29999999999999993, 1)"));
  EXPECT_FALSE(IsSameLine("p(0.3, 1)", "p(0.29999999999999993, 2)"));
  EXPECT_FALSE(IsSameLine("0.3", "0.300001"));
  EXPECT_FALSE(IsSameLine("100000000000000000001", "100000000000000000002"));
}

TEST(Readme, ShowsThePictureThatItsCommandDraws) {
  const Shell shell;
  shell.Run("pvm run examples/nile.pl --hindsight 'level(Year,Level)' --plot nile.svg");
  if (IsUpdating()) std::ofstream(PVM_SOURCE_DIR "/docs/nile.svg") << shell.Read("nile.svg");
  EXPECT_TRUE(shell.Read("nile.svg") == ReadWholeFile(PVM_SOURCE_DIR "/docs/nile.svg")) << "run with PVM_UPDATE_DOCS=1";
}

TEST(FromStatsmodels, ShowsThePictureThatItsCommandDraws) {
  PageRunner runner;
  runner.Run(SplitLines(ReadWholeFile(PVM_SOURCE_DIR "/docs/from-statsmodels.md")));
  const std::string picture = runner.Read("forecast.svg");
  if (IsUpdating()) std::ofstream(PVM_SOURCE_DIR "/docs/forecast.svg") << picture;
  EXPECT_TRUE(picture == ReadWholeFile(PVM_SOURCE_DIR "/docs/forecast.svg")) << "run with PVM_UPDATE_DOCS=1";
}

// The opening comment of each model in examples/ suggests commands.
TEST(Examples, TheCommandsThatTheySuggestSucceedQuietly) {
  const Shell shell;
  size_t commands = 0;
  for (const auto& entry : std::filesystem::directory_iterator(PVM_SOURCE_DIR "/examples")) {
    for (const std::string& line : SplitLines(ReadWholeFile(entry.path()))) {
      if (!line.starts_with("%   pvm ") && !line.starts_with("//   pvm ")) continue;
      const Shell::Outcome outcome = shell.Run(line.substr(2));
      EXPECT_EQ(outcome.status, 0) << line;
      EXPECT_EQ(outcome.err, "") << line;
      ++commands;
    }
  }
  EXPECT_GT(commands, 0U);
}

}  // namespace
}  // namespace pvm::docs_test
