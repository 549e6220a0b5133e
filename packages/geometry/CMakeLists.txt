fadeout_add_library(geometry
  SOURCES
    src/covariance_pattern.cpp src/layout.cpp src/maximin.cpp src/ordering.cpp src/point_set.cpp
    src/schedule.cpp src/search_tree.cpp src/spatial_sort.cpp
  PUBLIC Fadeout::core
  PRIVATE fmt::fmt)
