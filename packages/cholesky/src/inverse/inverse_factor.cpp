// The rows of a panel share one dense Cholesky factor L of the matrix among their columns. They are
// the last eight rows of L^-1.

#include <fadeout/cholesky/detail/inverse/inverse_factor.hpp>
#include <fadeout/cholesky/detail/inverse/packed_cholesky.hpp>
#include <fadeout/cholesky/detail/pivot.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace fadeout::detail {
namespace {

/// When a pivot fails, nuggets are tried in powers of ten of the largest diagonal entry. If one up
/// to the first of these mends it, rounding was the cause; the second makes any panel dominant.
constexpr int rounding_exponent = -10;
constexpr int hopeless_exponent = 4;
/// The share of the diagonal to advise against rounding. It leaves room for the panels not yet
/// seen.
constexpr double advised_nugget = 1e-8;

/// Where a pivot fails, the panel's first inverse diagonal becomes minus the ordinal of that pivot.
template <class Value>
struct InvertPanels {
  PanelTriangleRef<Value> factor;
  Entries entries;
  const double* diagonal;
  Index size;
  Scratch<Index> sites;
  Scratch<double> dense;
  Scratch<double> rows;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    using Crew = CrewOf<Pack>;
    const Range panels = worker.share(factor.supernodes[supernode]);
    for (Index p = panels.first; p < panels.last; ++p) {
      const auto panel = factor.panel(p);
      Index* const list = sites.of(worker);
      Crew::spread(panel.count,
                   [&](Index k) { list[k] = factor.reach_of(supernode)[panel.places[k]]; });
      const PackedCholesky<Pack> cholesky(dense.of(worker), panel.count);
      cholesky.factorize(entries, list, diagonal, size);
      double* const x = rows.of(worker);
      cholesky.last_rows_of_inverse(x);
      for (Offset k = 0; k < panel.count; ++k)
        Pack::load(x + k * lanes).store(panel.values + k * lanes);
      Crew::each(lanes, [&](Index r) {
        factor.inverse_diagonal[p * lanes + r] =
            1.0 / static_cast<double>(panel.values[Offset{panel.count - lanes + r} * lanes + r]);
      });
      const Index failed = cholesky.first_failure();
      if (failed < panel.count)
        Crew::once([&] { factor.inverse_diagonal[p * lanes] = -list[failed]; });
    }
  }
};

template <class Value>
class Inversion {
 public:
  Inversion(const ExecutionSpace& space, const PanelTriangle<Value>& factor,
            const KernelMatrix& matrix)
      : space_(space),
        factor_(factor),
        pattern_(*factor.pattern),
        source_(matrix, pattern_.point_of_ordinal),
        diagonal_(diagonal_of(matrix, pattern_.point_of_ordinal)),
        sites_(work_.add<Index>("panel sites", pattern_.longest_panel)),
        dense_(work_.add<double>("dense factors",
                                 PackedCholesky<PortablePack>::room(pattern_.longest_panel))),
        rows_(work_.add<double>("panel rows", Offset{pattern_.longest_panel} * lanes)) {
    for (Index ordinal = 0; ordinal < pattern_.size; ++ordinal) {
      if (pattern_.point_of_ordinal[ordinal] != no_row)
        largest_ = std::max(largest_, diagonal_[ordinal]);
    }
    // A filler may be any row's neighbour. With so much noise it tells that row nothing.
    const double noise = largest_ > 0.0 ? std::min(1e32 * largest_, 1e300) : 1e300;
    for (const Index ordinal : pattern_.exchange->foreign_slots()) {
      if (pattern_.point_of_ordinal[ordinal] == no_row) diagonal_[ordinal] = noise;
    }
  }

