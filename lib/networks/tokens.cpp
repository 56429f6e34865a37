#include "lib/networks/tokens.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <utility>

#include "lib/text/data_error.h"
#include "lib/text/numbers.h"

namespace pvm::networks {
namespace {

constexpr size_t kLongestTokenShown = 40;

bool IsLayout(char byte) { return static_cast<unsigned char>(byte) <= ' ' || byte == ','; }

}  // namespace

Tokens::Tokens(std::string_view text, std::string file, Format format)
    : text_(text), file_(std::move(file)), format_(format) {
  Advance();
}

bool Tokens::Sees(std::string_view wanted) const {
  const auto is_same = [](char written, char lower) { return absl::ascii_tolower(written) == lower; };
  return kind_ != Kind::kString && std::ranges::equal(token_, wanted, is_same);
}

bool Tokens::Accept(std::string_view wanted) {
  if (!Sees(wanted)) return false;
  Advance();
  return true;
}

void Tokens::Expect(std::string_view wanted) {
  if (!Accept(wanted)) FailExpecting("'" + std::string(wanted) + "'");
}

std::string Tokens::TakeName(std::string_view what) {
  if (!SeesName()) FailExpecting("the name of " + std::string(what));
  std::string name;
  for (size_t index = 0; index < token_.size(); ++index) {
    const bool is_escape = kind_ == Kind::kString && token_.substr(index).starts_with("\\\"");
    name += token_[is_escape ? ++index : index];
  }
  Advance();
  return name;
}

double Tokens::TakeProbability() {
  const std::optional<double> number = ParseNumber<double>(token_.substr(token_.starts_with('+') ? 1 : 0));
  if (kind_ != Kind::kWord || !number || *number < 0) FailExpecting("a probability");
  Advance();
  return *number;
}

void Tokens::SkipPast(std::string_view punctuation) {
  while (!Accept(punctuation)) {
    if (AtEnd() || Sees("}")) FailExpecting("'" + std::string(punctuation) + "'");
    Advance();
  }
}

void Tokens::FailAt(size_t line, const std::string& cause) const { throw DataError(file_, line, cause); }

void Tokens::FailExpecting(std::string_view wanted) const {
  const std::string found = AtEnd()                              ? "the end of the file"
                            : token_.size() > kLongestTokenShown ? "other text"
                                                                 : "'" + std::string(token_) + "'";
  FailAt(token_line_, "expected " + std::string(wanted) + ", and found " + found);
}

void Tokens::Advance() {
  SkipLayout();
  const size_t start = at_;
  if (at_ == text_.size()) {
    kind_ = Kind::kEnd;
    token_ = {};
    return;
  }
  token_line_ = line_;
  if (text_[at_] == '"') return ReadString();
  kind_ = IsPunctuation(text_[at_++]) ? Kind::kPunctuation : Kind::kWord;
  const auto ends_word = [&](char byte) { return IsLayout(byte) || byte == '"' || IsPunctuation(byte); };
  while (kind_ == Kind::kWord && at_ < text_.size() && !ends_word(text_[at_]) && !StartsComment()) ++at_;
  token_ = text_.substr(start, at_ - start);
}

void Tokens::SkipLayout() {
  while (at_ < text_.size()) {
    if (IsLayout(text_[at_])) {
      if (text_[at_++] == '\n') ++line_;
    } else if (!StartsComment()) {
      return;
    } else if (!text_.substr(at_).starts_with("/*")) {
      at_ = std::min(text_.find('\n', at_), text_.size());
    } else {
      const size_t end = text_.find("*/", at_ + 2);
      if (end == std::string_view::npos) FailAt(line_, "this comment has no */ at its end");
      MoveTo(end + 2);
    }
  }
}

void Tokens::ReadString() {
  size_t end = at_ + 1;
  while (end < text_.size() && text_[end] != '"') end += text_[end] == '\\' ? 2 : 1;
  if (end >= text_.size()) FailAt(line_, "a quote is never closed: one is missing here or above");
  kind_ = Kind::kString;
  token_ = text_.substr(at_ + 1, end - at_ - 1);
  MoveTo(end + 1);
}

void Tokens::MoveTo(size_t place) {
  line_ += std::ranges::count(text_.substr(at_, place - at_), '\n');
  at_ = place;
}

bool Tokens::StartsComment() const {
  if (format_ == Format::kHugin) return text_[at_] == '%';
  return text_[at_] == '/' && at_ + 1 < text_.size() && (text_[at_ + 1] == '/' || text_[at_ + 1] == '*');
}

bool Tokens::IsPunctuation(char byte) const {
  switch (byte) {
    case '{':
    case '}':
    case '(':
    case ')':
    case '[':
    case ']':
    case ';':
    case '|':
      return true;
    default:
      return byte == '=' && format_ == Format::kHugin;  // a state in BIF may be written >=7.5
  }
}

}  // namespace pvm::networks
