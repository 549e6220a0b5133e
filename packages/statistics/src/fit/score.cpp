// In a panel with dense factor L, let W = L^-1 Z, and for a derivative D let G be the panel's rows
// of the lower triangle of L^-1 D L^-T, with its diagonal halved. Then the panel adds 2 trace(G) to
// the derivative of the log-determinant, and takes 2 W^T G W from that of Z^T Theta^-1 Z.

#include <fadeout/cholesky/detail/inverse/packed_cholesky.hpp>
#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/statistics/detail/score.hpp>

#include "derivative_blocks.hpp"
#include "regression.hpp"

namespace fadeout::detail {
namespace {

/// The coarsest panels hold most of what the data say about long scales and the trend, so thinning
/// spares this many.
constexpr Index unthinned_panels = 128;

KOKKOS_INLINE_FUNCTION Index stride_of(Range supernode, Index thinning) {
  return supernode.first < unthinned_panels ? 1 : thinning;
}

/// Where each sum lies among a supernode's.
struct SumLayout {
  Index columns;
  Index parameters;

  static constexpr Offset logdet = 0;
  static constexpr Offset failures = 1;
  KOKKOS_INLINE_FUNCTION static Offset trace(Offset j) { return 2 + j; }
  KOKKOS_INLINE_FUNCTION Offset information(Offset j, Offset l) const {
    return trace(parameters) + j * parameters + l;
  }
  /// Form 0 is W^T W, and form j + 1 is W^T G W.
  KOKKOS_INLINE_FUNCTION Offset form(Offset which, Offset a, Offset b) const {
    return information(parameters, 0) + (which * columns + a) * columns + b;
  }
  KOKKOS_INLINE_FUNCTION Offset size() const { return form(parameters + 1, 0, 0); }
};

struct ScorePanels {
  ConstSpan<Range> supernodes;
  ListsRef<Index> reach;
  ListsRef<Index> places;
  Index size;
  Entries entries;
  const double* diagonal;
  DerivativeBlocks derivatives;
  Index thinning;
  /// Z by ordinal, in rows of whole packs.
  const double* data;
  SumLayout layout;
  double* sums;
  Scratch<Index> sites;
  Scratch<double> dense;
  /// Arrays of a pack for each column of the panel: its rows of L^-1, the work of the derivatives,
  /// W, and each G. Their diagonals follow.
  Scratch<double> rows;

  struct Panel {
    const Index* sites;
    Offset count;
    LaneMask real;
    double* memory;

    KOKKOS_FORCEINLINE_FUNCTION double* array(Offset k) const { return memory + k * count * lanes; }
  };

  KOKKOS_INLINE_FUNCTION Index groups() const { return groups_of(lanes, layout.columns); }
  KOKKOS_INLINE_FUNCTION Index w_array() const { return 1 + derivatives.work_arrays(); }
  KOKKOS_INLINE_FUNCTION Index g_array(Index j) const { return w_array() + groups() + j; }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index supernode, Worker worker) const {
    double* const sum = sums + supernode * layout.size();
    for (Index p = supernodes[supernode].first; p < supernodes[supernode].last; ++p) {
      if (p % stride_of(supernodes[supernode], thinning) != 0) continue;
      const auto count = static_cast<Index>(places.start[p + 1] - places.start[p]);
      Index* const list = sites.of(worker);
      for (Index k = 0; k < count; ++k)
        list[k] = reach.item[reach.start[supernode] + places.item[places.start[p] + k]];
      const Index real = size - p * lanes;
      FADEOUT_ASSERT(real > 0 && count >= lanes && count % lanes == 0);
      const Panel panel{list, count, real >= lanes ? all_lanes : lane_bit(real) - 1,
                        rows.of(worker)};
      const PackedCholesky<Pack> cholesky(dense.of(worker), count);
      cholesky.factorize(entries, list, diagonal, size);
      if (cholesky.first_failure() < count) {
        sum[SumLayout::failures] = 1.0;
        return;
      }
      cholesky.last_rows_of_inverse(panel.array(0));
      for (Index r = 0; r < lanes; ++r)
        sum[SumLayout::logdet] -= 2 * std::log(panel.array(0)[(count - lanes + r) * lanes + r]);
      for (Index g = 0; g < groups(); ++g) {
        for (Offset k = 0; k < count; ++k)
          Pack::load(data + (Offset{list[k]} * groups() + g) * lanes)
              .store(panel.array(w_array() + g) + k * lanes);
      }
      multiply_derivatives<Pack>(panel);
      for (Index k = w_array(); k < g_array(layout.parameters); ++k)
        cholesky.solve_rows(panel.array(k), count / lanes);
      add_sums<Pack>(panel, sum);
    }
  }

