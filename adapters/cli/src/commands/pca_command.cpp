#include "command.hpp"
#include "options/method_options.hpp"
#include "options/model_options.hpp"
#include "reports/outputs.hpp"
#include "reports/stopwatch.hpp"

#include <fadeout/adapter/support.hpp>
#include <fadeout/statistics/pca.hpp>

#include <fmt/core.h>

#include <limits>

namespace fadeout::cli {
namespace {

DenseMatrix<double> sparse_columns(const KernelMatrix& matrix, Index rank,
                                   const FactorOptions& options, Report& report) {
  const SparseMatrix sparse = sparse_components(matrix, rank, options);
  adapter::require_memory("the components", 8.0 * matrix.size() * rank, "lower --rank");
  DenseMatrix<double> columns(matrix.size(), rank);
  for (Index row = 0; row < sparse.rows; ++row) {
    for (Offset k = sparse.row_start[row]; k < sparse.row_start[row + 1]; ++k)
      columns(row, sparse.column[k]) = sparse.value[k];
  }
  report.add("nnz", "Entries", sparse.row_start.back());
  return columns;
}

DenseMatrix<double> eigenvectors(const KernelMatrix& matrix, Index rank,
                                 const FactorOptions& options, Report& report) {
  PrincipalComponents components = principal_components(matrix, rank, options);
  report.add("eigenvalues", "Eigenvalues", components.eigenvalues);
  report.add("iterations", "Iterations", std::int64_t{components.iterations});
  report.add("residual", "Residual", components.residual,
             fmt::format("{:.2e}", components.residual));
  report.add_notes(components.notes);
  return std::move(components.vectors);
}

Report run_pca(const Arguments& arguments) {
  ModelSetting setting(arguments);
  const auto wanted = arguments.integer("--rank", 1, std::numeric_limits<Index>::max());
  const bool is_sparse = arguments.has("--sparse");
  if (is_sparse)
    arguments.reject({"--method", "--neighbors", "--interpolation-order", "--nugget-strategy",
                      "--precision", "--surround"},
                     "--sparse");
  const Outputs outputs(arguments);
  const Sites sites = setting.read_sites(Gaps::drop_sites);
  outputs.require_plane(sites);
  const auto rank = static_cast<Index>(wanted.value_or(std::min(sites.size(), 6)));

  return sites.with_line_numbers([&] {
    Report report;
    sites.describe(report);
    setting.describe(sites, report);
    report.add("rank", "Rank", std::int64_t{rank});
    const Stopwatch stopwatch;
    const KernelMatrix matrix = sites.matrix(setting.covariance);
    const DenseMatrix<double> components =
        is_sparse ? sparse_columns(matrix, rank, setting.factor, report)
                  : eigenvectors(matrix, rank, setting.factor, report);
    report.total_seconds = stopwatch.seconds();
    outputs.write_numbered(sites, "component", components, true, report);
    return report;
  });
}

}  // namespace

Command pca_command() {
  const OptionGroup components = {
      "Components",
      {{"--rank", "K", "How many (default 6)"},
       {"--sparse", "", "The factor's leading columns, without refinement"}}};
  return {"pca",
          "Find the leading principal components of a kernel matrix",
          "fadeout pca --random 100000 --rank 6 --plot components.png",
          {site_options("A column to leave out of the coordinates"), components, model_options(),
           method_options(),
           plotting_options("Write one column for each component, as CSV", "Draw the first six")},
          run_pca};
}

}  // namespace fadeout::cli
