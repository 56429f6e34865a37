// Standard output and standard error. A write that fails is an error, and the line that shows progress on a terminal
// is wiped before anything else is written.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <stdexcept>
#include <string>
#include <string_view>
#include <thread>

namespace pvm {

// A full disk, a closed pipe or a file that cannot be made.
struct OutputError : std::runtime_error {
  OutputError(const std::string& destination, int error_number);
};

enum class Style : uint8_t { kBold, kFaint, kError, kWarning, kNote, kCaret };

// Colours text, if the stream that it is for shows colour.
struct Palette {
  bool is_on = false;

  std::string Paint(Style style, std::string_view text) const;
};

class Console {
 public:
  Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  // To standard output. These two throw OutputError.
  void Print(std::string_view text);
  void Flush();
  // Ends a line that the program has left open.
  void EndLine();
  bool HasPrinted() const { return has_printed_; }
  // To standard error.
  void Tell(std::string_view text);
  // "note: text" and "warning: text", as a line of standard error.
  void Note(std::string_view text);
  void Warn(std::string_view text);

  const Palette& OutputPalette() const { return output_palette_; }
  const Palette& ErrorPalette() const { return error_palette_; }

  // While one lives, work that takes over a second shows its time and memory, if standard error is a terminal.
  class Progress {
   public:
    Progress(Console& console, std::string activity);
    ~Progress();
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;

   private:
    void Watch();

    Console& console_;
    std::condition_variable ended_;
    bool has_ended_ = false;
    std::thread thread_;
  };
  // What the line of progress says is going on.
  void SetActivity(std::string activity);
  // Follows the activity, unless it is empty.
  void SetDetail(std::string detail);

 private:
  void WipeProgress();

  bool output_is_terminal_;
  bool error_is_terminal_;
  Palette output_palette_;
  Palette error_palette_;

  std::mutex mutex_;  // guards the streams and the fields below
  std::string activity_;
  std::string detail_;
  bool has_printed_ = false;
  bool line_is_open_ = false;
  bool shows_progress_ = false;
};

}  // namespace pvm
