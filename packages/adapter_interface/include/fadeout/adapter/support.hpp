#pragma once

// What any adapter may use: memory, progress and timing, checks of input, and small helpers. Each
// name is described where it is declared.

#include <fadeout/core/detail/algebra/sparse_algebra.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/memory.hpp>
#include <fadeout/core/detail/names.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/core/detail/threads/blas.hpp>
#include <fadeout/geometry/detail/point_set.hpp>

namespace fadeout::adapter {

// Refusing what cannot fit, before it is allocated.
using detail::format_bytes;
using detail::require_memory;

// The phases of a report, and the progress handler.
using detail::add_times;
using detail::Phase;
using detail::report_progress;
using detail::timed;

// Stopping a call from outside.
using detail::Supervised;
using detail::Supervisor;

// Checks that throw an Error which names the cause.
using detail::check_operands;
using detail::extent_as_index;
using detail::parse_name;
using detail::require_finite;
using detail::require_kokkos;

// Calls of a library that uses BLAS or OpenMP.
using detail::BlasCall;
using detail::OpenMpLimit;

// Arithmetic on values that may not be finite.
using detail::QuietArithmetic;

// Random numbers that are the same on any platform and number of ranks.
using detail::RandomStream;

// Lists, blocks of vectors, points and sparse rows.
using detail::bounding_box;
using detail::consecutive;
using detail::copy;
using detail::even_start;
using detail::Interval;
using detail::merge_repeats;
using detail::no_row;

}  // namespace fadeout::adapter
