fadeout_add_library(hierarchical COMPONENT core
  SOURCES
    src/chebyshev_grid.cpp src/cluster_tree.cpp
    src/product/fast_product.cpp src/product/kernel_product.cpp src/product/product_costs.cpp
    src/product/boxes/box_plan.cpp src/product/boxes/box_product.cpp src/product/boxes/box_tree.cpp
    src/product/boxes/far_field.cpp src/product/boxes/graded_basis.cpp
    src/product/boxes/kernel_series.cpp src/product/boxes/near_field.cpp
    src/product/boxes/translation.cpp
    src/product/clusters/interaction_plan.cpp src/product/clusters/interpolated_product.cpp
    src/product/clusters/remote_clusters.cpp
    src/root/compression.cpp src/root/compression_probe.cpp
    src/root/lowrank_root.cpp src/root/recursive_matrix.cpp
    src/root/recursive_root.cpp src/root/truncation.cpp
  PUBLIC Fadeout::cholesky
  PRIVATE fmt::fmt)
