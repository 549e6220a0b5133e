fadeout_add_library(geometry COMPONENT core
  SOURCES
    src/chain_steps.cpp src/covariance_pattern.cpp src/family_patterns.cpp src/given_order.cpp
    src/couplings.cpp src/stacks.cpp src/graph_distance.cpp src/haar_basis.cpp
    src/layout.cpp src/maximin_bands.cpp
    src/neighbour_search.cpp src/node_colours.cpp src/node_order.cpp src/nodes.cpp src/ordering.cpp
    src/panel_order.cpp src/panel_pattern.cpp src/partition.cpp src/pattern_estimate.cpp
    src/point_set.cpp src/points.cpp src/schedule.cpp src/search_tree.cpp src/shared_graph.cpp
    src/shared_graph_distance.cpp src/shared_nodes.cpp src/shared_order.cpp src/spatial_sort.cpp
    src/stiffness_pattern.cpp src/symbolic_by_coordinates.cpp src/symbolic_by_graph.cpp
    src/symbolic_exchange.cpp src/territories.cpp src/window.cpp
  PUBLIC Fadeout::core
  PRIVATE fmt::fmt)
