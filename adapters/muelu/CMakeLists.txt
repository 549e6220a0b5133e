fadeout_add_library(muelu COMPONENT muelu
  SOURCES src/hierarchy.cpp src/level_step.cpp src/marked_list.cpp src/null_rows.cpp
    src/null_vectors.cpp src/smoother.cpp src/stratimikos.cpp
  PUBLIC Fadeout::trilinos
  PRIVATE fmt::fmt
  HEADER_ONLY Fadeout::adapter_interface)
fadeout_compile_as_one(fadeout_muelu)
