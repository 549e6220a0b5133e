// Solves a kernel system whose points lie anywhere on any number of ranks, with the fast product in
// Belos CG. Usage: mpirun -n 4 example_mpi_solve [POINTS]

#include <fadeout/trilinos/fast_operator.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include <BelosLinearProblem.hpp>
#include <BelosPseudoBlockCGSolMgr.hpp>
#include <BelosTpetraAdapter.hpp>
#include <Tpetra_Core.hpp>
#include <Tpetra_Vector.hpp>

#include <iostream>
#include <string>

using MultiVector = Tpetra::MultiVector<double>;
using Operator = Tpetra::Operator<double>;
using Teuchos::rcp;

int main(int argc, char** argv) {
  const Tpetra::ScopeGuard tpetra(&argc, &argv);
  const auto comm = Tpetra::getDefaultComm();
  try {
    // Each rank holds some of the points, in no spatial order.
    const auto map = rcp(new const Tpetra::Map<>(argc > 1 ? std::stoi(argv[1]) : 50000, 0, comm));
    MultiVector coordinates(map, 2);
    coordinates.randomize(0.0, 1.0);
    const auto b = rcp(new Tpetra::Vector<double>(map));
    b->randomize();

    const auto matrix = rcp(new const fadeout::trilinos::KernelRowMatrix(
        coordinates, fadeout::Matern(/*nu=*/0.5, /*lengths=*/0.2), /*nugget=*/0.01));
    const fadeout::trilinos::SolveTolerance tolerance(1e-6);
    const auto product = rcp(new const fadeout::trilinos::FastKernelOperator(*matrix, tolerance));
    const auto preconditioner = rcp(new fadeout::trilinos::Preconditioner(matrix));
    preconditioner->compute();

    const auto x = rcp(new MultiVector(map, 1));
    const auto problem =
        rcp(new Belos::LinearProblem<double, MultiVector, Operator>(product, x, b));
    problem->setRightPrec(preconditioner);
    problem->setProblem();
    const auto parameters = Teuchos::parameterList();
    parameters->set("Convergence Tolerance", tolerance.value);
    Belos::PseudoBlockCGSolMgr<double, MultiVector, Operator> solver(problem, parameters);
    const bool converged = solver.solve() == Belos::Converged;

    // The exact product passes blocks of points round the ranks.
    Tpetra::Vector<double> residual(*b, Teuchos::Copy);
    matrix->apply(*x, residual, Teuchos::NO_TRANS, -1.0, 1.0);
    const double relative = residual.norm2() / b->norm2();
    const fadeout::Factor& factor = preconditioner->getFactor();
    const double logdet = factor.logdet();
    if (comm->getRank() == 0) {
      std::cout << solver.getNumIters() << " iterations, relative residual " << relative
                << ", log-determinant " << logdet << '\n';
    }
    return converged && relative < 2e-6 ? 0 : 1;
  } catch (const std::exception& error) {
    // Fadeout throws the same error on every rank.
    if (comm->getRank() == 0) std::cerr << error.what() << '\n';
    return 2;
  }
}
