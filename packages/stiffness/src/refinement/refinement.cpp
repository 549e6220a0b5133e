// Iterative refinement, under the stopping rule that refinement.hpp states. Each round computes
//
//   r = b - A x,  x = x + (an approximation of A^-1 r),
//
// by one solve of a direct solver or by a run of an iteration. The residual is computed afresh, and
// divided by a power of two, which keeps it in range and rounds nothing. A column is solved when
// both its residual and its estimated error are small. Rounds go on while one of them still falls;
// after that, `judge` tells the limit of rounding from a failure.

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/stiffness/detail/refinement/refinement.hpp>
#include <fadeout/stiffness/detail/refinement/residual.hpp>

#include "equations.hpp"
#include "guess.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace fadeout::detail {
namespace {

constexpr double unknown = std::numeric_limits<double>::infinity();
constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// A round must bring a figure down to this share of its best, or it has gained nothing.
constexpr double least_gain = 0.7;
/// Below this an estimate shows the rounding of x, enlarged by M^-1 A, and no longer its error.
constexpr double finest_error = 1e-12;
/// An iteration's estimate is a bound, mostly 3 to 100 times the error, so by default it may be
/// this.
constexpr double default_error_bound = 1e-6;
/// The most error with which the default tolerance lets an answer pass.
constexpr double most_lenient_error = 1e-4;
/// Rounding errors partly cancel, but leave at least this share of their bound in a residual.
constexpr double share_of_bound = 0.03;
/// A later round aims at this share of the goal, to leave room for what made it necessary. A
/// smaller share costs steps, and a larger one risks yet another round.
constexpr double later_round_margin = 0.25;
/// If a direct solver's corrections shrink by the factor q, the error is the next one over 1 - q.
/// This caps q, so that corrections which are only rounding give a finite estimate.
constexpr double slowest_shrinking = 0.9;
/// After a success, the part of the loads along the null space may be this many times the
/// tolerance. Less would refuse loads that balance but for rounding, and more would pass some that
/// do not.
constexpr double null_part_slack = 10.0;

class Refinement {
 public:
  Refinement(const StiffnessSystem& system, const Corrector& corrector, ConstMatrixRef b,
             MatrixRef x, const SolveOptions& options)
      : system_(system),
        corrector_(corrector),
        b_(b),
        equations_(system, b),
        x_(x),
        options_(options),
        error_goal_(options.tolerance == default_tolerance && corrector.iterate
                        ? default_error_bound
                        : std::max(options.tolerance, finest_error)),
        columns_(b.columns()),
        storage_(allocate_host<double>("residual", Offset{b.rows()} * b.columns())),
        work_(MatrixRef::column_major(storage_.data(), b.rows(), b.columns())) {}

  SolveAttempt run(const Guess& guess) {
    const std::vector<double> norms = equations_.norms_of(b_);
    for (Index v = 0; v < b_.columns(); ++v) columns_[v].norm = norms[v];
    equations_.start(x_);
    measure(/*is_zero=*/!system_.places.subdomain && system_.held_rows.empty());
    if (!options_.refine) {
      corrector_.precondition(work_);
      add_correction();
      measure();
      for (Column& column : columns_) column.error = std::numeric_limits<double>::quiet_NaN();
      return finish(Ending::reached);
    }
    require_consistent(system_, b_, options_.tolerance);
    if (all([](const Column& column) { return column.scale == 0.0; })) {
      for (Column& column : columns_) column.error = 0.0;
      if (all([&](const Column& column) { return is_solved(column); }))
        return finish(Ending::reached);
    }
    has_guess_ = adopts(guess.x, norms);
    if (has_guess_) {
      least_eigenvalue_ = guess.least_eigenvalue.value_or(1.0);
      must_probe_ = corrector_.iterate && !guess.least_eigenvalue;
      measure();
      estimate_errors();
      if (all([&](const Column& column) { return is_done(column); }))
        return finish(Ending::reached);
    } else if (!corrector_.iterate) {
      corrector_.precondition(work_);
    }
    for (;;) {
      const Ending ending = correct();
      if (ending == Ending::abandoned) return {ending, {iterations_}};
      measure();
      estimate_errors();
      if (const std::optional<Ending> verdict = judge(ending)) return finish(*verdict);
    }
  }

