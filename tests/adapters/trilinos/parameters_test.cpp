// What Trilinos itself puts into a list of parameters, and does with one.

#include <fadeout/trilinos/amesos2.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include "refusal.hpp"
#include "stiffness_fixture.hpp"

#include <Teuchos_XMLParameterListCoreHelpers.hpp>
#include <Xpetra_TpetraMultiVector.hpp>
#include <Xpetra_TpetraVector.hpp>

#include <sstream>

namespace fadeout::trilinos::test::stiffness {
namespace {

using Parameters = Stiffness;

TEST_F(Parameters, PassTeuchosValidationInEveryTypeThatIsAccepted) {
  const auto valid = Preconditioner::getValidParameters();
  const auto is_valid = [&](const std::string& name, const auto& value) {
    return refusal<Teuchos::Exceptions::InvalidParameter>(
               [&] { shared_list(name, value)->validateParameters(*valid); })
        .empty();
  };
  EXPECT_TRUE(is_valid("fadeout: rho", 3.0));
  EXPECT_TRUE(is_valid("fadeout: rho", 3));
  EXPECT_TRUE(is_valid("fadeout: rho", "auto"));
  EXPECT_TRUE(is_valid("fadeout: unknowns per node", 2));
  EXPECT_TRUE(is_valid("Coordinates", RCP<const MultiVector>(x)));
  EXPECT_FALSE(is_valid("fadeout: rho", 0.5));
  EXPECT_FALSE(is_valid("fadeout: rho", "large"));
  EXPECT_FALSE(is_valid("fadeout: roh", 3.0));

  ParameterList direct;
  direct.sublist("FADEOUT").set("fadeout: rho", 3.0).set("IsContiguous", false);
  EXPECT_NO_THROW(direct.validateParameters(*create("FADEOUT", matrix)->getValidParameters()));
}

TEST_F(Parameters, WithTheirDefaultsFilledInAreAcceptedAndSurviveXml) {
  const auto list = shared_list("fadeout: rho", 3.0);
  list->validateParametersAndSetDefaults(*Preconditioner::getValidParameters());
  Preconditioner preconditioner(matrix);
  preconditioner.setParameters(*list);
  list->remove("Coordinates");
  list->remove("Nullspace");
  std::ostringstream text;
  Teuchos::writeParameterListToXmlOStream(*list, text);
  Preconditioner from_text(matrix);
  from_text.setParameters(*Teuchos::getParametersFromXmlString(text.str()));
  from_text.compute();
  EXPECT_EQ(from_text.getStiffnessFactor().report().rho, 3.0);
}

TEST_F(Parameters, MayHoldTrilinosOwnEntriesButNoMisspeltOne) {
  const auto list = Teuchos::parameterList("Amesos2");
  list->sublist("KLU2").set("Trans", "NOTRANS");
  list->sublist("FADEOUT").set("IsContiguous", false);
  list->sublist("VerboseObject").set("Verbosity Level", "low");
  const auto solver = create("FADEOUT", matrix, x, right_side);
  solver->setParameters(list);
  solver->solve();
  EXPECT_LE(residual(values), 1e-8);
  EXPECT_REFUSED(solver->setParameters(shared_list("fadeout: tolerence", 1e-3)),
                 "fadeout: tolerence");
  EXPECT_REFUSED(solver->setParameters(shared_list("FADEOT", ParameterList())), "FADEOT");
  EXPECT_REFUSED(solver->setParameters(shared_list("VerboseObject", *shared_list("Verbosity", 1))),
                 "Verbosity");
}

TEST_F(Parameters, TakeVectorsOfTpetraAndXpetra) {
  const RCP<MultiVector> line = to_tpetra(random_dense(size, 1, 5), map);
  const auto applied_with = [&](const char* name, const char* method, const auto& vectors) {
    Preconditioner preconditioner(matrix);
    preconditioner.setParameters(
        shared_list(name, vectors)->set("fadeout: stiffness method", method));
    preconditioner.compute();
    preconditioner.apply(*right_side, *x);
    return to_dense(*x);
  };
  for (const auto& [name, method] :
       {std::pair("Coordinates", "geometric"), {"Nullspace", "algebraic"}}) {
    const Dense expected = applied_with(name, method, line);
    EXPECT_NE(applied_with(name, method, RCP<MultiVector>()), expected) << name;
    EXPECT_EQ(applied_with(name, method, line->getVector(0)), expected) << name;
    EXPECT_EQ(applied_with(name, method, line->getVectorNonConst(0)), expected) << name;
    EXPECT_EQ(applied_with(name, method, Xpetra::toXpetra(line)), expected) << name;
    EXPECT_EQ(applied_with(name, method, Xpetra::toXpetra(line->getVector(0))), expected) << name;
  }
}

}  // namespace
}  // namespace fadeout::trilinos::test::stiffness
