fadeout_add_library(statistics COMPONENT core
  SOURCES
    src/factor_posterior.cpp src/fit.cpp src/kriging.cpp src/likelihood.cpp src/model.cpp
    src/parameters.cpp src/pca.cpp src/regression.cpp src/sampling.cpp src/score.cpp src/scoring.cpp
    src/sparse_posterior.cpp
  PUBLIC Fadeout::solver
  PRIVATE fmt::fmt)