 private:
  struct Column {
    /// Of b. The three that follow are over that.
    double norm = 0.0;
    double residual = 0.0;
    /// The part of the residual that a correction can remove.
    double removable = 0.0;
    /// The most that rounding x adds to the residual.
    double bound = 0.0;
    double error = unknown;
    /// The last correction, over x.
    double change = 1.0;
    double best_residual = unknown;
    double best_error = unknown;
    /// The work vector is over this power of two.
    double scale = 0.0;
  };

  template <class Test>
  bool all(const Test& test) const {
    return std::all_of(columns_.begin(), columns_.end(), test);
  }

  /// Leaves the removable part of each residual in the work vectors.
  void measure(bool is_zero = false) {
    if (is_zero) equations_.for_each_entry([&](Index row, Index v) { work_(row, v) = b_(row, v); });
    const std::vector<double> bounds =
        is_zero ? std::vector<double>(b_.columns()) : equations_.compute_residual(x_, work_);
    const std::vector<double> norms = equations_.norms_of(work_);
    equations_.drop_held_rounding(work_);
    remove_means(system_, work_);
    if (removes_null_part_) corrector_.remove_null_part(work_);
    const bool is_changed = system_.places.subdomain || !system_.held_rows.empty() ||
                            !system_.floating.sizes.empty() || removes_null_part_;
    const std::vector<double> removable = is_changed ? equations_.norms_of(work_) : norms;
    for (Index v = 0; v < b_.columns(); ++v) {
      Column& column = columns_[v];
      if (!std::isfinite(norms[v])) {
        throw NumericalError(
            "the solution overflows double precision; scale the matrix or the right-hand side");
      }
      const double norm = column.norm > 0.0 ? column.norm : 1.0;
      column.residual = norms[v] / norm;
      column.removable = removable[v] / norm;
      column.bound = bounds[v] / norm;
      column.scale = removable[v] > 0.0 ? std::ldexp(1.0, std::ilogb(removable[v])) : 0.0;
    }
    equations_.for_each_entry([&](Index row, Index v) {
      work_(row, v) = columns_[v].scale > 0.0 ? work_(row, v) / columns_[v].scale : 0.0;
    });
  }

  void add_correction() const {
    equations_.for_each_entry(
        [&](Index row, Index v) { x_(row, v) += columns_[v].scale * work_(row, v); });
  }

  Aim aim() const {
    Aim aim{{}, {}, options_.max_iterations - iterations_};
    const bool is_from_zero = iterations_ == 0 && !has_guess_;
    const double margin = is_from_zero ? 1.0 : later_round_margin;
    for (const Column& column : columns_) {
      // With a fused multiply-add, a difference of equal squares would not be zero.
      const double stuck =
          (column.residual - column.removable) * (column.residual + column.removable);
      const double room = options_.tolerance * options_.tolerance - std::max(stuck, 0.0);
      const double target = std::max(margin * std::sqrt(std::max(room, 0.0)),
                                     is_from_zero ? 0.0 : share_of_bound * column.bound);
      const auto within_reach = [&](double factor) {
        return column.scale == 0.0 || is_done(column) ? 1.0 : std::clamp(factor, epsilon, 1.0);
      };
      const double reduction = stuck > 0.0 && room <= 0.0 ? 1.0 : target / column.removable;
      // Where held rows fill b, the first round still asks as much of the other rows.
      aim.residual.push_back(
          within_reach(is_from_zero ? std::min(reduction, options_.tolerance) : reduction));
      const double error_reduction = margin * error_goal_ / std::min(column.error, 1.0);
      aim.error.push_back(
          within_reach(std::min(error_reduction, must_probe_ ? probed_reduction : 1.0)));
    }
    return aim;
  }

