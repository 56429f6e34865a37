// Reads lines from standard input: on a terminal through libedit, with history and completion, and else plainly.
#pragma once

#include <histedit.h>

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace pvm {

class LineEditor {
 public:
  enum class Event : uint8_t { kLine, kCancel, kEnd };

  // `completions` gives every word that Tab may offer.
  explicit LineEditor(std::function<std::vector<std::string>()> completions);
  LineEditor(const LineEditor&) = delete;
  LineEditor& operator=(const LineEditor&) = delete;

  bool IsInteractive() const { return editor_ != nullptr; }
  // Ctrl-C gives kCancel, and Ctrl-D or the end of the input gives kEnd. The prompt is shown on a terminal only.
  Event Read(std::string_view prompt, std::string& line);
  // Adds to the history, which is kept in the file $PVM_HISTORY, or else ~/.pvm_history.
  void Remember(const std::string& entry);

 private:
  unsigned char Complete();

  std::function<std::vector<std::string>()> completions_;
  std::string prompt_;
  std::unique_ptr<History, decltype(&history_end)> history_{nullptr, history_end};
  std::unique_ptr<EditLine, decltype(&el_end)> editor_{nullptr, el_end};
};

}  // namespace pvm