  /// Starts each G as the panel's rows of L^-1, times the derivative without its multiple of Theta.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void multiply_derivatives(const Panel& panel) const {
    const double* x = panel.array(0);
    const Offset stride = panel.count * lanes;
    for (Index j = 0; j < layout.parameters; ++j) {
      const Pack identity(derivatives.directions[j].identity);
      double* const g = panel.array(g_array(j));
      for (Offset k = 0; k < stride; k += lanes) (Pack::load(x + k) * identity).store(g + k);
    }
    for (Index first = 0; first < panel.count; first += lanes) {
      const PanelRequest request{panel.sites + first, panel.sites, first + lanes};
      derivatives.prepare<Pack>(request, panel.array(1), stride);
      for (Index j = 0; j < layout.parameters; ++j) {
        if (derivatives.directions[j].parts.size() == 0) continue;
        derivatives.block<Pack>(j, request, panel.array(1), stride);
        add_symmetric<Pack>(x, panel.array(1), first, panel.array(g_array(j)));
      }
    }
  }

  /// Adds x times a block row of a symmetric matrix, and times its mirror image.
  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION static void add_symmetric(const double* x, const double* block,
                                                        Offset first, double* out) {
    Pack own[lanes];
    for (Index i = 0; i < lanes; ++i) own[i] = Pack::load(x + (first + i) * lanes);
    for (Offset k = 0; k < first + lanes; ++k) {
      Pack sum = Pack::load(out + k * lanes);
      for (Index i = 0; i < lanes; ++i) sum = sum.plus_product(own[i], Pack(block[k * lanes + i]));
      sum.store(out + k * lanes);
    }
    for (Index i = 0; i < lanes; ++i) own[i] = Pack::load(out + (first + i) * lanes);
    for (Offset k = 0; k < first; ++k) {
      const Pack known = Pack::load(x + k * lanes);
      for (Index i = 0; i < lanes; ++i)
        own[i] = own[i].plus_product(known, Pack(block[k * lanes + i]));
    }
    for (Index i = 0; i < lanes; ++i) own[i].store(out + (first + i) * lanes);
  }

