#include "cli/console.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <utility>

#include "vm/base/characters.h"
#include "vm/base/process_memory.h"

namespace pvm {
namespace {

constexpr std::string_view kWipeLine = "\r\x1b[K";
constexpr auto kQuietTime = std::chrono::seconds(1);
constexpr auto kProgressInterval = std::chrono::milliseconds(200);
constexpr std::clock_t kBusyTicks = CLOCKS_PER_SEC / 200;

std::string_view Environment(const char* name) {
  const char* const value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool IsCapableTerminal(int descriptor) { return isatty(descriptor) != 0 && Environment("TERM") != "dumb"; }

// A line that wraps could not be wiped. No character is wider than it has bytes.
std::string CutToTerminal(std::string line) {
  winsize size{};
  if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0 || line.size() < size.ws_col) return line;
  size_t kept = size.ws_col - 1U;
  while (kept > 0 && IsContinuationByte(line[kept])) --kept;
  return line.substr(0, kept);
}

void WriteToError(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

}  // namespace

OutputError::OutputError(const std::string& destination, int error_number)
    : std::runtime_error("cannot write " + destination + ": " + std::strerror(error_number)) {}

std::string Palette::Paint(Style style, std::string_view text) const {
  static constexpr std::array kCodes = {"1", "2", "1;31", "1;35", "1;36", "1;32"};
  if (!is_on) return std::string(text);
  return std::string("\x1b[").append(kCodes[static_cast<size_t>(style)]).append("m").append(text).append("\x1b[0m");
}

Console::Console()
    : output_is_terminal_(IsCapableTerminal(STDOUT_FILENO)),
      error_is_terminal_(IsCapableTerminal(STDERR_FILENO)),
      output_palette_{output_is_terminal_ && Environment("NO_COLOR").empty()},
      error_palette_{error_is_terminal_ && Environment("NO_COLOR").empty()} {}

void Console::Print(std::string_view text) {
  if (text.empty()) return;
  const std::lock_guard lock(mutex_);
  WipeProgress();
  has_printed_ = true;
  line_is_open_ = text.back() != '\n';
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size()) throw OutputError("to standard output", errno);
}

void Console::Flush() {
  if (std::fflush(stdout) != 0) throw OutputError("to standard output", errno);
}

void Console::EndLine() {
  if (line_is_open_) Print("\n");
}

void Console::Tell(std::string_view text) {
  const std::lock_guard lock(mutex_);
  WipeProgress();
  WriteToError(text);
}

void Console::Note(std::string_view text) {
  Flush();
  Tell(error_palette_.Paint(Style::kNote, "note: ").append(text).append("\n"));
}

void Console::Warn(std::string_view text) {
  Flush();
  Tell(error_palette_.Paint(Style::kWarning, "warning: ").append(text).append("\n"));
}

void Console::SetActivity(std::string activity) {
  const std::lock_guard lock(mutex_);
  activity_ = std::move(activity);
}

void Console::SetDetail(std::string detail) {
  const std::lock_guard lock(mutex_);
  detail_ = std::move(detail);
}

void Console::WipeProgress() {
  if (std::exchange(shows_progress_, false)) WriteToError(kWipeLine);
}

Console::Progress::Progress(Console& console, std::string activity) : console_(console) {
  console_.SetActivity(std::move(activity));
  if (console_.error_is_terminal_) thread_ = std::thread(&Progress::Watch, this);
}

Console::Progress::~Progress() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(console_.mutex_);
    has_ended_ = true;
    console_.WipeProgress();
  }
  ended_.notify_one();
  thread_.join();
}

void Console::Progress::Watch() {
  const auto start = std::chrono::steady_clock::now();
  std::clock_t ticks = std::clock();
  std::unique_lock lock(console_.mutex_);
  while (!ended_.wait_for(lock, kProgressInterval, [this] { return has_ended_; })) {
    const auto elapsed = std::chrono::floor<std::chrono::seconds>(std::chrono::steady_clock::now() - start);
    const std::clock_t earlier = std::exchange(ticks, std::clock());
    console_.WipeProgress();
    // A program that waits for input, or has printed half a line, must keep that line.
    const bool is_in_the_way = ticks - earlier < kBusyTicks || (console_.output_is_terminal_ && console_.line_is_open_);
    if (elapsed < kQuietTime || is_in_the_way) continue;
    const std::string activity = console_.activity_ + (console_.detail_.empty() ? "" : ", " + console_.detail_);
    const std::string line =
        activity + ": " + std::to_string(elapsed.count()) + " s, " + std::to_string(PeakMemoryBytes() >> 20) + " MB";
    WriteToError(console_.error_palette_.Paint(Style::kFaint, CutToTerminal(line)));
    console_.shows_progress_ = true;
  }
}

}  // namespace pvm
