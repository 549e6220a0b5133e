fadeout_add_library(hierarchical COMPONENT core
  SOURCES
    src/chebyshev_grid.cpp src/cluster_tree.cpp src/compression.cpp src/fast_product.cpp
    src/interaction_plan.cpp src/interpolated_product.cpp src/lowrank_root.cpp
    src/recursive_matrix.cpp src/recursive_root.cpp src/truncation.cpp src/visitors.cpp
  PUBLIC Fadeout::cholesky
  PRIVATE fmt::fmt)
