fadeout_add_library(stiffness COMPONENT core
  SOURCES
    src/analysis_state.cpp src/cg_history.cpp src/choice.cpp src/costs.cpp src/exact_candidate.cpp
    src/floating_pieces.cpp
    src/matrix_checks.cpp src/options.cpp src/refinement.cpp src/residual.cpp
    src/solve_columns.cpp src/stiffness_system.cpp src/window_matrix.cpp
    src/exact/fill_counts.cpp src/exact/fill_order.cpp src/exact/fronts.cpp
    src/exact/large_front.cpp src/exact/multifrontal.cpp src/exact/null_pivots.cpp
    src/exact/order_libraries.cpp src/exact/quotient_graph.cpp src/exact/sweeps.cpp
    src/geometric/analysis.cpp src/geometric/factor.cpp src/geometric/iteration.cpp
  PUBLIC Fadeout::cholesky
  PRIVATE Fadeout::ordering_libraries LAPACK::LAPACK fmt::fmt)