  /// A direct solver's correction is the last estimate of the error, and is in the work vectors.
  Ending correct() {
    Round round{Ending::reached, 1};
    if (corrector_.iterate) round = corrector_.iterate(work_, aim());
    iterations_ += round.iterations;
    must_probe_ = false;
    least_eigenvalue_ = std::min(least_eigenvalue_, round.least_eigenvalue);
    if (round.ending != Ending::abandoned) add_correction();
    return round.ending;
  }

  void estimate_errors() {
    HostArray<double> copy_storage;
    MatrixRef errors = work_;
    if (corrector_.iterate) {
      copy_storage = allocate_host<double>("errors", length(storage_));
      errors = MatrixRef::column_major(copy_storage.data(), b_.rows(), b_.columns());
      equations_.for_each_entry([&](Index row, Index v) { errors(row, v) = work_(row, v); });
    }
    corrector_.precondition(errors);
    const std::vector<double> plain = equations_.norms_of(errors);
    const std::vector<double> weighted = equations_.norms_of(errors, system_.weights);
    const std::vector<double> plain_x = equations_.norms_of(x_);
    const std::vector<double> weighted_x = equations_.norms_of(x_, system_.weights);
    for (Index v = 0; v < b_.columns(); ++v) {
      Column& column = columns_[v];
      const auto share = [&](double part, double whole) {
        return part == 0.0 ? 0.0 : part * column.scale / whole;
      };
      const double change =
          std::max(share(plain[v], plain_x[v]), share(weighted[v], weighted_x[v]));
      // In this order of its arguments, std::min gives the cap for a quotient that is NaN.
      const double shrinking = std::min(slowest_shrinking, change / column.change);
      column.change = change;
      const double least = corrector_.iterate ? least_eigenvalue_ : 1.0 - shrinking;
      column.error = std::isnan(change) ? unknown : change / least;
    }
  }

  bool adopts(ConstMatrixRef guess, const std::vector<double>& norms) const {
    if (guess.columns() == 0) return false;
    const bool is_singular = corrector_.remove_null_part ||
                             system_.places.communicator().any(!system_.floating.sizes.empty());
    double most_rounding = unknown;
    if (is_singular) most_rounding = options_.tolerance;
    return adopt_guess(equations_, guess, x_, norms, most_rounding);
  }

  bool is_solved(const Column& column) const {
    return column.residual <= options_.tolerance && column.error <= error_goal_;
  }

  bool is_done(const Column& column) const {
    return is_solved(column) && (!must_probe_ || column.scale == 0.0);
  }

  bool is_at_floor(const Column& column) const {
    return column.residual <= std::max(options_.tolerance, column.bound);
  }

  /// Whether the last round brought down a figure that is still too large.
  bool has_gained() {
    bool gained = false;
    for (Column& column : columns_) {
      const auto improves = [&](double figure, double goal, double& best) {
        gained = gained || (best > goal && figure < least_gain * best);
        best = std::min(best, figure);
      };
      improves(column.residual, options_.tolerance, column.best_residual);
      improves(column.error, error_goal_, column.best_error);
    }
    return gained;
  }

  /// Nothing if another round is due.
  std::optional<Ending> judge(Ending ending) {
    if (all([&](const Column& column) { return is_solved(column); })) return checked_success();
    const bool is_lenient = options_.tolerance == default_tolerance;
    const bool is_spent = ending != Ending::reached || iterations_ >= options_.max_iterations;
    const bool is_hopeless = all([&](const Column& column) {
      return is_solved(column) || (column.error <= error_goal_ && is_at_floor(column) &&
                                   share_of_bound * column.bound > options_.tolerance);
    });
    if (has_gained() && !is_spent && !(is_lenient && is_hopeless)) return {};
    const bool is_rounding = all([&](const Column& column) {
      return is_at_floor(column) && column.error <= (is_spent ? error_goal_ : most_lenient_error);
    });
    if (is_rounding && !rests_on_null_vector())
      return is_lenient ? checked_success() : Ending::rounding;
    if (is_spent) return ending == Ending::reached ? Ending::iteration_limit : ending;
    if (!corrector_.remove_null_part || removes_null_part_) {
      if (removes_null_part_) require_small_null_part(/*slack=*/1.0);
      return Ending::stalled;
    }
    // The grounded unknowns hold all that is inconsistent. Spread out, it may be within tolerance.
    removes_null_part_ = true;
    for (Column& column : columns_) {
      column.best_residual = unknown;
      column.best_error = unknown;
    }
    measure();
    corrector_.precondition(work_);
    return {};
  }

