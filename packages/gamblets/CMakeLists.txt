fadeout_add_library(gamblets COMPONENT core
  SOURCES
    src/coarse_model.cpp src/factor_basis.cpp src/field.cpp src/gamblets.cpp src/haar_factor.cpp
    src/interpolation.cpp src/lanczos.cpp src/system.cpp src/transform.cpp
  PUBLIC Fadeout::solver
  PRIVATE fmt::fmt)
