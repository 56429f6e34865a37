#include "lib/io/stream.h"

#include <algorithm>
#include <bit>

#include "vm/base/characters.h"

namespace pvm {
namespace {

constexpr size_t kBufferBytes = 32768;

}  // namespace

size_t ColumnAfter(size_t column, std::string_view text) {
  constexpr size_t kTabWidth = 8;
  for (const char byte : text) {
    if (byte == '\n' || byte == '\r') {
      column = 0;
    } else if (byte == '\t') {
      column += kTabWidth - column % kTabWidth;
    } else if (!IsContinuationByte(byte)) {
      ++column;
    }
  }
  return column;
}

void Stream::MovePast(std::string_view text) {
  position_.byte += std::ssize(text);
  position_.line += std::ranges::count(text, '\n');
  position_.column = static_cast<int64_t>(ColumnAfter(position_.column, text));
}

void Stream::Seek(Position position) {
  Flush();
  file_->Seek(position.byte);
  buffer_.clear();
  consumed_ = 0;
  position_ = position;
  is_exhausted_ = is_past_end_ = false;
}

void Stream::Write(std::string_view text) {
  buffer_ += text;
  MovePast(text);
  const bool ends_line = buffering == Buffering::kLine && text.find('\n') != std::string_view::npos;
  if (ends_line || buffering == Buffering::kNone || buffer_.size() >= kBufferBytes) Flush();
}

void Stream::Flush() {
  if (IsInput() || buffer_.empty()) return;
  std::string waiting;
  waiting.swap(buffer_);
  if (tied != nullptr) tied->Flush();
  if (sink) {
    sink(waiting);
  } else {
    file_->Write(waiting);
  }
}

bool Stream::Fill() {
  if (is_exhausted_) return false;
  if (tied != nullptr) tied->Flush();
  while (while_waiting && !file_->AwaitInput()) while_waiting();
  buffer_.erase(0, consumed_);
  consumed_ = 0;
  // Doubling keeps the time linear when a long term is parsed again after each fill.
  is_exhausted_ = !file_->ReadInto(buffer_, std::max(kBufferBytes, buffer_.size()));
  return !is_exhausted_;
}

void Stream::Consume(size_t bytes) {
  MovePast(Unread().substr(0, bytes));
  consumed_ += bytes;
}

std::string_view Stream::Peek() {
  if (Unread().empty() && !Fill()) return {};
  if (is_binary) return Unread().substr(0, 1);
  const auto promised = static_cast<size_t>(std::countl_one(static_cast<uint8_t>(Unread().front())));
  while (Unread().size() < promised && Fill()) continue;
  size_t length = 0;
  DecodeCharacter(Unread(), length);
  return Unread().substr(0, length);
}

void Stream::PassEnd() { is_exhausted_ = is_past_end_ = eof_action != EofAction::kReset; }

bool Stream::IsKnownAtEnd() { return CanSeek() ? Peek().empty() : is_exhausted_ && Unread().empty(); }

}  // namespace pvm