  Ending checked_success() const {
    // Large rows elsewhere could hide an inconsistent piece from the residual.
    if (removes_null_part_) require_small_null_part(null_part_slack);
    return Ending::reached;
  }

  void require_small_null_part(double slack) const {
    std::vector<double> weights = system_.diagonal;
    for (double& weight : weights) weight = 1.0 / std::sqrt(weight);
    DenseMatrix<double> r(b_.rows(), b_.columns());
    equations_.compute_residual(x_, r);
    equations_.drop_held_rounding(r);
    const double least = std::max(worst_ratio(equations_.norms_of(r, weights),
                                              equations_.norms_of(equations_.loads(), weights)),
                                  worst_ratio(equations_.norms_of(r), equations_.norms_of(b_)));
    if (least <= slack * options_.tolerance) return;
    throw NumericalError(fmt::format(
        "the system is singular and inconsistent, at least to double precision: the right-hand "
        "side has a part along the null space of the matrix, which leaves a residual of {:.2e}; "
        "balance the loads, add the missing supports, or use a coarser mesh",
        least));
  }

  /// Whether the energy of x is lost in the rounding of the matrix. Then x answers that rounding,
  /// as a direct solver's does on an inconsistent system, however well it converges.
  bool rests_on_null_vector() const {
    const DenseMatrix<double> load = equations_.loads();
    const std::vector<double> sizes = equations_.norms_of(x_, system_.weights);
    std::vector<double> quotients(b_.columns());
    for (Index v = 0; v < b_.columns(); ++v) {
      for (Index row = 0; row < system_.places.own && sizes[v] > 0.0; ++row)
        quotients[v] += (x_(row, v) / sizes[v]) * (load(row, v) / sizes[v]);
    }
    system_.places.communicator().reduce(Reduction::sum, quotients);
    for (Index v = 0; v < b_.columns(); ++v) {
      if (!is_solved(columns_[v]) && std::fabs(quotients[v]) < epsilon) return true;
    }
    return false;
  }

  SolveAttempt finish(Ending ending) const {
    SolveAttempt attempt{ending, {iterations_}, least_eigenvalue_};
    SolveReport& report = attempt.report;
    for (const Column& column : columns_) {
      report.residual = std::max(report.residual, column.residual);
      // No x in double precision is closer than its own rounding.
      report.error =
          std::max(std::max(column.error, column.norm > 0.0 ? epsilon / 2 : 0.0), report.error);
      report.limited_by_rounding |=
          ending == Ending::reached && options_.refine && !is_solved(column);
    }
    return attempt;
  }

  const StiffnessSystem& system_;
  const Corrector& corrector_;
  ConstMatrixRef b_;
  Equations equations_;
  MatrixRef x_;
  SolveOptions options_;
  double error_goal_;
  std::vector<Column> columns_;
  HostArray<double> storage_;
  MatrixRef work_;
  int iterations_ = 0;
  double least_eigenvalue_ = 1.0;
  bool removes_null_part_ = false;
  bool has_guess_ = false;
  /// Whether the estimated errors still lack the least eigenvalue.
  bool must_probe_ = false;
};

}  // namespace

SolveAttempt attempt_solve(const StiffnessSystem& system, const Corrector& corrector,
                           ConstMatrixRef b, MatrixRef x, const SolveOptions& options,
                           const Guess& guess) {
  FADEOUT_ASSERT(x.rows() == b.rows() && x.columns() == b.columns());
  FADEOUT_ASSERT(system.places.own <= b.rows() && corrector.precondition != nullptr);
  return Refinement(system, corrector, b, x, options).run(guess);
}

}  // namespace fadeout::detail
