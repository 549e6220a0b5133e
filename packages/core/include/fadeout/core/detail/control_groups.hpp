#pragma once

// The limits that a container or a batch system sets through Linux's control groups, version 1 or
// 2. A group is bound by its own limit and by those of all groups above it. No limit is infinity.

#include <filesystem>

namespace fadeout::detail {

/// The processor time that this process may use, in cores. `root` stands for "/".
double processor_quota(const std::filesystem::path& root = "/");

/// How many cores the process and the rest of its group may run on.
double cores_of_group(const std::filesystem::path& root = "/");

double memory_quota_bytes(const std::filesystem::path& root = "/");

}  // namespace fadeout::detail
