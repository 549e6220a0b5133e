#include <fadeout/core/detail/control_groups.hpp>
#include <fadeout/core/detail/memory.hpp>
#include <fadeout/core/errors.hpp>

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <fstream>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace fadeout::detail {
namespace {

/// Looking up the limit opens files, which would dominate the time of a small problem.
constexpr double always_fits = 64e6;

}  // namespace

double memory_limit_bytes() {
  double limit =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit cap{};
    if (getrlimit(resource, &cap) == 0 && cap.rlim_cur != RLIM_INFINITY) {
      limit = std::min(limit, static_cast<double>(cap.rlim_cur));
    }
  }
  return std::min(limit, memory_quota_bytes());
}

double free_memory_bytes() {
  double mapped_pages = 0.0;
  double resident_pages = 0.0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  double free = memory_limit_bytes() - resident_pages * page;
  rlimit cap{};
  if (getrlimit(RLIMIT_AS, &cap) == 0 && cap.rlim_cur != RLIM_INFINITY)
    free = std::min(free, static_cast<double>(cap.rlim_cur) - mapped_pages * page);
  std::ifstream lines("/proc/meminfo");
  for (std::string word; lines >> word;) {
    double kilobytes = 0.0;
    if (word == "MemAvailable:" && lines >> kilobytes) free = std::min(free, 1024.0 * kilobytes);
  }
  return std::max(free, 0.0);
}

bool fits_free_memory(double bytes) { return bytes <= always_fits || bytes <= free_memory_bytes(); }

std::string format_bytes(double bytes) {
  for (const char* unit : {"bytes", "kB", "MB", "GB", "TB"}) {
    if (bytes < 999.5) return fmt::format("{:.3g} {}", bytes, unit);
    bytes /= 1000.0;
  }
  return fmt::format("{:.3g} PB", bytes);
}

void require_memory(std::string_view what, double bytes, std::string_view remedy) {
  if (bytes <= always_fits) return;
  const double limit = memory_limit_bytes();
  if (bytes > limit) {
    throw InputError(fmt::format("{} would need about {} of memory, and the limit is {}; {}", what,
                                 format_bytes(bytes), format_bytes(limit), remedy));
  }
}

void throw_out_of_memory(std::string_view what, double bytes) {
  throw InputError(
      fmt::format("out of memory: could not allocate {} for the {}; use fewer points or a lower "
                  "accuracy",
                  format_bytes(bytes), what));
}

void release_free_memory() {
#ifdef __GLIBC__
  ::malloc_trim(0);
#endif
}

void prefer_huge_pages([[maybe_unused]] std::byte* first, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{1} << 21U;
  if (bytes < 2 * huge_page) return;
  const std::size_t skip = -reinterpret_cast<std::uintptr_t>(first) % huge_page;
  // Only a hint: a refusal costs time and nothing else.
  madvise(first + skip, (bytes - skip) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

}  // namespace fadeout::detail
