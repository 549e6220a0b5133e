#pragma once

#include <fadeout/core/errors.hpp>
#include <fadeout/solver/stiffness.hpp>
#include <fadeout/trilinos/types.hpp>

#include "block.hpp"
#include "maps.hpp"
#include "parameters.hpp"
#include "sparse_analysis.hpp"

#include <fmt/core.h>

#include <optional>
#include <vector>

namespace fadeout::trilinos::detail {

[[noreturn]] inline void refuse_plain_operator() {
  throw InputError(
      "Fadeout's solver needs the entries of the operator, which is not a Tpetra::RowMatrix; give "
      "it the assembled Tpetra::CrsMatrix, or a KernelRowMatrix");
}

/// Lets `work` replace b with the solution, in the order of the map, and gives that to x. Rows are
/// matched by global index, and b may be x. On an error x stays as it was.
template <class Work>
SolveReport solve_matched(const Map& map, const MultiVector& b, MultiVector& x, const Work& work) {
  return naming_global_rows(map, [&] {
    if (x.getNumVectors() != b.getNumVectors()) {
      throw InputError(fmt::format("B has {} columns, but X has {}; make the sizes match",
                                   b.getNumVectors(), x.getNumVectors()));
    }
    Block block = read_matched(b, map, "B");
    const Route from_x = route_between(map_of(x, "X"), map, "X");
    SolveReport report = work(block.ref());
    give_back(block, x, from_x);
    return report;
  });
}

/// The direct solver of sparse matrices, which Amesos2 and AnySolver each show in their own shape.
/// A phase that fails leaves nothing of itself or of the later ones.
class SparseSolver {
 public:
  explicit SparseSolver(Role role = Role::solver) : role_(role) {}

  /// A parameter that shapes the factor undoes the analysis. On an error nothing changes.
  void set_parameters(const Teuchos::ParameterList& list) {
    settings_ = updated(role_, settings_, list);
    if (shapes_factor(list)) reset();
  }
  const Settings& settings() const { return settings_; }
  const SolveOptions& solve_options() const { return settings_.solve; }

  /// The matrix may be null. A kept analysis is checked against it by factorize.
  void set_matrix(const Teuchos::RCP<const RowMatrix>& matrix, bool keep_analysis = false) {
    factor_.reset();
    if (!keep_analysis) analysis_.reset();
    matrix_ = matrix;
  }
  const Teuchos::RCP<const RowMatrix>& matrix() const { return matrix_; }

  const RowMatrix& required_matrix() const {
    if (matrix_.is_null()) throw InputError("the solver has no matrix; give it one first");
    return *matrix_;
  }

  void reset() {
    factor_.reset();
    analysis_.reset();
  }

  void analyze() {
    reset();
    analysis_.emplace(required_matrix(), place_rows(required_matrix(), settings_));
  }
  bool is_analyzed() const { return analysis_.has_value(); }

  /// Factors the matrix's present values, after analyze if that is still to do.
  void factorize() {
    if (!analysis_) analyze();
    factor_.reset();
    if (analysis_) factor_ = analysis_->factorize(required_matrix());
  }
  bool is_factored() const { return factor_.has_value(); }

  const SparseFactor& factored() const {
    if (!factor_) throw InputError("the solver has no factor; run the numeric factorization first");
    return *factor_;
  }

  SolveReport solve(const MultiVector& b, MultiVector& x, const SolveOptions& options,
                    bool transposed) const {
    const SparseFactor& sparse = factored();
    return solve_matched(*sparse.map, b, x, [&](MatrixRef block) {
      if (transposed && sparse.one_sided_row) refuse_transpose(*sparse.one_sided_row);
      return sparse.factor.solve(block, block, options);
    });
  }

 private:
  [[noreturn]] static void refuse_transpose(Index row) {
    throw InputError(
        fmt::format("the transpose cannot be solved, because row {} is a Dirichlet row whose "
                    "column is not zero; clear that column too, which makes the matrix symmetric",
                    row),
        {row});
  }

  Role role_;
  Teuchos::RCP<const RowMatrix> matrix_;
  Settings settings_;
  std::optional<SparseAnalysis> analysis_;
  /// Present only while `analysis_` is.
  std::optional<SparseFactor> factor_;
};

}  // namespace fadeout::trilinos::detail
