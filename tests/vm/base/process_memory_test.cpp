// The limit of the process's control group, read from a made-up /proc and /sys.
#include "vm/base/process_memory.h"

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

namespace pvm::process_memory_test {
namespace {

class ControlGroup : public testing::Test {
 protected:
  void SetUp() override { ASSERT_NE(mkdtemp(root.data()), nullptr); }
  void TearDown() override { std::filesystem::remove_all(root); }

  void Write(const std::string& name, const std::string& text) const {
    const std::filesystem::path path = root + name;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << text << "\n";
  }

  std::string root = std::filesystem::temp_directory_path() / "pvm-test-XXXXXX";
};

TEST_F(ControlGroup, TheTightestLimitOnTheWayUpHolds) {
  Write("/proc/self/cgroup", "0::/batch/job7/step");
  Write("/sys/fs/cgroup/batch/job7/step/memory.max", "max");
  Write("/sys/fs/cgroup/batch/job7/memory.max", "5000");
  Write("/sys/fs/cgroup/batch/job8/memory.max", "1000");
  Write("/sys/fs/cgroup/batch/memory.max", "9000");
  EXPECT_EQ(MemoryBytesOfProcess(root), 5000U);
}

TEST_F(ControlGroup, VersionOneHasATreeForMemory) {
  Write("/proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/job7");
  Write("/sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1000");
  Write("/sys/fs/cgroup/memory/job7/memory.limit_in_bytes", "5000");
  EXPECT_EQ(MemoryBytesOfProcess(root), 5000U);
}

TEST_F(ControlGroup, AContainerSeesItsOwnGroupAsTheTop) {
  Write("/proc/self/cgroup", "0::/docker/abc");
  Write("/sys/fs/cgroup/memory.max", "7000");
  EXPECT_EQ(MemoryBytesOfProcess(root), 7000U);
}

TEST_F(ControlGroup, WithNoneItIsTheMachinesMemory) { EXPECT_GT(MemoryBytesOfProcess(root), ResidentMemoryBytes()); }

}  // namespace
}  // namespace pvm::process_memory_test
