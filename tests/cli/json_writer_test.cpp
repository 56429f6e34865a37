// Whatever the writer writes, another library's parser reads back.
#include "cli/json_writer.h"

#include <gtest/gtest.h>

#include <nlohmann/json.hpp>
#include <random>
#include <string>

namespace pvm::json_writer_test {
namespace {

template <class Content>
nlohmann::json ReadBack(const Content& content) {
  std::string text;
  JsonWriter json([&](std::string_view piece) { text += piece; });
  json.Write(content);
  json.Finish();
  return nlohmann::json::parse(text);
}

TEST(JsonWriter, TextStaysText) {
  std::string text = "é€😀\"\\/";
  for (int code = 0; code < 128; ++code) text += static_cast<char>(code);
  EXPECT_EQ(ReadBack(text), text);
}

TEST(JsonWriter, BytesThatAreNoUtf8AreReplaced) {
  EXPECT_EQ(ReadBack(std::string("a\xFF-\xED\xA0\x80-\xC3")), "a\uFFFD-\uFFFD-\uFFFD");
  std::mt19937 random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    std::string bytes;
    while (bytes.size() < 6) bytes += static_cast<char>(random() | (trial % 2 == 0 ? 0x80U : 0U));
    EXPECT_TRUE(ReadBack(bytes).is_string());
  }
}

}  // namespace
}  // namespace pvm::json_writer_test
