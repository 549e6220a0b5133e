#pragma once

#include <fadeout/adapter/stiffness_systems.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/solver/stiffness.hpp>
#include <fadeout/trilinos/types.hpp>

#include "block.hpp"
#include "maps.hpp"
#include "parameters.hpp"
#include "sparse_analysis.hpp"

#include <fmt/core.h>

#include <optional>
#include <ostream>
#include <vector>

namespace fadeout::trilinos::detail {

[[noreturn]] inline void refuse_plain_operator() {
  throw InputError(
      "Fadeout's solver needs the entries of the operator, which is not a Tpetra::RowMatrix; give "
      "it the assembled Tpetra::CrsMatrix, or a KernelRowMatrix");
}

/// What is asked of one solve. With the defaults it meets its tolerance or throws.
struct SolveRequest {
  SolveOptions options;
  bool transposed = false;
  /// Whether X holds a guess.
  bool starts_from_x = false;
  /// As in SolveTerms.
  bool accepts_miss = false;
  bool has_firm_limit = false;
};

/// Lets work(block, guess) replace b with the solution, in the order of the map, and gives that to
/// x. The guess has no columns if it is zero. Rows are matched by global index, and b may be x. On
/// an error x stays as it was.
template <class Work>
adapter::SolveOutcome solve_matched(const Map& map, const MultiVector& b, MultiVector& x,
                                    bool starts_from_x, const Work& work) {
  return naming_global_rows(map, [&] {
    require_same_columns(b, "B", x, "X");
    Block block = read_matched(b, map, "B");
    const Route from_x = route_between(map_of(x, "X"), map, "X");
    if (map.getGlobalNumElements() == 0 || b.getNumVectors() == 0) return adapter::SolveOutcome();
    const Block guess = starts_from_x ? fetch(x, from_x) : Block(0, 0);
    const bool has_guess = starts_from_x && !communicator_of(map).all(guess.is_zero());
    adapter::SolveOutcome outcome = work(block.ref(), has_guess ? guess.ref() : ConstMatrixRef());
    give_back(block, x, from_x);
    return outcome;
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
    empty_map_.reset();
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
    empty_map_.reset();
    analysis_.reset();
  }

  void analyze() {
    reset();
    const Teuchos::RCP<const Map> map = vector_map(required_matrix());
    if (map->getGlobalNumElements() == 0) {
      empty_map_ = map;
      return;
    }
    analysis_.emplace(required_matrix(), place_rows(required_matrix(), settings_));
  }
  bool is_analyzed() const { return analysis_.has_value() || is_empty(); }

  /// Drops a kept analysis, unless the matrix has its pattern. Collective.
  void check_analysis() {
    if (analysis_ && !analysis_->fits(required_matrix())) reset();
  }

  /// Factors the matrix's present values, after analyze if that is still to do.
  void factorize() {
    if (!is_analyzed()) analyze();
    factor_.reset();
    if (analysis_) factor_ = analysis_->factorize(required_matrix());
  }
  bool is_factored() const { return factor_.has_value() || is_empty(); }

  /// Whether the analysis found a matrix without rows, which needs no factor.
  bool is_empty() const { return !empty_map_.is_null(); }

  const SparseFactor& factored() const {
    if (is_empty()) throw InputError("the matrix has no rows, and so there is no factor");
    if (!factor_) throw InputError("the solver has no factor; run the numeric factorization first");
    return *factor_;
  }
  bool solves_transpose() const { return is_empty() || !factored().one_sided_row; }

  void print_report(std::ostream& stream) const {
    if (factor_) stream << factor_->factor.report();
  }

  adapter::SolveOutcome solve(const MultiVector& b, MultiVector& x,
                              const SolveRequest& request) const {
    const Map& map = is_empty() ? *empty_map_ : *factored().map;
    return solve_matched(
        map, b, x, request.starts_from_x, [&](MatrixRef block, ConstMatrixRef guess) {
          const SparseFactor& sparse = factored();
          if (request.transposed && sparse.one_sided_row) refuse_transpose(*sparse.one_sided_row);
          return adapter::solve_on_terms(sparse.factor, block, block, request.options,
                                         {guess, request.accepts_miss, request.has_firm_limit});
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
  Teuchos::RCP<const Map> empty_map_;
};

}  // namespace fadeout::trilinos::detail
