// A nonlinear finite-element problem, whose linear solver is whichever an XML file names.
// Usage: mpirun -n 3 example_finite_elements FILE.xml [CELLS_PER_SIDE]

#include <fadeout/muelu/stratimikos.hpp>
#include <fadeout/trilinos/stratimikos.hpp>

#include "assembly.hpp"
#include "mesh.hpp"
#include "problem.hpp"

#include <Teuchos_XMLParameterListHelpers.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <Tpetra_Core.hpp>

#include <exception>
#include <iostream>
#include <stdexcept>
#include <string>

namespace {

using Teuchos::rcp;
using Teuchos::RCP;
using Vector = Tpetra::Vector<double>;

/// The exact solution at the owned nodes, or only at those on the boundary.
Vector exact_values(const Mesh& mesh, bool only_boundary) {
  Vector values(mesh.owned());
  for (Node node = mesh.owned()->getMinGlobalIndex(); node <= mesh.owned()->getMaxGlobalIndex();
       ++node) {
    if (!only_boundary || mesh.is_on_boundary(node))
      values.replaceGlobalValue(node, exact_solution(mesh.point(node)));
  }
  return values;
}

/// Newton's method, from the boundary values.
Vector solve(const Mesh& mesh, const Thyra::LinearOpWithSolveFactoryBase<double>& factory,
             std::ostream& out) {
  const auto graph = graph_of(mesh);
  const auto jacobian = rcp(new Jacobian(graph));
  const auto import = rcp(new const Tpetra::Import<>(mesh.owned(), mesh.touched()));
  const auto residual = rcp(new Residual(mesh.owned(), import, 1));
  const auto step = rcp(new Vector(mesh.owned()));
  Vector u = exact_values(mesh, /*only_boundary=*/true);
  Vector touched(mesh.touched());
  const auto solver = factory.createOp();
  for (int count = 1; count <= 12; ++count) {
    touched.doImport(u, *import, Tpetra::INSERT);
    assemble(mesh, touched, *jacobian, *residual);
    Thyra::initializeOp(factory,
                        Thyra::createConstLinearOp(RCP<const Tpetra::Operator<double>>(jacobian)),
                        solver.ptr());
    step->putScalar(0.0);
    const auto status =
        solver->solve(Thyra::NOTRANS, *Thyra::createVector(residual->getVectorNonConst(0)),
                      Thyra::createVector(step).ptr());
    if (status.solveStatus != Thyra::SOLVE_STATUS_CONVERGED)
      throw std::runtime_error(status.message);
    u.update(-1.0, *step, 1.0);
    const double size = step->normInf();
    out << "Newton step " << count << " has the size " << size << " and took "
        << status.extraParameters->get("Iteration Count", 0) << " iterations\n";
    if (size < 1e-7) return u;
  }
  throw std::runtime_error("Newton's method did not converge");
}

}  // namespace

int main(int argc, char** argv) try {
  const Tpetra::ScopeGuard tpetra(&argc, &argv);
  const auto comm = Tpetra::getDefaultComm();
  if (argc < 2) throw std::invalid_argument("give an XML file, such as fadeout.xml or muelu.xml");
  const int side = argc > 2 ? std::stoi(argv[2]) : 300;
  if (side < comm->getSize())
    throw std::invalid_argument("give at least one line of cells for each rank");
  const auto parameters = Teuchos::parameterList();
  Teuchos::updateParametersFromXmlFileAndBroadcast(argv[1], parameters.ptr(), *comm);

  Stratimikos::DefaultLinearSolverBuilder builder;
  fadeout::trilinos::enableFadeout(builder);
  fadeout::muelu::enableMueLu(builder);
  builder.setParameterList(parameters);

  std::ostream out(comm->getRank() == 0 ? std::cout.rdbuf() : nullptr);
  const Mesh mesh(side, comm);
  Vector error = solve(mesh, *builder.createLinearSolveStrategy(""), out);
  error.update(-1.0, exact_values(mesh, /*only_boundary=*/false), 1.0);
  // Bilinear elements are of second order, and on this problem the constant tends to 2.52.
  const double constant = error.normInf() / (mesh.width() * mesh.width());
  out << "the largest error is " << constant << " h^2\n";
  return constant < 2.6 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
