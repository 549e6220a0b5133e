#include <fadeout/core/detail/algebra/conjugate_gradient.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/core/errors.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace fadeout::detail {
namespace {

/// A number for each lane. One vector fills all eight lanes, and eight vectors take one each.
using PerLane = Kokkos::Array<double, lanes>;

/// The values that a worker takes at a time. A device needs many more workers.
constexpr Index cg_chunk = loops_run_on_host ? 8192 : 512;

/// Sums term(offset) over the packs of a chunk. Blocks are whole packs long.
template <class Term>
struct SumChunks {
  Term term;
  Offset size;
  Span<double> sums;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker /*worker*/) const {
    const Offset first = Offset{item} * cg_chunk;
    const Offset last = first + cg_chunk < size ? first + cg_chunk : size;
    Pack sum(0.0);
    for (Offset k = first; k < last; k += lanes) sum = sum + term.template at<Pack>(k);
    sum.store(&sums[item * lanes]);
  }
};

/// A pack of sums for each chunk.
template <class Term>
Array<double> sum_chunks(const ExecutionSpace& space, Offset size, const Term& term) {
  const auto chunks = static_cast<Index>(groups_of(cg_chunk, size));
  Array<double> sums = work_array("partial sums", Offset{chunks} * lanes);
  parallel_for_lanes(space, {"fadeout::cg_vectors", {0, chunks}},
                     SumChunks<Term>{term, size, sums});
  return sums;
}

struct SumOfChunk {
  const double* sums;

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION Pack at(Offset k) const {
    return Pack::load(sums + k);
  }
};

template <class Term>
std::vector<double> sum_over(const ExecutionSpace& space, Offset size, Index width,
                             const Term& term) {
  Array<double> sums = sum_chunks(space, size, term);
  if constexpr (!loops_run_on_host) {
    while (length(sums) > lanes) sums = sum_chunks(space, length(sums), SumOfChunk{sums.data()});
  }
  const auto parts = to_host(sums);
  std::vector<double> total(width, 0.0);
  for (Offset k = 0; k < length(parts); ++k) total[k % width] += parts[k];
  return total;
}

struct Product {
  const double* x;
  const double* y;

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION Pack at(Offset k) const {
    return Pack::load(x + k) * Pack::load(y + k);
  }
};

/// x += alpha p and r -= alpha q, with r copied over q for the preconditioner. Sums r^2.
struct Advance {
  PerLane alpha;
  const double* p;
  double* q;
  double* x;
  double* r;

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION Pack at(Offset k) const {
    const Pack step = Pack::load(alpha.data());
    Pack::load(x + k).plus_product(step, Pack::load(p + k)).store(x + k);
    const Pack residual = Pack::load(r + k).minus_product(step, Pack::load(q + k));
    residual.store(r + k);
    residual.store(q + k);
    return residual * residual;
  }
};

/// p = z + beta p.
struct Turn {
  PerLane beta;
  const double* z;
  double* p;

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION Pack at(Offset k) const {
    Pack::load(z + k).plus_product(Pack::load(beta.data()), Pack::load(p + k)).store(p + k);
    return Pack(0.0);
  }
};

/// Zero for a vector that has finished, and before the first step.
std::vector<double> ratios(const std::vector<double>& top, const std::vector<double>& bottom,
                           const std::vector<bool>& active) {
  std::vector<double> result(top.size());
  for (std::size_t v = 0; v < top.size(); ++v)
    result[v] = active[v] && bottom[v] != 0.0 ? top[v] / bottom[v] : 0.0;
  return result;
}

PerLane per_lane(const std::vector<double>& values) {
  PerLane result{};
  for (std::size_t lane = 0; lane < lanes; ++lane) result[lane] = values[lane % values.size()];
  return result;
}

}  // namespace

std::vector<double> column_dots(const ExecutionSpace& space, const Array<double>& x,
                                const Array<double>& y, Index width, const GlobalSum& global_sum) {
  std::vector<double> dots = sum_over(space, length(x), width, Product{x.data(), y.data()});
  if (global_sum) global_sum(dots);
  return dots;
}

CgIteration::CgIteration(const ExecutionSpace& space, const CgSystem& system, Array<double>& block)
    : space_(space),
      system_(system),
      r_(block),
      x_(zeros("solution", length(r_))),
      p_(zeros("direction", length(r_))),
      work_(zeros("work vector", length(r_))),
      rz_(system.width, 0.0),
      lengths_(system.width, 0.0) {
  FADEOUT_ASSERT((system.width == 1 || system.width == lanes) && length(r_) % lanes == 0);
  block = x_;
  advance();
}

