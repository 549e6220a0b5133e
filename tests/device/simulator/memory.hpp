#pragma once

// The device's memory is pages that nobody may touch. A fault on one opens it if the device is at
// work, and otherwise ends the program with the array's name.

#include <cstddef>
#include <functional>
#include <mutex>
#include <string>

namespace fadeout::simulator {

/// One thread at a time may be the device, or change its memory.
std::recursive_mutex& device_mutex();

std::size_t page_size();

/// Fills memory with words that are a NaN in either precision, and a huge integer.
void poison(std::byte* first, std::size_t bytes);

/// Gives the device the whole pages from `first` to `last`, until is_unused() holds after a wait.
/// With a guard, even the device cannot touch the page that follows.
void close_pages(std::byte* first, std::byte* last, bool has_guard, const std::string& label,
                 std::function<bool()> is_unused);

bool is_closed(const std::byte* address);

/// While it lives, this thread is the device.
class DeviceAccess {
 public:
  DeviceAccess();
  ~DeviceAccess();
  DeviceAccess(const DeviceAccess&) = delete;
  DeviceAccess& operator=(const DeviceAccess&) = delete;
};

}  // namespace fadeout::simulator