  void run() const {
    // On the host, a few parts let a failure end the work early, and show progress. None would fill
    // a device.
    constexpr Index most_parts = loops_run_on_host ? 16 : 1;
    constexpr Index least_supernodes_a_worker = 64;
    const Index count = pattern_.all_supernodes().size();
    const Index step =
        std::max(groups_of(most_parts, count), least_supernodes_a_worker * num_threads());
    const Array<double> diagonal = to_device(diagonal_);
    for (Index first = 0; first < count; first += step) {
      report_progress("factor", static_cast<double>(first) / count);
      const Range supernodes{first, std::min(first + step, count)};
      if (const Index row = invert(supernodes, diagonal); row != no_row) explain(supernodes, row);
    }
    for (const Index ordinal : pattern_.exchange->foreign_slots()) {
      const auto panel = PanelTriangleRef<Value>(factor_).panel(ordinal / lanes);
      for (Offset k = 0; k < panel.count; ++k) panel.values[k * lanes + ordinal % lanes] = 0;
      factor_.inverse_diagonal[ordinal] = 1.0;
    }
  }

 private:
  /// Returns the first ordinal whose pivot failed, or no_row.
  Index invert(Range supernodes, const Array<double>& diagonal) const {
    parallel_for_lanes(space_,
                       Loop{"fadeout::inverse_factor", supernodes, source_.serial()}
                           .with(work_.size())
                           .in_parts(supernode_panels),
                       InvertPanels<Value>{factor_, source_.entries(), diagonal.data(),
                                           pattern_.size, sites_, dense_, rows_});
    const auto groups = to_host(pattern_.supernodes);
    const auto inverse = to_host(factor_.inverse_diagonal);
    for (Offset p = groups[supernodes.first].first; p < groups[supernodes.last - 1].last; ++p) {
      if (inverse[p * lanes] <= 0.0) return static_cast<Index>(-inverse[p * lanes]);
    }
    return no_row;
  }

  /// Rounding alone is mended by a tiny nugget, so the least that mends the pivots tells the cause.
  [[noreturn]] void explain(Range supernodes, Index ordinal) const {
    const Index row = pattern_.point_of_ordinal[ordinal];
    if (!(diagonal_[ordinal] > 0.0)) {
      throw NumericalError(fmt::format("the matrix is not positive definite: its diagonal is {} in "
                                       "row {}; check the kernel, or add a nugget",
                                       diagonal_[ordinal], row),
                           {row});
    }
    const double unit = std::pow(10.0, std::ceil(std::log10(largest_)));
    const auto raised = allocate_host<double>("diagonal", length(diagonal_));
    const int works = least_that_passes(negligible_exponent, hopeless_exponent, [&](int exponent) {
      for (Offset k = 0; k < length(raised); ++k)
        raised[k] = diagonal_[k] + unit * std::pow(10.0, exponent);
      return invert(supernodes, to_device(raised)) == no_row;
    });
    if (works <= rounding_exponent) {
      throw NumericalError(
          fmt::format("the matrix is numerically singular at this nugget: in double "
                      "precision row {} is a combination of its neighbours; use a "
                      "nugget of {:.0e} or more",
                      row, advised_nugget * unit),
          {row});
    }
    throw NumericalError(
        fmt::format("the matrix is not positive definite, as the points around row "
                    "{} show; use a kernel that is valid in this dimension, or add "
                    "a nugget of at least {:.0e}",
                    row, unit * std::pow(10.0, works)),
        {row});
  }

  ExecutionSpace space_;
  const PanelTriangle<Value>& factor_;
  const PanelPattern& pattern_;
  EntrySource source_;
  HostArray<double> diagonal_;
  Workspace work_;
  Scratch<Index> sites_;
  Scratch<double> dense_;
  Scratch<double> rows_;
  double largest_ = 0.0;
};

}  // namespace

template <class Value>
PanelTriangle<Value> inverse_factor(const ExecutionSpace& space,
                                    const std::shared_ptr<const PanelPattern>& pattern,
                                    const KernelMatrix& matrix) {
  PanelTriangle<Value> factor(pattern);
  Inversion<Value>(space, factor, matrix).run();
  return factor;
}

template PanelTriangle<float> inverse_factor(const ExecutionSpace&,
                                             const std::shared_ptr<const PanelPattern>&,
                                             const KernelMatrix&);
template PanelTriangle<double> inverse_factor(const ExecutionSpace&,
                                              const std::shared_ptr<const PanelPattern>&,
                                              const KernelMatrix&);

}  // namespace fadeout::detail