void CgIteration::advance() {
  rr_ = sum_over(space_, length(r_), system_.width,
                 Advance{per_lane(lengths_), p_.data(), work_.data(), x_.data(), r_.data()});
  if (system_.global_sum) system_.global_sum(rr_);
}

bool CgIteration::step(const std::vector<bool>& active) {
  const Index width = system_.width;
  system_.precondition(work_);
  const std::vector<double> previous =
      std::exchange(rz_, column_dots(space_, r_, work_, width, system_.global_sum));
  sum_chunks(space_, length(r_),
             Turn{per_lane(ratios(rz_, previous, active)), work_.data(), p_.data()});
  system_.multiply(p_, work_);
  const std::vector<double> curvature = column_dots(space_, p_, work_, width, system_.global_sum);
  for (Index v = 0; v < width; ++v) {
    if (active[v] && !(curvature[v] > 0.0)) return false;
  }
  lengths_ = ratios(rz_, curvature, active);
  advance();
  return true;
}

CgResult conjugate_gradient(const ExecutionSpace& space, const CgSystem& system,
                            Array<double>& block, const std::vector<double>& targets,
                            int max_iterations) {
  using Outcome = CgResult::Outcome;
  // The residual of a positive definite system can rise by the root of its condition number at
  // most.
  constexpr double most_rise = 1e16;
  CgIteration cg(space, system, block);
  std::vector<double> least(system.width, std::numeric_limits<double>::infinity());
  std::vector<bool> active(system.width, true);
  for (int iteration = 0;; ++iteration) {
    const std::vector<double>& rr = cg.squared_residuals();
    for (Index v = 0; v < system.width; ++v) {
      least[v] = std::min(least[v], rr[v]);
      if (!(rr[v] <= most_rise * least[v])) return {Outcome::diverged, iteration};
      active[v] = std::sqrt(rr[v]) > targets[v];
    }
    if (std::find(active.begin(), active.end(), true) == active.end())
      return {Outcome::converged, iteration};
    if (iteration == max_iterations) return {Outcome::iteration_limit, iteration};
    if (!cg.step(active)) return {Outcome::not_positive, iteration + 1};
  }
}

void solve_to_rounding(const ExecutionSpace& space, const CgSystem& system, Array<double>& block) {
  // A few hundred units in the last place: as far as the recurrence stays true to the residual.
  constexpr double rounding_residual = 1e-13;
  // Callers precondition well, so this many steps mean that something is wrong.
  constexpr int most_iterations = 2000;
  std::vector<double> targets = column_dots(space, block, block, system.width, system.global_sum);
  for (double& target : targets) target = rounding_residual * std::sqrt(target);
  if (!std::all_of(targets.begin(), targets.end(), [](double t) { return std::isfinite(t); }))
    throw NumericalError("the right-hand side is too large for double precision; scale it");
  const CgResult result = conjugate_gradient(space, system, block, targets, most_iterations);
  if (result.outcome != CgResult::Outcome::converged) {
    throw NumericalError(
        "the iteration inside the factor's solve did not converge, so the matrix "
        "is nearly singular; raise the nugget or the accuracy");
  }
}

CgSystem system_on_host(Index rows, Index width, HostOperator multiply, HostOperator precondition) {
  const auto on_host = [rows, width](const HostOperator& work, const Array<double>& from,
                                     const Array<double>& to) {
    const auto input = to_host(from);
    const auto output = host_mirror(to);
    work(ConstMatrixRef::row_major(input.data(), rows, width),
         MatrixRef::row_major(output.data(), rows, width));
    copy_array(to, output);
  };
  return {width,
          [on_host, work = std::move(multiply)](const Array<double>& from, Array<double>& to) {
            on_host(work, from, to);
          },
          [on_host, work = std::move(precondition)](Array<double>& z) { on_host(work, z, z); }};
}

void solve_by_iteration(const HostOperator& multiply, const HostOperator& precondition,
                        ConstMatrixRef b, MatrixRef x) {
  for_each_block(padded_identity(b.rows(), no_row), b, x, [&](Array<double>& block, Index width) {
    solve_to_rounding(ExecutionSpace{}, system_on_host(b.rows(), width, multiply, precondition),
                      block);
  });
}

}  // namespace fadeout::detail
