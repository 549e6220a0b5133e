# Each package depends only on those before it.
add_subdirectory(core)
add_subdirectory(geometry)
add_subdirectory(covariance)
add_subdirectory(cholesky)
add_subdirectory(hierarchical)
add_subdirectory(solver)
add_subdirectory(gamblets)
add_subdirectory(statistics)
