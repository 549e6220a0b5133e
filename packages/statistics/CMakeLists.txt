fadeout_add_library(statistics COMPONENT core
  SOURCES
    src/covariance_blocks.cpp src/likelihood.cpp src/likelihood_choice.cpp src/model.cpp
    src/observed.cpp src/pca.cpp src/regression.cpp src/sampling.cpp
    src/fit/dense_score.cpp src/fit/derivative_blocks.cpp src/fit/fit.cpp src/fit/frame.cpp
    src/fit/information.cpp src/fit/parameters.cpp src/fit/score.cpp src/fit/scoring.cpp
    src/fit/secants.cpp
    src/kriging/cell_tree.cpp src/kriging/conditioning.cpp src/kriging/conditioning_choice.cpp
    src/kriging/cover_kriging.cpp src/kriging/error_variance.cpp src/kriging/fluctuations.cpp
    src/kriging/joint_sites.cpp src/kriging/kriging.cpp src/kriging/local_variances.cpp
    src/kriging/variances.cpp
  PUBLIC Fadeout::solver
  PRIVATE fmt::fmt)
