fadeout_add_library(stiffness COMPONENT core
  SOURCES
    src/floating_pieces.cpp src/matrix_checks.cpp src/nodes.cpp src/options.cpp
    src/stiffness_system.cpp
    src/algebraic/algebraic_factor.cpp src/algebraic/elimination.cpp src/algebraic/node_layout.cpp
    src/algebraic/slices.cpp src/algebraic/smooth_vectors.cpp src/algebraic/solves.cpp
    src/algebraic/storage.cpp
    src/choice/analysis_state.cpp src/choice/choice.cpp src/choice/costs.cpp
    src/choice/exact_candidate.cpp src/choice/exact_planner.cpp src/choice/exact_solver.cpp
    src/choice/moving_on.cpp src/choice/solving.cpp
    src/distributed/distributed_analysis.cpp src/distributed/distributed_nodes.cpp
    src/distributed/distributed_rows.cpp src/distributed/row_placement.cpp
    src/exact/fill_counts.cpp src/exact/fill_order.cpp src/exact/fronts.cpp
    src/exact/large_front.cpp src/exact/lower_triangle.cpp src/exact/multifrontal.cpp
    src/exact/null_pivots.cpp
    src/exact/order_libraries.cpp src/exact/quotient_graph.cpp src/exact/resident_factor.cpp src/exact/sweeps.cpp
    src/geometric/analysis.cpp src/geometric/assembly.cpp src/geometric/ball_search.cpp
    src/geometric/compensation.cpp
    src/geometric/couplings.cpp src/geometric/factor.cpp src/geometric/ichol.cpp
     src/geometric/node_colours.cpp src/geometric/node_order.cpp
    src/geometric/pattern.cpp src/geometric/stacks.cpp src/geometric/symbolic_by_coordinates.cpp
    src/geometric/symbolic_by_graph.cpp src/geometric/symbolic_exchange.cpp
    src/refinement/cg_history.cpp src/refinement/refinement.cpp src/refinement/residual.cpp
    src/refinement/iteration.cpp src/refinement/solve_columns.cpp
  PUBLIC Fadeout::triangle
  PRIVATE Fadeout::ordering_libraries LAPACK::LAPACK fmt::fmt)
