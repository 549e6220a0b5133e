// What Kokkos sees of Fadeout.

#include <fadeout/core/runtime.hpp>
#include <fadeout/solver/device.hpp>

#include "support/meshes.hpp"
#include "support/samples.hpp"

#include <gmock/gmock.h>

#include <set>
#include <string>

namespace fadeout {
namespace {

/// A Kokkos tool, for as long as it lives.
class ListeningTool {
 public:
  static inline std::set<std::string> kernels;
  static inline std::set<std::string> regions;
  static inline int open_kernels = 0;
  static inline int most_open_kernels = 0;
  static inline int open_regions = 0;

  ListeningTool() {
    namespace tools = Kokkos::Tools::Experimental;
    kernels = regions = {};
    tools::set_begin_parallel_for_callback([](const char* label, std::uint32_t, std::uint64_t*) {
      kernels.insert(label);
      most_open_kernels = std::max(most_open_kernels, ++open_kernels);
    });
    tools::set_end_parallel_for_callback([](std::uint64_t) { --open_kernels; });
    tools::set_push_region_callback([](const char* label) {
      regions.insert(label);
      ++open_regions;
    });
    tools::set_pop_region_callback([] { --open_regions; });
  }
  ~ListeningTool() {
    namespace tools = Kokkos::Tools::Experimental;
    tools::set_begin_parallel_for_callback(nullptr);
    tools::set_end_parallel_for_callback(nullptr);
    tools::set_push_region_callback(nullptr);
    tools::set_pop_region_callback(nullptr);
  }
  ListeningTool(const ListeningTool&) = delete;
  ListeningTool& operator=(const ListeningTool&) = delete;
};

/// Returns the phases of the reports.
std::set<std::string> run_the_main_jobs() {
  std::set<std::string> phases;
  const KernelMatrix matrix(test::uniform_points(600, 2), Matern(0.5, 0.2), 0.01);
  test::Dense x = test::normal_vectors(600, 1);
  matrix.multiply(x, x);
  for (const Method method : {Method::ichol, Method::inverse}) {
    FactorOptions options;
    options.method = method;
    const Factor factor = factorize(matrix, options);
    factor.solve(x, x);
    for (const PhaseTime& phase : factor.report().seconds) phases.insert("fadeout::" + phase.name);
  }
  test::Mesh mesh = test::flat_cells(12, 1.0);
  for (const auto method :
       {StiffnessMethod::algebraic, StiffnessMethod::geometric, StiffnessMethod::exact}) {
    StiffnessOptions options;
    options.method = method;
    const StiffnessFactor factor = factorize_stiffness(mesh.matrix, mesh.points, options);
    factor.solve(mesh.load, mesh.load);
    for (const PhaseTime& phase : factor.report().seconds) phases.insert("fadeout::" + phase.name);
  }
  return phases;
}

TEST(KokkosTools, SeeEachKernelAndPhaseAtAnyThreadCount) {
  test::for_each_thread_count([] {
    const ListeningTool tool;
    const std::set<std::string> phases = run_the_main_jobs();
    EXPECT_THAT(ListeningTool::regions, testing::IsSupersetOf(phases));
    for (const char* label :
         {"maximin", "count_pattern", "fill_pattern", "fill_entries", "ichol_panels",
          "ichol_updates", "ichol_rows", "solve_rows", "search_neighbours", "inverse_factor",
          "inverse_product", "slices", "stiffness_ichol", "exact_sweep", "cg_vectors"})
      EXPECT_THAT(ListeningTool::kernels, testing::Contains(std::string("fadeout::") + label));
    EXPECT_THAT(ListeningTool::kernels,
                testing::Contains(testing::AnyOf("fadeout::exact_product", "fadeout::exact_rows")));
    EXPECT_EQ(ListeningTool::most_open_kernels, 1);
    EXPECT_EQ(ListeningTool::open_kernels + ListeningTool::open_regions, 0);
  });
}

}  // namespace
}  // namespace fadeout
