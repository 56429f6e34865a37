// Writes JSON as it goes, so that a result of a million entries is never held twice.
#pragma once

#include <concepts>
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

  // Bytes that are not UTF-8 become U+FFFD.
  static std::string Quoted(std::string_view text);
  // A value that is JSON already.
  void Token(std::string_view text);
  void Write(std::string_view text);
  // The shortest form that reads back exactly; null for an infinity or NaN.
  void Write(double number);
  void Write(std::same_as<bool> auto truth) { Token(truth ? "true" : "false"); }
  template <std::integral Integer>
  requires(!std::same_as<Integer, bool>) void Write(Integer integer) { Token(std::to_string(integer)); }
  template <class Item>
  void Write(const std::vector<Item>& items) {
    BeginArray();
    for (const Item& item : items) Write(item);
    EndArray();
  }

  template <class Content>
  void Field(std::string_view name, const Content& content) {
    Key(name);
    Write(content);
  }

  // Ends the document, and hands the rest of it to the sink.
  void Finish();

 private:
  void Append(std::string_view text);
  void Flush();
  void Open(char bracket);
  void Close(char bracket);

  std::function<void(std::string_view)> sink_;
  std::string buffer_ = std::string(size_t{1} << 14, ' ');
  size_t used_ = 0;
  bool needs_comma_ = false;
};

}  // namespace pvm
