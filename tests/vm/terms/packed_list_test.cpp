// Packed lists against the same lists built cell by cell.
#include "vm/terms/packed_list.h"

#include <gtest/gtest.h>

#include <memory>
#include <random>
#include <string>
#include <vector>

#include "vm/terms/freezer.h"
#include "vm/terms/terms.h"

namespace pvm::packed_list_test {
namespace {

std::string TextOf(const Terms& terms, Cell list) {
  std::string text;
  for (; list.IsList(); list = Arg(list, 1)) text += terms.Text(Arg(list, 0));
  return text;
}

Cell FrozenFromHeap(Terms& terms, std::string_view text) {
  std::vector<Cell> items;
  for (size_t i = 0; i < text.size(); ++i) items.push_back(terms.Atom(text.substr(i, 1)));
  return Freeze(terms, terms.List(items));
}

// The texts share long endings, and their cells are reached from above, from below and in the middle.
TEST(PackedList, EqualListsAreOneCellHoweverTheyAreReached) {
  std::mt19937 random(7);
  for (int round = 0; round < 20; ++round) {
    Terms terms;
    std::vector<std::pair<std::shared_ptr<std::string>, Cell>> lists;
    for (int step = 0; step < 60; ++step) {
      const auto text = std::make_shared<std::string>();
      for (size_t length = random() % 90; length > 0; --length) *text += "ab"[random() % 2];
      if (!lists.empty()) {
        const std::string& other = *lists[random() % lists.size()].first;
        *text += other.substr(random() % (other.size() + 1));
      }
      lists.emplace_back(text, terms.ListOfLetters(*text, text));

      const auto& [letters, list] = lists[random() % lists.size()];
      const size_t dropped = random() % (letters->size() + 1);
      const std::string ending = letters->substr(dropped);
      const Cell before = step % 3 == 0 ? FrozenFromHeap(terms, ending) : Cell{};
      const Cell tail = terms.Interned().DropLetters(list, dropped);
      ASSERT_TRUE(before.IsNone() || before == tail);
      const std::string_view packed = terms.Interned().LettersOf(tail);
      ASSERT_TRUE(packed.empty() || packed == ending);
      if (step % 3 == 1) {
        ASSERT_EQ(TextOf(terms, tail), ending);
      }
    }
    for (const auto& [letters, list] : lists) {
      ASSERT_EQ(FrozenFromHeap(terms, *letters), list);
      ASSERT_EQ(TextOf(terms, list), *letters);
    }
  }
}

TEST(PackedList, MakesNoCellsThatAreNotReached) {
  Terms terms;
  const auto text = std::make_shared<std::string>(1'000'000, 'g');
  const Cell before = FrozenFromHeap(terms, "a");
  const Cell list = terms.ListOfLetters(*text, text);
  EXPECT_EQ(terms.Interned().LettersOf(list).size(), text->size());
  EXPECT_EQ(terms.Interned().LettersOf(terms.Interned().DropLetters(list, 600'000)).size(), 400'000U);
  EXPECT_LT(FrozenFromHeap(terms, "b").Address() - before.Address(), 200);
}

}  // namespace
}  // namespace pvm::packed_list_test
