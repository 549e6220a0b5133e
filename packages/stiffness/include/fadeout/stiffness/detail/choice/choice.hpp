#pragma once

// What stands behind StiffnessAnalysis and StiffnessFactor: the choice among the factors, and the
// move from an incomplete one to the exact one.
//
// A factorization starts with whichever should be the quickest. An iteration on an incomplete
// factor then goes on while its rate promises to finish before the exact factor could.

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/stiffness/detail/algebraic/algebraic_factor.hpp>
#include <fadeout/stiffness/detail/choice/exact_candidate.hpp>
#include <fadeout/stiffness/detail/distributed/distributed_nodes.hpp>
#include <fadeout/stiffness/detail/exact/resident_factor.hpp>
#include <fadeout/stiffness/detail/geometric/geometric_factor.hpp>
#include <fadeout/stiffness/detail/refinement/solve_terms.hpp>

#include <atomic>
#include <list>
#include <memory>
#include <mutex>

namespace fadeout::detail {

/// The analyses of one pattern, each made when it is first needed. On several ranks all calls here
/// are collective.
class StiffnessAnalysisState {
 public:
  /// For one rank and for several. Both check their arguments, and read no value.
  StiffnessAnalysisState(const SparseMatrix& matrix, ConstMatrixRef coordinates,
                         const StiffnessOptions& options);
  StiffnessAnalysisState(const DistributedMatrixRef& local, const StiffnessOptions& options);
  /// For the geometric method, in a given order.
  StiffnessAnalysisState(const SparseMatrix& matrix, GeometricAnalysis analysis,
                         const StiffnessOptions& options);

  /// Its method is automatic only if there is a choice.
  const StiffnessOptions& options() const { return options_; }
  /// Why there is none.
  const std::string& reason() const { return reason_; }
  const RowPlaces& places() const { return places_; }
  Index unknowns_per_node() const { return unknowns_per_node_; }
  bool has_coordinates() const { return has_coordinates_; }

  /// Checks the caller's rows against the analyzed pattern, and makes the system of them.
  StiffnessSystem system_of(SparseMatrix rows) const;

  /// The values of the first matrix given may shape it.
  const GeometricAnalysis& geometric(const SparseMatrix& matrix) const;
  /// On several ranks there is one only for the method geometric, which has subdomains of its own.
  bool offers_geometric() const { return !places_.subdomain || geometric_.has_value(); }
  /// With the order and pattern of the last such factor, if they still suit.
  AlgebraicFactor factor_algebraic(const StiffnessSystem& system, const Effort& effort,
                                   PhaseTimes& seconds) const;
  /// Whether the last such factor had to be cautious. New values seldom cure that.
  bool needed_caution() const;
  ExactPlanner& planner() const { return planner_; }
  /// Of all analyses so far.
  PhaseTimes seconds() const;

  /// Whether an incomplete factor of this pattern has stalled. New values seldom cure that.
  std::atomic<bool>& has_stalled() const { return has_stalled_; }

 private:
  void check_input(const SparseMatrix& matrix, ConstMatrixRef coordinates);

  StiffnessOptions options_;
  std::string reason_ = "it was asked for";
  RowPlaces places_;
  Index unknowns_per_node_ = 1;
  bool has_coordinates_ = false;
  std::uint64_t fingerprint_ = 0;
  PhaseTimes seconds_;
  mutable std::mutex mutex_;
  /// What Hints refers to.
  DenseMatrix<double> coordinates_;
  DenseMatrix<double> near_null_space_;
  std::vector<Offset> labels_;
  mutable std::shared_ptr<const AlgebraicPattern> algebraic_;
  mutable std::optional<GeometricAnalysis> geometric_;
  mutable ExactPlanner planner_;
  mutable std::atomic<bool> has_stalled_{false};
};

/// Vectors have the rows of the system. Several threads may call at once.
class StiffnessFactorState {
 public:
  StiffnessFactorState(std::shared_ptr<const StiffnessAnalysisState> analysis, SparseMatrix rows);

