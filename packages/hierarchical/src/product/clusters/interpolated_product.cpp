#include "interpolated_product.hpp"

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/covariance/detail/tile_product.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>

#include <algorithm>

namespace fadeout::detail {
namespace {

using Grid = InterpolatedProduct::Grid;

/// Upward, a grid's weights gather those of its sources through the Lagrange polynomials. Downward,
/// the sources add the interpolant of the grid's values. Each is the transpose of the other.
template <bool Upward>
struct TransferGrids {
  ConstSpan<Grid> grids;
  ConstSpan<Range> runs;
  const double* coordinates;
  Index dimension;
  double* values;
  Index vectors;
  Offset sites;
  /// A pack of running sums for each node.
  Scratch<double> scratch;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker worker) const {
    const Grid& grid = grids[item];
    const Offset size = Offset{grid.axes[0].count} * grid.axes[1].count * grid.axes[2].count;
    double* const sums = scratch.of(worker);
    for (Index v = 0; v < vectors; ++v) {
      double* const vector = values + v * sites;
      for (Offset k = 0; Upward && k < size; ++k) Pack(0.0).store(sums + k * lanes);
      for (Index r = grid.sources.first; r < grid.sources.last; ++r) {
        for (Index site = runs[r].first; site < runs[r].last; site += lanes)
          transfer<Pack>(grid, site, vector, sums);
      }
      for (Offset k = 0; Upward && k < size; ++k)
        vector[grid.nodes.first + k] = Pack::load(sums + k * lanes).sum();
    }
  }

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void transfer(const Grid& grid, Offset site, double* vector,
                                            double* sums) const {
    Pack polynomials[most_interpolated_axes][most_nodes];
    for (Index a = 0; a < most_interpolated_axes; ++a) {
      double x[lanes];
      for (Index lane = 0; lane < lanes; ++lane)
        x[lane] = a < dimension ? coordinates[(site + lane) * dimension + a] : 0.0;
      grid.axes[a].evaluate(Pack::load(x), polynomials[a]);
    }
    const Index count = grid.axes[0].count;
    const double* nodes = vector + grid.nodes.first;
    Pack own = Pack::load(vector + site);
    for (Index z = 0; z < grid.axes[2].count; ++z) {
      for (Index y = 0; y < grid.axes[1].count; ++y, nodes += count, sums += count * lanes) {
        const Pack outer = polynomials[2][z] * polynomials[1][y];
        if constexpr (Upward) {
          const Pack weight = own * outer;
          for (Offset x = 0; x < count; ++x)
            Pack::load(sums + x * lanes)
                .plus_product(weight, polynomials[0][x])
                .store(sums + x * lanes);
        } else {
          Pack line(0.0);
          for (Index x = 0; x < count; ++x)
            line = line.plus_product(polynomials[0][x], Pack(nodes[x]));
          own = own.plus_product(line, outer);
        }
      }
    }
    if (!Upward) own.store(vector + site);
  }
};

struct MultiplyBlocks {
  TileProduct product;
  ConstSpan<Range> tasks;
  ConstSpan<Interaction> interactions;
  Scratch<double> scratch;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index task, Worker worker) const {
    for (Index k = tasks[task].first; k < tasks[task].last; ++k)
      product.add<Pack>(interactions[k].rows, interactions[k].columns, scratch.of(worker));
  }
};

KernelMatrix matrix_of_sites(const InteractionPlan& plan, const Kernel& kernel, Index dimension) {
  const auto sites = static_cast<Index>(plan.coordinates.size() / dimension);
  return {ConstMatrixRef::row_major(plan.coordinates.data(), sites, dimension), kernel};
}

}  // namespace

