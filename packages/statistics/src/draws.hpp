#pragma once

#include <fadeout/core/detail/algebra/dense_algebra.hpp>
#include <fadeout/core/detail/random.hpp>

#include <cstdint>

namespace fadeout::detail {

/// normal_draws counts its streams from this one, clear of those that the solvers use. The numbers
/// below need only differ, so that the parts of a draw are independent. Changing one changes the
/// draws of every seed.
inline constexpr std::uint64_t first_statistics_stream = 0x100;
inline constexpr std::uint64_t process_stream = 1;
inline constexpr std::uint64_t noise_stream = 2;
inline constexpr std::uint64_t trend_stream = 3;
inline constexpr std::uint64_t component_start_stream = 5;
inline constexpr std::uint64_t information_stream = 6;
/// An unconditional draw takes the stream that is its MPI rank times this.
inline constexpr std::uint64_t streams_per_rank = 0x100;

/// Column v holds draw first + v of a stream, whatever the count.
Matrix normal_draws(Index rows, Index first, Index count, std::uint64_t seed, std::uint64_t stream);

/// Throws an InputError unless there is a draw, and all fit in memory.
void require_draws_fit(Index rows, Index count);

}  // namespace fadeout::detail
