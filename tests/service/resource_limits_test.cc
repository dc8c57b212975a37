#include "service/nighd/resource_limits.h"

#include <filesystem>
#include <string>

#include "gtest/gtest.h"
#include "tests/support/scratch.h"

namespace nigh {
namespace {

class CgroupTest : public testing::Test {
 protected:
  void Write(const std::string& name, const std::string& text) const {
    create_directories((root.path() / name).parent_path());
    root.Write(name, text);
  }

  const ScratchDirectory root;
};

TEST_F(CgroupTest, TakesTheTightestLimitOfAGroupAndItsAncestors) {
  EXPECT_EQ(CgroupMemoryLimit(root.path()), std::nullopt);
  Write("proc/self/cgroup", "0::/system.slice/nighd.service\n");
  Write("sys/fs/cgroup/system.slice/nighd.service/memory.max", "max\n");
  EXPECT_EQ(CgroupMemoryLimit(root.path()), std::nullopt);
  Write("sys/fs/cgroup/memory.max", "3000\n");
  Write("sys/fs/cgroup/system.slice/memory.max", "2000\n");
  EXPECT_EQ(CgroupMemoryLimit(root.path()), 2000);
}

// A container sees its own group at the root, under the host's name for it.
TEST_F(CgroupTest, ReadsVersion1InAContainer) {
  Write("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/ab:12\n");
  Write("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n");
  Write("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n");
  EXPECT_EQ(CgroupMemoryLimit(root.path()), 5000);
}

}  // namespace
}  // namespace nigh
