fadeout_add_library(geometry
  SOURCES
    src/covariance_pattern.cpp src/graph_distance.cpp src/layout.cpp src/maximin.cpp
    src/node_colours.cpp src/node_order.cpp src/nodes.cpp src/ordering.cpp src/point_set.cpp
    src/schedule.cpp src/search_tree.cpp src/spatial_sort.cpp src/stiffness_pattern.cpp
    src/symbolic_by_coordinates.cpp src/symbolic_by_graph.cpp
  PUBLIC Fadeout::core
  PRIVATE fmt::fmt)
