// Writes JSON as it goes, so that a result of a million entries is never held twice.
#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pvm {

class JsonWriter {
 public:
  explicit JsonWriter(std::function<void(std::string_view)> sink) : sink_(std::move(sink)) {}

  void BeginObject() { Open('{'); }
  void EndObject() { Close('}'); }
  void BeginArray() { Open('['); }
  void EndArray() { Close(']'); }
  void Key(std::string_view name);
  // A literal, which needs no escapes.
  template <size_t kSize>
  void Key(const char (&name)[kSize]) {
    Token("\"");
    Append({name, kSize - 1});
    Append("\": ");
    needs_comma_ = false;
  }

  // Bytes that are not UTF-8 become U+FFFD.
  static std::string Quoted(std::string_view text);
  // A value that is JSON already.
  void Token(std::string_view text) {
    if (needs_comma_) Append(", ");
    Append(text);
    needs_comma_ = true;
  }
  void Write(std::string_view text);
  // The shortest form that reads back exactly; null for an infinity or NaN.
  void Write(double number);
  void Write(std::same_as<bool> auto truth) { Token(truth ? "true" : "false"); }
  template <std::integral Integer>
  requires(!std::same_as<Integer, bool>) void Write(Integer integer) {
    std::array<char, 24> digits;
    Token({digits.data(), std::to_chars(digits.begin(), digits.end(), integer).ptr});
  }
  template <class Item>
  void Write(const std::vector<Item>& items) {
    BeginArray();
    for (const Item& item : items) Write(item);
    EndArray();
  }

  template <class Name, class Content>
  void Field(const Name& name, const Content& content) {
    Key(name);
    Write(content);
  }

  // Ends the document, and hands the rest of it to the sink.
  void Finish();

 private:
  struct RecentNumber {
    uint64_t bits = 0;
    std::array<char, 31> text = {};
    uint8_t size = 0;
  };

  void Append(std::string_view text) {
    if (text.size() > buffer_.size() - used_) return FlushAndAppend(text);
    std::memcpy(buffer_.data() + used_, text.data(), text.size());
    used_ += text.size();
  }
  void FlushAndAppend(std::string_view text);
  void Open(char bracket) {
    Token({&bracket, 1});
    needs_comma_ = false;
  }
  void Close(char bracket) {
    Append({&bracket, 1});
    needs_comma_ = true;
  }

  std::function<void(std::string_view)> sink_;
  std::string buffer_ = std::string(size_t{1} << 16, ' ');
  size_t used_ = 0;
  bool needs_comma_ = false;
  std::array<RecentNumber, 32> recent_;  // a mixture of one component repeats its numbers
};

}  // namespace pvm