  /// One of the two is set.
  struct Factors {
    std::shared_ptr<const IncompleteFactor> incomplete;
    std::shared_ptr<const ExactSolver> exact;
  };

  const StiffnessSystem& system() const { return system_; }
  /// Every report stays valid while this lives.
  const StiffnessReport& report() const;

  /// The factor that preconditions. It is chosen in the first call, and never changes.
  Factors settled() const;

  /// Made when first asked for.
  std::shared_ptr<const GeometricFactor> geometric() const;

  void precondition(ConstMatrixRef b, MatrixRef x) const;

  /// What the device needs to precondition, beside an incomplete factor.
  struct Resident {
    Array<Index> row_of_position;
    std::optional<ResidentExactFactor> exact;
  };
  /// Both need one rank. The first makes it when first asked. The second works in place, on vectors
  /// in the device's memory.
  const Resident& resident() const;
  void precondition_on_device(MatrixRef vectors) const;

  /// An estimate of the greatest eigenvalue of M^-1 A, for the factor that preconditions.
  double greatest_eigenvalue() const;
  SolveOutcome solve(ConstMatrixRef b, MatrixRef x, const SolveOptions& options,
                     const SolveTerms& terms = {}) const;
  /// Makes the exact factor if need be. If the method forbids that, an InputError names `wanted`.
  std::shared_ptr<const ExactSolver> exact_for(std::string_view wanted) const;
  double log_determinant() const;

 private:
  using Lock = std::lock_guard<std::recursive_mutex>;

  bool may_move_on() const { return analysis_->options().method == StiffnessMethod::automatic; }
  bool seems_to_have_blocks() const {
    return analysis_->unknowns_per_node() > 1 && system_.may_have_components();
  }
  void start();
  void choose();
  Factors current() const;

  void use(std::shared_ptr<const IncompleteFactor> factor, const std::string& reason) const;
  /// Goes to the exact factor instead, if it may, and if the set-up turns out to be the dearer.
  void use_algebraic(const std::string& reason, int least_caution = 0) const;
  std::shared_ptr<const ExactSolver> exact(const std::string& reason) const;
  void publish(StiffnessReport report, const std::string& reason) const;

  ExactOutlook outlook(Knowledge knowledge) const;
  /// Spends on finding out only while the answer may be yes. False too if it would not fit.
  bool exact_costs_at_most(double budget) const;
  Impatience impatience(const IncompleteFactor& factor, Index vectors) const;
  /// What a more cautious algebraic factor would cost in place of this one, if there is any to try.
  std::optional<double> cautious_cost(const IncompleteFactor& factor) const;
  /// Leaves a factor that has stalled. False if there is none to go to.
  bool move_on(const IncompleteFactor& factor, int steps) const;
  /// Tries a factor on a vector of its own, and moves on if it stalls. Returns whether it has.
  bool fails_probe(const IncompleteFactor& factor) const;
  SolveOutcome solve_group(ConstMatrixRef b, MatrixRef x, const SolveOptions& options,
                           const SolveTerms& terms, Index vectors_left) const;
  /// Only solves from a guess use what the others have seen of a factor.
  SolveAttempt attempt_with(const IncompleteFactor& factor, ConstMatrixRef b, MatrixRef x,
                            const SolveOptions& options, ConstMatrixRef guess,
                            Index vectors_left) const;

  std::shared_ptr<const StiffnessAnalysisState> analysis_;
  mutable PhaseTimes own_seconds_;
  StiffnessSystem system_;
  mutable std::recursive_mutex mutex_;
  mutable ExactCandidate candidate_;
  mutable Factors made_;
  /// Of M^-1 A for the incomplete factor among those, once a solve has shown it.
  mutable std::optional<double> least_eigenvalue_;
  /// Kept for solves without refinement, whichever factor is in use.
  mutable std::shared_ptr<const GeometricFactor> geometric_;
  mutable std::optional<Factors> settled_;
  mutable std::optional<Resident> resident_;
  mutable std::list<StiffnessReport> reports_;
};

}  // namespace fadeout::detail
