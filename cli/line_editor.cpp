#include "cli/line_editor.h"

#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <clocale>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "cli/text_table.h"
#include "vm/base/characters.h"

namespace pvm {
namespace {

constexpr int kHistoryLength = 1000;
constexpr size_t kMostCompletionsShown = 60;
constexpr size_t kCompletionsPerLine = 3;

std::string HistoryFile() {
  if (const char* const file = std::getenv("PVM_HISTORY")) return file;
  const char* const home = std::getenv("HOME");
  return home == nullptr ? "" : std::string(home) + "/.pvm_history";
}

// The name that `text` ends in. That of a command includes its colon.
std::string_view LastWord(std::string_view text) {
  size_t start = text.size();
  const auto is_in_name = [](unsigned char byte) { return std::isalnum(byte) != 0 || byte == '_' || byte >= 0x80; };
  while (start > 0 && is_in_name(text[start - 1])) --start;
  return start == 1 && text.front() == ':' ? text : text.substr(start);
}

// Of sorted words. It never ends inside a character.
std::string CommonStart(const std::vector<std::string>& words) {
  const std::string& first = words.front();
  size_t length = std::ranges::mismatch(first, words.back()).in1 - first.begin();
  while (length > 0 && IsContinuationByte(first[length])) --length;
  return first.substr(0, length);
}

void ListWords(const std::vector<std::string>& words) {
  std::vector<std::vector<std::string>> rows;
  for (size_t index = 0; index < std::min(words.size(), kMostCompletionsShown); ++index) {
    if (index % kCompletionsPerLine == 0) rows.emplace_back();
    rows.back().push_back(words[index]);
  }
  if (words.size() > kMostCompletionsShown) rows.push_back({"..."});
  std::fputs(("\n" + TableText(rows, "")).c_str(), stdout);
}

bool ReadPlainLine(std::string& line) {
  line.clear();
  int byte = 0;
  while ((byte = std::getchar()) != EOF && byte != '\n') line += static_cast<char>(byte);
  return byte != EOF || !line.empty();
}

LineEditor& OwnerOf(EditLine* editor) {
  void* owner = nullptr;
  el_get(editor, EL_CLIENTDATA, &owner);
  return *static_cast<LineEditor*>(owner);
}

// A history that cannot be read or saved is no reason to stop.
template <class Argument>
void Tell(History* entries, int operation, Argument argument) {
  HistEvent outcome{};
  history(entries, &outcome, operation, argument);
}

}  // namespace

LineEditor::LineEditor(std::function<std::vector<std::string>()> completions) : completions_(std::move(completions)) {
  if (isatty(STDIN_FILENO) == 0 || isatty(STDOUT_FILENO) == 0) return;
  // libedit reads characters in the locale's encoding, and models are UTF-8 whatever that is.
  std::setlocale(LC_CTYPE, "C.UTF-8");
  history_.reset(history_init());
  Tell(history_.get(), H_SETSIZE, kHistoryLength);
  Tell(history_.get(), H_SETUNIQUE, 1);
  Tell(history_.get(), H_LOAD, HistoryFile().c_str());

  editor_.reset(el_init("pvm", stdin, stdout, stderr));
  EditLine* const editor = editor_.get();
  el_set(editor, EL_CLIENTDATA, this);
  el_set(
      editor, EL_PROMPT, +[](EditLine* asking) { return OwnerOf(asking).prompt_.data(); });
  el_set(editor, EL_EDITOR, "emacs");
  el_set(editor, EL_SIGNAL, 1);
  el_set(editor, EL_HIST, history, history_.get());
  el_set(
      editor, EL_ADDFN, "complete", "Complete a name",
      +[](EditLine* asking, int) { return OwnerOf(asking).Complete(); });
  el_set(editor, EL_BIND, "^I", "complete", nullptr);
  el_set(editor, EL_BIND, "^R", "em-inc-search-prev", nullptr);
  el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", nullptr);
  el_set(editor, EL_BIND, "\\e[3~", "ed-delete-next-char", nullptr);
  // Ctrl or Alt with an arrow, as various terminals send them.
  for (const char* const key : {"\\e[1;5D", "\\e[1;3D", "\\e[5D", "\\eOd"})
    el_set(editor, EL_BIND, key, "ed-prev-word", nullptr);
  for (const char* const key : {"\\e[1;5C", "\\e[1;3C", "\\e[5C", "\\eOc"})
    el_set(editor, EL_BIND, key, "em-next-word", nullptr);
  el_source(editor, nullptr);
}

LineEditor::Event LineEditor::Read(std::string_view prompt, std::string& line) {
  if (!IsInteractive()) return ReadPlainLine(line) ? Event::kLine : Event::kEnd;
  prompt_ = prompt;
  // With a handler that does nothing, Ctrl-C only ends the wait for a key.
  struct sigaction cancel {};
  struct sigaction before {};
  cancel.sa_handler = [](int /*signal*/) {};
  sigaction(SIGINT, &cancel, &before);
  int count = 0;
  const char* const text = el_gets(editor_.get(), &count);
  const bool is_cancelled = count < 0 && errno == EINTR;
  sigaction(SIGINT, &before, nullptr);
  if (text == nullptr) {
    std::fputs("\n", stdout);
    return is_cancelled ? Event::kCancel : Event::kEnd;
  }
  line = text;
  if (line.ends_with('\n')) line.pop_back();
  return Event::kLine;
}

void LineEditor::Remember(const std::string& entry) {
  if (!IsInteractive()) return;
  Tell(history_.get(), H_ENTER, entry.c_str());
  Tell(history_.get(), H_SAVE, HistoryFile().c_str());
}

unsigned char LineEditor::Complete() {
  const LineInfo* const line = el_line(editor_.get());
  const std::string typed(LastWord({line->buffer, line->cursor}));
  std::vector<std::string> words = completions_();
  std::erase_if(words, [&](const std::string& word) { return !word.starts_with(typed); });
  if (typed.empty() || words.empty()) return CC_ERROR;
  std::ranges::sort(words);
  const std::string common = CommonStart(words);
  if (common.size() > typed.size()) el_insertstr(editor_.get(), common.c_str() + typed.size());
  if (common.size() > typed.size() || words.size() == 1) return CC_REFRESH;
  ListWords(words);
  return CC_REDISPLAY;
}

}  // namespace pvm
