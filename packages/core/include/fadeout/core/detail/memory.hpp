#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace fadeout::detail {

/// The most memory that this process can hold: the least of the machine's, its control group's and
/// its resource limits.
double memory_limit_bytes();

/// What this process can still take: its limit less what it holds, and no more than the system has
/// available.
double free_memory_bytes();
bool fits_free_memory(double bytes);

/// Such as "1.9 GB".
std::string format_bytes(double bytes);

/// Throws an InputError if `what` cannot fit in memory. `remedy` ends the message.
void require_memory(std::string_view what, double bytes, std::string_view remedy);

[[noreturn]] void throw_out_of_memory(std::string_view what, double bytes);

/// Hands back to the system what the allocator keeps of freed lists, where it can.
void release_free_memory();

/// Asks for huge pages under a large array. Touching a factor page by page otherwise costs as much
/// as computing its entries.
void prefer_huge_pages(std::byte* first, std::size_t bytes);

}  // namespace fadeout::detail
