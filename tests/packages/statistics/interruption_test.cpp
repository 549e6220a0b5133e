// A call may be stopped anywhere. What it leaves must still give the right answers.

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/solver/solve.hpp>
#include <fadeout/solver/stiffness.hpp>
#include <fadeout/statistics/kriging.hpp>

#include <atomic>
#include <limits>
#include <thread>

#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

/// Lets so many checks pass.
class Countdown final : public detail::Supervisor {
 public:
  struct Stop {};

  explicit Countdown(Offset allowed = std::numeric_limits<Offset>::max()) : allowed_(allowed) {}

  void check() override {
    if (std::this_thread::get_id() != thread_) ADD_FAILURE() << "checked on another thread";
    if (checks_++ >= allowed_) throw Stop{};
  }
  void warn(const std::string& /*warning*/) override {}

  /// Whether it stopped the work.
  bool stops(const std::function<void()>& work) {
    const detail::Supervised supervised(this);
    try {
      work();
    } catch (const Stop&) {
      return true;
    }
    return false;
  }

  Offset checks() const { return checks_; }

 private:
  Offset allowed_;
  Offset checks_ = 0;
  std::thread::id thread_ = std::this_thread::get_id();
};

/// `make` gives a new object, as the call that fills in its state. That call is stopped at evenly
/// spread places, and then repeated.
void expect_to_survive_stops(const std::function<std::function<Dense()>()>& make,
                             double tolerance) {
  constexpr Offset places = 12;
  for_each_thread_count([&] {
    Dense expected(0, 0);
    Countdown patient;
    patient.stops([&, call = make()] { expected = call(); });
    Offset stops = 0;
    for (Offset place = 0; place < places; ++place) {
      const std::function<Dense()> call = make();
      stops += Countdown(place * patient.checks() / places).stops([&] { call(); }) ? 1 : 0;
      EXPECT_LE(relative_difference(call(), expected), tolerance) << place;
    }
    // Only the calling thread checks, and among several its share of the items varies.
    EXPECT_GE(stops, num_threads() == 1 ? places : 1);
  });
}

TEST(Interruption, EndsTheLongItemsOfEveryWorker) {
  for_each_thread_count([] {
    const auto endless = [](Index /*item*/, int /*worker*/) {
      for (;;) detail::allow_interruption();
    };
    EXPECT_TRUE(Countdown(100000).stops([&] {
      detail::parallel_for(detail::HostExecutionSpace{}, {"endless", {0, 1000}}, endless);
    }));
    EXPECT_EQ(detail::current_supervisor(), nullptr);
  });
}

TEST(Interruption, LeavesAStiffnessFactorUsable) {
  const Mesh mesh = steel_plate(5, 2, 0.5);
  for (const StiffnessMethod method : {StiffnessMethod::automatic, StiffnessMethod::algebraic}) {
    StiffnessOptions options;
    options.method = method;
    expect_to_survive_stops(
        [&] {
          return [&, analysis = StiffnessAnalysis(mesh.matrix, mesh.points, options)] {
            Dense x = mesh.load;
            analysis.factorize(mesh.matrix).solve(x, x);
            return x;
          };
        },
        1e-6);
  }
}

TEST(Interruption, LeavesAKernelSolverUsable) {
  const KernelMatrix matrix(uniform_points(600, 2), Matern(0.5, 0.2), 0.1);
  const KernelSolveOptions options{1e-4, 100, ProductMethod::fast};
  expect_to_survive_stops(
      [&] {
        return [solver = KernelSolver(matrix, options)] {
          Dense x = normal_vectors(600, 1);
          solver.solve(x, x);
          return x;
        };
      },
      1e-3);
}

TEST(Interruption, LeavesKrigingUsable) {
  const Dense points = uniform_points(200, 2);
  const Dense values = normal_vectors(200, 1);
  const Dense targets = uniform_points(50, 2, 5);
  expect_to_survive_stops(
      [&] {
        return [kriging = Kriging({points, values}, {Matern(1.5, 0.2), 0.1}, {targets})] {
          Dense variances(50, 1);
          variances.values = kriging.variance();
          return variances;
        };
      },
      0.0);
}

}  // namespace
}  // namespace fadeout::test
