#include <fadeout/core/detail/algebra/conjugate_gradient.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/stiffness/detail/refinement/iteration.hpp>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// One vector on its way to an aim. r^T M^-1 r stands for the error's energy: no scaling of the
/// rows changes it.
class Course {
 public:
  Course(double squared_residual, double residual_aim, double error_aim)
      : residual_target_(squared_residual * residual_aim * residual_aim),
        error_aim_(error_aim),
        reduction_(std::min(residual_aim, error_aim)),
        squared_residual_(squared_residual),
        is_active_(squared_residual > 0.0 && reduction_ < 1.0) {}

  /// False if the iteration has diverged.
  bool follow(double squared_residual, double energy_before, double length) {
    history_.record(energy_before, length);
    if (first_energy_ == 0.0) {
      first_energy_ = energy_before;
      least_energy_ = energy_before;
    }
    least_energy_ = std::min(least_energy_, energy_before);
    // The next step would tell the energy, but the residual's fall predicts it for nothing.
    const double fall = squared_residual / std::exchange(squared_residual_, squared_residual);
    is_active_ = squared_residual > residual_target_ ||
                 energy_before * fall > error_aim_ * error_aim_ * first_energy_;
    // On a positive definite system it can rise by the condition number at most.
    return energy_before <= 1e16 * least_energy_ && std::isfinite(squared_residual);
  }

  bool is_active() const { return is_active_; }
  double steps_needed() const { return is_active_ ? history_.steps_to(reduction_) : 0.0; }
  const CgHistory& history() const { return history_; }

 private:
  double residual_target_;
  double error_aim_;
  double reduction_;
  double squared_residual_;
  double first_energy_ = 0.0;
  double least_energy_ = 0.0;
  bool is_active_;
  CgHistory history_;
};

Ending run_courses(CgIteration& cg, std::vector<Course>& courses, int most,
                   const Impatience& gives_up, int& steps) {
  std::vector<bool> active(cg.lengths().size(), false);
  for (;;) {
    std::transform(courses.begin(), courses.end(), active.begin(),
                   [](const Course& course) { return course.is_active(); });
    if (std::find(active.begin(), active.end(), true) == active.end()) return Ending::reached;
    if (steps >= most) return Ending::iteration_limit;
    if (gives_up && steps > 0) {
      double needed = 0.0;
      for (const Course& course : courses) needed = std::max(needed, course.steps_needed());
      if (gives_up(steps, needed)) return Ending::abandoned;
    }
    report_progress("solve", static_cast<double>(steps++) / most);
    if (!cg.step(active)) return Ending::breakdown;
    for (std::size_t v = 0; v < courses.size(); ++v) {
      if (active[v] && !courses[v].follow(cg.squared_residuals()[v],
                                          cg.preconditioned_residuals()[v], cg.lengths()[v]))
        return Ending::breakdown;
    }
  }
}

}  // namespace

void apply_steps(const IncompleteFactor& factor, const std::vector<Step>& steps, ConstMatrixRef b,
                 MatrixRef x) {
  for_each_block(factor.row_of_position(), b, x,
                 [&](Array<double>& block, Index width) { factor.apply(steps, block, width); });
}

Round iterate(const IncompleteFactor& factor, MatrixRef vectors, const Aim& aim,
              const Impatience& gives_up) {
  const ExecutionSpace space;

  Round round;
  for_each_block(
      factor.row_of_position(), vectors, vectors, [&](Array<double>& block, Index width) {
        const CgSystem system{
            width, [&](const Array<double>& x, Array<double>& y) { factor.multiply(x, y, width); },
            [&](Array<double>& z) {
              factor.apply({Step::solve_transpose, Step::solve}, z, width);
            },
            factor.global_sum()};
        CgIteration cg(space, system, block);
        std::vector<Course> courses;
        courses.reserve(vectors.columns());
        for (Index v = 0; v < vectors.columns(); ++v)
          courses.emplace_back(cg.squared_residuals()[v], aim.residual[v], aim.error[v]);
        round.ending = run_courses(cg, courses, aim.iterations, gives_up, round.iterations);
        for (const Course& course : courses) {
          const CgHistory& history = course.history();
          round.least_eigenvalue = std::min(round.least_eigenvalue, history.least_eigenvalue());
          round.greatest_eigenvalue =
              std::max(round.greatest_eigenvalue, history.greatest_eigenvalue());
        }
      });
  return round;
}

}  // namespace fadeout::detail
