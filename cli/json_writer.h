// Writes JSON as it goes, so that a result of a million entries is never held twice.
#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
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
  [[gnu::always_inline]] void Key(const char (&name)[kSize]) {
    Token("\"");
    Append({name, kSize - 1});
    Append("\": ");
    needs_comma_ = false;
  }

  // Bytes that are not UTF-8 become U+FFFD.
  static std::string Quoted(std::string_view text);
  // A value that is JSON already.
  [[gnu::always_inline]] void Token(std::string_view text) {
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
  [[gnu::always_inline]] void Field(const Name& name, const Content& content) {
    Key(name);
    Write(content);
  }

  // A field that is an object, whose own fields `write_fields` writes.
  template <class Name, class WriteFields>
  [[gnu::always_inline]] void Object(const Name& name, WriteFields write_fields) {
    Key(name);
    BeginObject();
    write_fields();
    EndObject();
  }
  // A field that is an array, with an object for each item.
  template <class Name, class Items, class WriteFields>
  void Objects(const Name& name, const Items& items, WriteFields write_fields) {
    Key(name);
    BeginArray();
    for (const auto& item : items) {
      BeginObject();
      write_fields(*this, item);
      EndObject();
    }
    EndArray();
  }

  // Repeat writes the same text again that was written between two marks. False if that has gone to the sink.
  size_t Mark() const { return flushed_ + used_; }
  bool Repeat(size_t begin, size_t end);

  // Ends the document, and hands the rest of it to the sink.
  void Finish();

 private:
  static constexpr size_t kBufferSize = size_t{1} << 18;

  struct RecentNumber {
    uint64_t bits = 0;
    std::array<char, 31> text = {};
    uint8_t size = 0;
  };

  [[gnu::always_inline]] void Append(std::string_view text) {
    if (text.size() > kBufferSize - used_) return FlushAndAppend(text);
    std::memcpy(buffer_.get() + used_, text.data(), text.size());
    used_ += text.size();
  }
  void FlushAndAppend(std::string_view text);
  [[gnu::always_inline]] void Open(char bracket) {
    Token({&bracket, 1});
    needs_comma_ = false;
  }
  [[gnu::always_inline]] void Close(char bracket) {
    Append({&bracket, 1});
    needs_comma_ = true;
  }

  std::function<void(std::string_view)> sink_;
  std::unique_ptr<char[]> buffer_ = std::make_unique_for_overwrite<char[]>(kBufferSize);
  size_t flushed_ = 0;
  size_t used_ = 0;
  bool needs_comma_ = false;
  std::array<RecentNumber, 32> recent_;  // the rows of a series repeat many
};

}  // namespace pvm
