#include "memory.hpp"

#include "device.hpp"

#include <sys/mman.h>
#include <unistd.h>
#include <Kokkos_Core.hpp>

#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <utility>

namespace fadeout::simulator {
namespace {

struct Region {
  std::byte* first;
  std::byte* last;
  std::string label;
  std::function<bool()> is_unused;
  bool is_open = false;
};

/// By the end of their guard.
std::map<const std::byte*, Region>& regions() {
  static std::map<const std::byte*, Region> all;
  return all;
}

thread_local bool is_the_device = false;

[[noreturn]] void fail(const char* what, const Region& region) {
  std::fprintf(stderr, "simulated device: %s \"%s\"\n", what, region.label.c_str());
  std::abort();
}

void protect(const Region& region, const std::byte* last, int access) {
  if (mprotect(region.first, last - region.first, access) != 0)
    fail("the system refused to protect", region);
}

Region* region_at(const std::byte* address) {
  const auto found = regions().upper_bound(address);
  return found != regions().end() && found->second.first <= address ? &found->second : nullptr;
}

// The fault comes from a load or a store of the thread itself, so this may lock and print.
// NOLINTNEXTLINE(*-signal-handler)
void on_fault(int signal, siginfo_t* fault, void* /*context*/) {
  const std::scoped_lock lock(device_mutex());
  const auto* const address = static_cast<const std::byte*>(fault->si_addr);
  Region* const region = region_at(address);
  if (region == nullptr) {
    std::signal(signal, SIG_DFL);
    return;
  }
  if (!is_the_device) fail("the host touched the array", *region);
  if (address >= region->last) fail("a kernel ran past the end of the array", *region);
  protect(*region, region->last, PROT_READ | PROT_WRITE);
  region->is_open = true;
}

void start() {
  struct sigaction action {};
  action.sa_sigaction = on_fault;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGSEGV, &action, nullptr);
  Kokkos::push_finalize_hook([] {
    wait();
    for (const auto& [end, region] : regions()) protect(region, end, PROT_READ | PROT_WRITE);
    regions().clear();
  });
}

}  // namespace

std::recursive_mutex& device_mutex() {
  static std::recursive_mutex mutex;
  return mutex;
}

std::size_t page_size() { return static_cast<std::size_t>(sysconf(_SC_PAGESIZE)); }

void poison(std::byte* first, std::size_t bytes) {
  constexpr std::uint32_t word = 0x7ffca5a5;
  for (std::size_t at = 0; at + sizeof word <= bytes; at += sizeof word)
    std::memcpy(first + at, &word, sizeof word);
}

void close_pages(std::byte* first, std::byte* last, bool has_guard, const std::string& label,
                 std::function<bool()> is_unused) {
  const std::scoped_lock lock(device_mutex());
  static std::once_flag started;
  std::call_once(started, start);
  std::byte* const end = has_guard ? last + page_size() : last;
  const Region& region = regions()[end] = {first, last, label, std::move(is_unused)};
  protect(region, end, PROT_NONE);
}

bool is_closed(const std::byte* address) {
  const std::scoped_lock lock(device_mutex());
  return region_at(address) != nullptr;
}

DeviceAccess::DeviceAccess() { is_the_device = true; }

DeviceAccess::~DeviceAccess() {
  is_the_device = false;
  for (auto entry = regions().begin(); entry != regions().end();) {
    Region& region = entry->second;
    if (region.is_unused()) {
      protect(region, entry->first, PROT_READ | PROT_WRITE);
      entry = regions().erase(entry);
      continue;
    }
    if (std::exchange(region.is_open, false)) protect(region, region.last, PROT_NONE);
    ++entry;
  }
}

}  // namespace fadeout::simulator
