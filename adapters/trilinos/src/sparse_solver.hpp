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
      "it the assembled Tpetra::CrsMatrix");
}

/// The direct solver that Amesos2, the solver registry and Stratimikos each see in their own shape.
/// A phase that fails leaves nothing of itself or of the later ones.
class SparseSolver {
 public:
  /// A parameter that shapes the factor undoes the analysis. On an error nothing changes.
  void set_parameters(const Teuchos::ParameterList& list) {
    settings_ = updated(Role::solver, settings_, list);
    if (shapes_factor(list)) reset();
  }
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

  /// Rows are matched by global index, and b may be x. On an error x stays as it was.
  SolveReport solve(const MultiVector& b, MultiVector& x, const SolveOptions& options,
                    bool transposed) const {
    const SparseFactor& sparse = factored();
    return naming_global_rows(*sparse.map, [&] {
      if (x.getNumVectors() != b.getNumVectors()) {
        throw InputError(fmt::format("B has {} columns, but X has {}; make the sizes match",
                                     b.getNumVectors(), x.getNumVectors()));
      }
      Block block = read_matched(b, *sparse.map, "B");
      const Route from_x = route_between(map_of(x, "X"), *sparse.map, "X");
      if (transposed && sparse.one_sided_row) refuse_transpose(*sparse.one_sided_row);
      SolveReport report = sparse.factor.solve(block.ref(), block.ref(), options);
      give_back(block, x, from_x);
      return report;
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

  Teuchos::RCP<const RowMatrix> matrix_;
  Settings settings_;
  std::optional<SparseAnalysis> analysis_;
  /// Present only while `analysis_` is.
  std::optional<SparseFactor> factor_;
};

}  // namespace fadeout::trilinos::detail
