// pvm under the limits of memory that a batch system or its user sets.
#include <absl/base/config.h>
#include <gmock/gmock.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <string>

#include "tests/cli/shell.h"

// A sanitizer reserves terabytes of addresses, and has memory of its own.
#if !defined(ABSL_HAVE_ADDRESS_SANITIZER) && !defined(ABSL_HAVE_THREAD_SANITIZER)

namespace pvm::memory_limits_test {
namespace {

using testing::HasSubstr;

constexpr const char* kJobs = R"(
  list(N) :- length(List, N), length(List, M), write(M).
  deep(0).
  deep(N) :- N > 0, M is N - 1, deep(M), M >= 0.
  open_choices(N) :- M is N + 1, (open_choices(M) ; true).
  power :- X is 3 ^ 600000000, X > 0.
)";

class SystemLimit : public testing::TestWithParam<std::string> {
 protected:
  Shell::Outcome Run(const std::string& goal, const std::string& kilobytes = "100000") const {
    shell_.Write("jobs.pl", kJobs);
    return shell_.Run("ulimit " + GetParam() + " " + kilobytes + "; pvm run jobs.pl -g '" + goal + "'");
  }

 private:
  Shell shell_;
};

TEST_P(SystemLimit, AJobThatFitsIsDoneWhereverItKeepsItsData) {
  EXPECT_EQ(Run("list(2500000)").out, "2500000");
  EXPECT_EQ(Run("list(8500000)", "200000").out, "8500000") << "no thread may take an arena of its own";
  EXPECT_EQ(Run("deep(1000000), write(done)").out, "done");
}

TEST_P(SystemLimit, AJobThatDoesNotFitEndsWithStatus3) {
  for (const char* const goal : {"list(100000000)", "deep(100000000)", "open_choices(0)", "power"}) {
    const Shell::Outcome outcome = Run(goal);
    EXPECT_EQ(outcome.status, 3) << goal;
    EXPECT_THAT(outcome.err, HasSubstr("memory")) << goal;
  }
}

INSTANTIATE_TEST_SUITE_P(Each, SystemLimit, testing::Values("-v", "-d"),
                         [](const auto& tested) { return tested.param == "-v" ? "Addresses" : "Data"; });

TEST(MaxMemory, OneHugeRequestIsRefusedBeforeItIsFilled) {
  for (const char* const goal : {"length(_, 25000000)", "functor(_, f, 16000000)", "_ is 1 << 1000000000"}) {
    const pid_t child = fork();
    if (child == 0) {
      close(STDERR_FILENO);
      execl(PVM_PROGRAM_DIR "/pvm", "pvm", "run", "--max-memory", "60M", "-g", goal, nullptr);
      _exit(127);
    }
    int status = 0;
    rusage usage{};
    ASSERT_EQ(wait4(child, &status, 0, &usage), child);
    EXPECT_EQ(WEXITSTATUS(status), 3) << goal;
    rusage own{};  // a child's peak is at least that of the process that it was forked from
    getrusage(RUSAGE_SELF, &own);
    EXPECT_LE(usage.ru_maxrss, std::max(own.ru_maxrss, 90L << 10)) << goal;
  }
}

}  // namespace
}  // namespace pvm::memory_limits_test

#endif