InterpolatedProduct::InterpolatedProduct(const InteractionPlan& plan, const Kernel& kernel,
                                         Index dimension)
    : dimension_(dimension),
      source_rows_(plan.source_rows),
      target_rows_(plan.target_rows),
      coordinates_(to_device("sites", plan.coordinates)),
      sites_(to_device(padded_identity(static_cast<Index>(length(coordinates_) / dimension), 0))),
      source_(matrix_of_sites(plan, kernel, dimension),
              padded_identity(static_cast<Index>(length(sites_)), 0)),
      depths_(plan.depths),
      source_runs_(to_device("source runs", plan.source_runs)),
      interactions_(to_device("interactions", plan.interactions)),
      tasks_(to_device("tasks", plan.tasks)),
      rounds_(plan.rounds),
      foreign_(plan.foreign),
      entries_(plan.entries),
      entry_cost_(entry_cost(kernel, dimension)) {
  std::vector<double> tables;
  for (const ChebyshevGrid& grid : plan.grids)
    tables.insert(tables.end(), grid.tables().begin(), grid.tables().end());
  tables_ = to_device("interpolation tables", tables);
  std::vector<Grid> grids;
  const double* table = tables_.data();
  for (const Transfer& transfer : plan.transfers) {
    const ChebyshevGrid& grid = plan.grids[transfer.grid];
    grids.push_back({{grid.axis(0, table), grid.axis(1, table), grid.axis(2, table)},
                     transfer.nodes,
                     transfer.sources});
    table += grid.tables().size();
    largest_grid_ = std::max(largest_grid_, grid.size());
  }
  grids_ = to_device("grids", grids);
}

void InterpolatedProduct::multiply(ConstMatrixRef x, MatrixRef y, double /*looseness*/) const {
  constexpr Index batch = 16;
  for (Index first = 0; first < x.columns(); first += batch) {
    const Index count = std::min(batch, x.columns() - first);
    multiply_batch(ExecutionSpace{}, x.column_range(first, count), y.column_range(first, count));
  }
}

void InterpolatedProduct::multiply_batch(const ExecutionSpace& space, ConstMatrixRef x,
                                         MatrixRef y) const {
  const HostExecutionSpace host;
  const Offset sites = length(sites_);
  const Index count = x.columns();
  const auto weights = filled(host, "weights", sites * count, 0.0);
  parallel_for_each(host, "fadeout::gather", length(source_rows_), [&](Offset site) {
    for (Index v = 0; v < count; ++v) weights[v * sites + site] = x(source_rows_[site], v);
  });
  const Array<double> input = to_device(weights);
  const Array<double> output = filled(space, "product", sites * count, 0.0);
  Workspace work;
  const auto scratch = work.add<double>(
      "product scratch", std::max(Offset{largest_grid_} * lanes, TileProduct::room(count)));

  for (const Range& depth : depths_) {
    parallel_for_simd(space, Loop{"fadeout::transfer_up", depth}.with(work.size()),
                      TransferGrids<true>{grids_, source_runs_, coordinates_.data(), dimension_,
                                          input.data(), count, sites, scratch});
  }
  for (Index v = 0; v < count; ++v)
    foreign_.fetch(input.data() + v * sites, input.data() + v * sites);
  const TileProduct product{source_.entries(), sites_, {input.data(), output.data(), count, sites}};
  for (const Range& round : rounds_) {
    parallel_for_simd(space, Loop{"fadeout::multiply_blocks", round}.with(work.size()),
                      MultiplyBlocks{product, tasks_, interactions_, scratch});
  }
  for (Index v = 0; v < count; ++v)
    foreign_.add_back(output.data() + v * sites, output.data() + v * sites);
  for (auto depth = depths_.rbegin(); depth != depths_.rend(); ++depth) {
    parallel_for_simd(space, Loop{"fadeout::transfer_down", *depth}.with(work.size()),
                      TransferGrids<false>{grids_, source_runs_, coordinates_.data(), dimension_,
                                           output.data(), count, sites, scratch});
  }

  const auto values = to_host(output);
  parallel_for_each(host, "fadeout::scatter", length(target_rows_), [&](Offset site) {
    if (target_rows_[site] == no_row) return;
    for (Index v = 0; v < count; ++v) y(target_rows_[site], v) = values[v * sites + site];
  });
}

}  // namespace fadeout::detail