  /// Completes G, and returns its diagonal.
  template <class Pack>
  KOKKOS_INLINE_FUNCTION static Pack finish(const Panel& panel, double whole, double* g) {
    for (Offset k = 0; panel.real != all_lanes && k < panel.count; ++k)
      Pack::load(g + k * lanes).keep(panel.real).store(g + k * lanes);
    Pack diagonal(0.0);
    for (Index r = 0; r < lanes; ++r) {
      double* const column = g + (panel.count - lanes + r) * lanes;
      const Pack half =
          ((Pack::load(column) + Pack(whole)) * Pack(0.5)).keep(lane_bit(r) & panel.real);
      (Pack::load(column).keep(~(2 * lane_bit(r) - 1)) + half).store(column);
      diagonal = diagonal + half;
    }
    return diagonal;
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void add_sums(const Panel& panel, double* sum) const {
    const auto w = [&](Offset k, Index a) {
      return panel.array(w_array() + a / lanes)[k * lanes + a % lanes];
    };
    const auto add_form = [&](Index which, Index b, const Pack& right) {
      double values[lanes];
      right.store(values);
      for (Index a = 0; a < layout.columns; ++a) {
        for (Index r = 0; r < lanes; ++r)
          sum[layout.form(which, a, b)] += w(panel.count - lanes + r, a) * values[r];
      }
    };
    for (Index b = 0; b < layout.columns; ++b) {
      double own[lanes];
      for (Index r = 0; r < lanes; ++r) own[r] = w(panel.count - lanes + r, b);
      add_form(0, b, Pack::load(own));
    }
    double* const diagonals = panel.array(g_array(layout.parameters));
    for (Index j = 0; j < layout.parameters; ++j) {
      double* const g = panel.array(g_array(j));
      const Pack diagonal_j = finish<Pack>(panel, derivatives.directions[j].whole, g);
      diagonal_j.store(diagonals + j * lanes);
      sum[SumLayout::trace(j)] += diagonal_j.sum();
      for (Index b = 0; b < layout.columns; ++b) {
        Pack image(0.0);
        for (Offset k = 0; k < panel.count; ++k)
          image = image.plus_product(Pack::load(g + k * lanes), Pack(w(k, b)));
        add_form(j + 1, b, image);
      }
      for (Index l = 0; l <= j; ++l) {
        Pack dot = diagonal_j * Pack::load(diagonals + l * lanes);
        for (Offset k = 0; k < panel.count * lanes; k += lanes)
          dot = dot.plus_product(Pack::load(g + k), Pack::load(panel.array(g_array(l)) + k));
        sum[layout.information(j, l)] += dot.sum();
      }
    }
  }
};

Score assemble_score(const std::vector<double>& sum, const SumLayout& layout, Index size) {
  const auto form = [&](Index which) {
    Matrix result(layout.columns, layout.columns);
    std::copy_n(&sum[layout.form(which, 0, 0)], layout.columns * layout.columns, result.data());
    return result;
  };
  const TrendEstimate trend(form(0));
  Score result{trend.loglik(size, sum[SumLayout::logdet]),
               {layout.parameters, 1},
               {layout.parameters, layout.parameters}};
  for (Index j = 0; j < layout.parameters; ++j) {
    result.gradient(j) =
        congruence(trend.contrast, Op::adjoint, form(j + 1))(0) - sum[SumLayout::trace(j)];
    for (Index l = 0; l <= j; ++l) {
      result.information(j, l) = sum[layout.information(j, l)];
      result.information(l, j) = result.information(j, l);
    }
  }
  return result;
}

}  // namespace

PanelScorer::PanelScorer(std::shared_ptr<const PanelPattern> pattern, const Matrix& columns)
    : pattern_(std::move(pattern)),
      columns_(columns.columns()),
      data_(gather_rows(columns, pattern_->point_of_ordinal, groups_of(lanes, columns_) * lanes)) {}

std::optional<Score> PanelScorer::score(const KernelMatrix& matrix, const Derivatives& derivatives,
                                        Index thinning) const {
  const PanelPattern& pattern = *pattern_;
  FADEOUT_ASSERT(pattern.size == matrix.size() && columns_ >= 1 && thinning >= 1);
  const ExecutionSpace space;
  const EntrySource source(matrix, pattern.point_of_ordinal);
  const DerivativeSource changes(matrix.points(), pattern.point_of_ordinal, derivatives);
  const SumLayout layout{columns_, static_cast<Index>(derivatives.directions.size())};
  const Index groups = groups_of(lanes, layout.columns);
  const Index arrays = 1 + changes.blocks().work_arrays() + groups + layout.parameters;
  const Array<double> diagonal = to_device(diagonal_of(matrix, pattern.point_of_ordinal));
  const Array<double> sums =
      filled(space, "score sums", pattern.all_supernodes().size() * layout.size(), 0.0);
  Workspace work;
  const auto sites = work.add<Index>("panel sites", pattern.longest_panel);
  const auto dense =
      work.add<double>("dense factors", PackedCholesky<PortablePack>::room(pattern.longest_panel));
  const auto rows = work.add<double>(
      "panel rows", (Offset{pattern.longest_panel} * arrays + layout.parameters) * lanes);
  parallel_for_simd(space, Loop{"fadeout::score", pattern.all_supernodes()}.with(work.size()),
                    ScorePanels{pattern.supernodes, pattern.reach, pattern.columns, pattern.size,
                                source.entries(), diagonal.data(), changes.blocks(), thinning,
                                data_.data(), layout, sums.data(), sites, dense, rows});

  const auto parts = to_host(sums);
  std::vector<double> total(layout.size(), 0.0);
  const auto supernodes = to_host(pattern.supernodes);
  for (Offset k = 0; k < length(parts); ++k)
    total[k % layout.size()] += stride_of(supernodes[k / layout.size()], thinning) * parts[k];
  if (total[SumLayout::failures] > 0.0) return std::nullopt;
  return assemble_score(total, layout, pattern.size);
}

}  // namespace fadeout::detail
