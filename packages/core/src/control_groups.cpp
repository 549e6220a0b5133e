#include <fadeout/core/detail/control_groups.hpp>

#include <algorithm>
#include <fstream>
#include <limits>
#include <string>

namespace fadeout::detail {
namespace {

namespace fs = std::filesystem;

constexpr double no_quota = std::numeric_limits<double>::infinity();

/// The least of limit_in(folder), over the groups of this process that have the controller. A
/// container may see only the top of the path that is named.
template <class LimitIn>
double least_limit(const fs::path& root, const std::string& controller, const LimitIn& limit_in) {
  double least = no_quota;
  std::ifstream lines(root / "proc/self/cgroup");
  std::string number;
  std::string controllers;
  std::string group;
  while (std::getline(lines, number, ':') && std::getline(lines, controllers, ':') &&
         std::getline(lines, group)) {
    fs::path folder = root / "sys/fs/cgroup";
    // Version 2 has one tree for all controllers, and names none.
    if (!controllers.empty()) {
      if ((',' + controllers + ',').find(',' + controller + ',') == std::string::npos) continue;
      folder /= controller;
    }
    least = std::min(least, limit_in(folder));
    for (const fs::path& name : fs::path(group).relative_path()) {
      folder /= name;
      least = std::min(least, limit_in(folder));
    }
  }
  return least;
}

/// The files say "max" or -1 where there is no limit.
double limit_from(std::istream&& file) {
  double value = 0.0;
  if (file >> value && value > 0.0) return value;
  return no_quota;
}

/// Counts a list such as "0-3,8".
double cores_listed_in(std::istream&& file) {
  double count = 0.0;
  for (long first = 0; file >> first; file.ignore()) {
    long last = first;
    if (file.peek() == '-') file.ignore() >> last;
    count += static_cast<double>(last - first + 1);
  }
  if (count > 0.0) return count;
  return no_quota;
}

}  // namespace

double processor_quota(const fs::path& root) {
  return least_limit(root, "cpu", [](const fs::path& folder) {
    double time = 0.0;
    double period = 0.0;
    if (!(std::ifstream(folder / "cpu.max") >> time >> period)) {
      std::ifstream(folder / "cpu.cfs_quota_us") >> time;
      std::ifstream(folder / "cpu.cfs_period_us") >> period;
    }
    if (time > 0.0 && period > 0.0) return time / period;
    return no_quota;
  });
}

double cores_of_group(const fs::path& root) {
  return least_limit(root, "cpuset", [](const fs::path& folder) {
    return std::min(cores_listed_in(std::ifstream(folder / "cpuset.cpus.effective")),
                    cores_listed_in(std::ifstream(folder / "cpuset.effective_cpus")));
  });
}

double memory_quota_bytes(const fs::path& root) {
  return least_limit(root, "memory", [](const fs::path& folder) {
    return std::min(limit_from(std::ifstream(folder / "memory.max")),
                    limit_from(std::ifstream(folder / "memory.limit_in_bytes")));
  });
}

}  // namespace fadeout::detail
