fadeout_add_library(covariance
  SOURCES
    src/entries.cpp src/exact_product.cpp src/kernel.cpp src/kernel_matrix.cpp
    src/profile_tables.cpp src/ring_product.cpp src/shared_matrix.cpp
  PUBLIC Fadeout::geometry
  PRIVATE Boost::boost fmt::fmt)
