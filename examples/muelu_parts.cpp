// Makes Fadeout the coarse solver of MueLu, and runs multigrid cycles on a chain of springs.
// Usage: mpirun -n 2 example_muelu_parts

#include <fadeout/muelu/muelu.hpp>

#include <Tpetra_Core.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <exception>
#include <iostream>

using Map = Tpetra::Map<>;
using Teuchos::tuple;

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard tpetra(&argc, &argv);
  constexpr Map::global_ordinal_type size = 20000;
  const auto map = Teuchos::rcp(new const Map(size, 0, Tpetra::getDefaultComm()));
  const auto matrix = Teuchos::rcp(new Tpetra::CrsMatrix<double>(map, 3));
  for (auto row = map->getMinGlobalIndex(); row <= map->getMaxGlobalIndex(); ++row) {
    matrix->insertGlobalValues(row, tuple(row), tuple(2.0));
    if (row > 0) matrix->insertGlobalValues(row, tuple(row - 1), tuple(-1.0));
    if (row + 1 < size) matrix->insertGlobalValues(row, tuple(row + 1), tuple(-1.0));
  }
  matrix->fillComplete();

  Teuchos::ParameterList parameters;
  parameters.set("coarse: type", "FADEOUT");
  parameters.set("coarse: max size", 5000);
  const auto multigrid = fadeout::muelu::createPreconditioner(matrix, parameters);

  // Give it to Belos. Here plain cycles show that it converges.
  Tpetra::Vector<double> residual(map);
  Tpetra::Vector<double> correction(map);
  residual.randomize();
  const double before = residual.norm2();
  for (int cycle = 0; cycle < 20; ++cycle) {
    multigrid->apply(residual, correction);
    matrix->apply(correction, residual, Teuchos::NO_TRANS, -1.0, 1.0);
  }
  const double relative = residual.norm2() / before;
  if (map->getComm()->getRank() == 0) std::cout << "relative residual " << relative << '\n';
  return relative < 1e-6 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
