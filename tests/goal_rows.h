// Tables of small programs, each with a goal and what it must print or raise.
#pragma once

#include <gtest/gtest.h>

#include <initializer_list>
#include <string>
#include <string_view>

#include "lib/engine.h"

namespace pvm {

inline Engine Loaded(const std::string& program) {
  Engine engine;
  engine.LoadText(program);
  return engine;
}

// What the goal prints, followed by "failed" or by "error: " and the error.
inline std::string OutputOf(const std::string& program, std::string_view goal) {
  std::string output;
  Engine engine;
  engine.SetOutput([&](std::string_view text) { output += text; });
  try {
    engine.LoadText(program);
    if (!engine.Run(goal)) output += "failed";
  } catch (const Error& error) {
    output += std::string("error: ") + error.what();
  }
  return output;
}

struct GoalRow {
  std::string_view program;
  std::string_view goal;
  std::string_view expected;
};

// Each row has an engine of its own, which loads `shared` too.
inline void ExpectOutputs(std::string_view shared, std::initializer_list<GoalRow> rows) {
  for (const GoalRow& row : rows) {
    EXPECT_EQ(OutputOf(std::string(row.program) + "\n" + std::string(shared), row.goal), row.expected)
        << row.program << " ?- " << row.goal;
  }
}

// The same, where `expected` is part of an error.
inline void ExpectErrors(std::string_view shared, std::initializer_list<GoalRow> rows) {
  for (const GoalRow& row : rows) {
    const std::string output = OutputOf(std::string(row.program) + "\n" + std::string(shared), row.goal);
    EXPECT_TRUE(output.starts_with("error: ") && output.find(row.expected) != std::string::npos)
        << row.program << " ?- " << row.goal << " gave " << output;
  }
}

}  // namespace pvm
