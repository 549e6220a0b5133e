#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include "problem.hpp"
#include "refusal.hpp"

#include <gtest/gtest.h>
#include <Teuchos_TimeMonitor.hpp>
#include <Tpetra_MultiVector.hpp>

#include <limits>
#include <stdexcept>
#include <string>
#include <utility>

namespace fadeout::trilinos::test {
namespace {

using testing::HasSubstr;
using Teuchos::ParameterList;

template <class Value>
ParameterList list_of(const std::string& name, const Value& value) {
  ParameterList list;
  list.set(name, value);
  return list;
}

Dense inverse(const Dense& matrix) {
  Dense identity(matrix.numRows(), matrix.numRows());
  for (int row = 0; row < matrix.numRows(); ++row) identity(row, row) = 1.0;
  return solution(matrix, identity);
}

std::string standard_error_of_compute(Preconditioner& preconditioner) {
  testing::internal::CaptureStderr();
  preconditioner.compute();
  return testing::internal::GetCapturedStderr();
}

class APreconditioner : public testing::Test {
 protected:
  static constexpr int size = 120;
  const Teuchos::RCP<const Map> map = scattered_map(size, 1);
  const Dense points = random_dense(size, 2, 2);
  const Teuchos::RCP<MultiVector> coordinates = to_tpetra(points, map);
  const Matern kernel{0.5, 0.3};
  const Dense values = exponential_matrix(points, 0.3, 0.01);
  const Dense b = random_dense(size, 2, 3);
  const Teuchos::RCP<KernelRowMatrix> matrix =
      Teuchos::rcp(new KernelRowMatrix(*coordinates, kernel, 0.01));
  Preconditioner preconditioner{matrix};

  template <class Value>
  void set(const std::string& name, const Value& value) {
    preconditioner.setParameters(list_of(name, value));
  }

  double error_against(const Dense& dense) const {
    return relative_error(applied(preconditioner, b), solution(dense, b));
  }

  void use_callback(const EntryCallback& entries, Threading threading = Threading::serial) {
    preconditioner.setMatrix(Teuchos::rcp(new KernelRowMatrix(plain_operator(values, map, products),
                                                              *coordinates, entries, threading)));
  }

  double entry(GlobalOrdinal row, GlobalOrdinal column) const {
    return values(map->getLocalElement(row), map->getLocalElement(column));
  }

  int products = 0;
};

TEST_F(APreconditioner, WithAFullPatternIsTheInverseAndKeepsTheApplyContract) {
  set("fadeout: rho", full_pattern);
  for (const char* method : {"ichol", "reference", "dense"}) {
    set("fadeout: method", std::string(method));
    preconditioner.compute();
    EXPECT_EQ(to_string(preconditioner.getFactor().report().method), method);
    expect_apply_contract(preconditioner, inverse(values), 1e-10);
  }
}

TEST_F(APreconditioner, GrowsMoreAccurateWithRho) {
  set("fadeout: rho", 3);
  preconditioner.compute();
  const double coarse = error_against(values);
  set("fadeout: rho", 8.0);
  preconditioner.compute();
  EXPECT_LT(coarse, 0.5);
  EXPECT_LT(error_against(values), coarse / 10);
}

TEST_F(APreconditioner, SolvesOneAndTwoPoints) {
  for (const int few : {1, 2}) {
    const Dense sites = random_dense(few, 2, 4);
    preconditioner.setMatrix(
        Teuchos::rcp(new KernelRowMatrix(*to_tpetra(sites, contiguous_map(few)), kernel, 0.5)));
    preconditioner.compute();
    expect_apply_contract(preconditioner, inverse(exponential_matrix(sites, 0.3, 0.5)), 1e-13);
  }
}

TEST_F(APreconditioner, ReadsNoValueUntilComputeAndNeverMultiplies) {
  int entries_read = 0;
  use_callback([&](GlobalOrdinal row, GlobalOrdinal column) {
    ++entries_read;
    return entry(row, column);
  });
  set("fadeout: rho", full_pattern);
  preconditioner.initialize();
  EXPECT_EQ(entries_read, 0);
  preconditioner.compute();
  EXPECT_GT(entries_read, 0);
  EXPECT_EQ(products, 0);
  EXPECT_LT(error_against(values), 1e-10);
}

TEST_F(APreconditioner, TakesACallbackThatThreadsMayShare) {
  use_callback([&](GlobalOrdinal row, GlobalOrdinal column) { return entry(row, column); },
               Threading::concurrent);
  set("fadeout: rho", full_pattern);
  preconditioner.compute();
  EXPECT_LT(error_against(values), 1e-10);
}

TEST_F(APreconditioner, SeesANewKernelAtTheSecondCompute) {
  set("fadeout: rho", full_pattern);
  preconditioner.compute();
  matrix->setKernel(Matern(0.5, 0.1), 0.5);
  EXPECT_LT(error_against(values), 1e-10);
  preconditioner.compute();
  EXPECT_LT(error_against(exponential_matrix(points, 0.1, 0.5)), 1e-10);
  EXPECT_EQ(preconditioner.getNumInitialize(), 1);
}

TEST_F(APreconditioner, GivesAStoredMatrixTheSameFactorWhateverItsMaps) {
  // The default follows the kernel, which a stored matrix does not tell.
  set("fadeout: neighbors", 20);
  preconditioner.compute();
  const Dense matrix_free = applied(preconditioner, b);
  preconditioner.setMatrix(
      stored_matrix(values, map, scattered_map(size, 5), scattered_map(size, 6)));
  set("Coordinates", reordered(points, *map, scattered_map(size, 7)));
  preconditioner.compute();
  EXPECT_LT(relative_error(applied(preconditioner, b), matrix_free), 1e-10);
  EXPECT_TRUE(preconditioner.getDomainMap() == map && preconditioner.getRangeMap() == map);
}

TEST_F(APreconditioner, SeesNewStoredValuesAtTheSecondCompute) {
  const auto stored = stored_matrix(values, map);
  preconditioner.setMatrix(stored);
  set("Coordinates", coordinates.getConst());
  set("fadeout: rho", full_pattern);
  preconditioner.compute();
  EXPECT_LT(error_against(values), 1e-10);
  resume_fill(*stored);
  EXPECT_REFUSED(preconditioner.compute(), "fillComplete");
  scale_and_complete(*stored, 3.0);
  preconditioner.compute();
  EXPECT_LT(error_against(combination(3.0, values, 0.0, values)), 1e-10);
  EXPECT_EQ(preconditioner.getNumInitialize(), 1);
}

TEST_F(APreconditioner, FindsBadStoredValuesOnlyAtCompute) {
  set("Coordinates", coordinates);
  set("fadeout: rho", full_pattern);
  Dense broken = values;
  for (const auto& [value, words] : {std::pair(0.0, "no entry in global row"),
                                     std::pair(std::numeric_limits<double>::quiet_NaN(), "nan")}) {
    broken(3, 8) = broken(8, 3) = value;
    preconditioner.setMatrix(stored_matrix(broken, map));
    preconditioner.initialize();
    EXPECT_REFUSED(preconditioner.compute(), words);
  }
}

TEST_F(APreconditioner, RefusesCoordinatesThatAreMissingOrDoNotFit) {
  set("Coordinates", coordinates);
  preconditioner.initialize();
  set("Coordinates", to_tpetra(random_dense(size, 2, 9), map));
  EXPECT_REFUSED(preconditioner.initialize(), "brings its own");

  preconditioner.setMatrix(stored_matrix(values, map));
  set("Coordinates", Teuchos::RCP<MultiVector>());
  EXPECT_REFUSED(preconditioner.initialize(), R"(needs the parameter "Coordinates")");
  set("Coordinates", Teuchos::rcp(new MultiVector(contiguous_map(5), 2)));
  EXPECT_REFUSED(preconditioner.initialize(), R"(120 rows, but the parameter "Coordinates" has 5)");
  set("Coordinates", to_tpetra(points, contiguous_map(size)));
  EXPECT_REFUSED(preconditioner.initialize(), "lacks global index");
  coordinates->replaceLocalValue(6, 0, std::numeric_limits<double>::infinity());
  set("Coordinates", coordinates);
  EXPECT_REFUSED(preconditioner.initialize(), "row 6");
  EXPECT_FALSE(preconditioner.isInitialized());
}

TEST_F(APreconditioner, TakesRepeatedSitesOnlyWithANugget) {
  Dense repeated = points;
  for (int axis = 0; axis < 2; ++axis) repeated(9, axis) = repeated(4, axis);
  const auto twice = Teuchos::rcp(new KernelRowMatrix(*to_tpetra(repeated, map), kernel, 0.1));
  preconditioner.setMatrix(twice);
  set("fadeout: rho", full_pattern);
  preconditioner.compute();
  EXPECT_LT(error_against(exponential_matrix(repeated, 0.3, 0.1)), 1e-10);
  twice->setKernel(kernel, 0.0);
  EXPECT_REFUSED(preconditioner.compute(), "rows 4 and 9");
  EXPECT_FALSE(preconditioner.isComputed());
}

TEST_F(APreconditioner, PassesOnWhatACallbackThrows) {
  use_callback([](GlobalOrdinal, GlobalOrdinal) -> double { throw std::range_error("no data"); });
  EXPECT_EQ(refusal<std::range_error>([&] { preconditioner.compute(); }), "no data");
  EXPECT_EQ(preconditioner.getNumCompute(), 0);
}

TEST_F(APreconditioner, FollowsTheIfpack2LifeCycle) {
  EXPECT_FALSE(preconditioner.isInitialized());
  preconditioner.initialize();
  EXPECT_TRUE(preconditioner.isInitialized());
  EXPECT_REFUSED(applied(preconditioner, b), "call compute");
  preconditioner.compute();
  EXPECT_TRUE(preconditioner.isComputed());
  preconditioner.initialize();
  EXPECT_FALSE(preconditioner.isComputed());

  preconditioner.compute();
  preconditioner.setMatrix(Teuchos::null);
  EXPECT_FALSE(preconditioner.isInitialized() || preconditioner.isComputed());
  EXPECT_TRUE(preconditioner.getMatrix().is_null());
  EXPECT_REFUSED(preconditioner.compute(), "setMatrix");
  EXPECT_REFUSED(preconditioner.getDomainMap(), "setMatrix");
  EXPECT_THAT(preconditioner.description(), HasSubstr("Matrix: null"));
  preconditioner.setMatrix(matrix);
  EXPECT_EQ(preconditioner.getMatrix().get(), matrix.get());
}

TEST_F(APreconditioner, CountsAndTimesItsCalls) {
  EXPECT_EQ(preconditioner.getInitializeTime() + preconditioner.getComputeTime() +
                preconditioner.getApplyTime(),
            0.0);
  const auto timer = Teuchos::TimeMonitor::lookupCounter("Fadeout::Preconditioner::apply");
  const int earlier = timer->numCalls();
  for (int k = 0; k < 2; ++k) preconditioner.compute();
  for (int k = 0; k < 3; ++k) applied(preconditioner, b);
  EXPECT_EQ(preconditioner.getNumInitialize(), 1);
  EXPECT_EQ(preconditioner.getNumCompute(), 2);
  EXPECT_EQ(preconditioner.getNumApply(), 3);
  EXPECT_EQ(timer->numCalls(), earlier + 3);
  EXPECT_GT(preconditioner.getInitializeTime(), 0.0);
  EXPECT_GT(preconditioner.getComputeTime(), 0.0);
  EXPECT_GT(preconditioner.getApplyTime(), 0.0);
}

TEST_F(APreconditioner, DescribesMoreAtHigherLevels) {
  preconditioner.setObjectLabel("sea");
  preconditioner.compute();
  EXPECT_EQ(preconditioner.description(),
            R"("Fadeout::Preconditioner": {Label: "sea", Initialized: true, Computed: true, )"
            "Rows: 120, Method: inverse, Recovered: false}");
  EXPECT_EQ(described(preconditioner, Teuchos::VERB_NONE), "");
  EXPECT_THAT(described(preconditioner, Teuchos::VERB_DEFAULT),
              testing::AllOf(HasSubstr("neighbors"), testing::Not(HasSubstr("calls"))));
  EXPECT_THAT(described(preconditioner, Teuchos::VERB_HIGH), HasSubstr("compute calls: 1"));
}

TEST_F(APreconditioner, NamesAParameterThatItRefuses) {
  EXPECT_REFUSED(set("fadeout: roh", 3.0), R"(unknown parameter "fadeout: roh")");
  EXPECT_REFUSED(set("fadeout: rho", 0.5), R"("fadeout: rho": rho is 0.5)");
  EXPECT_REFUSED(set("fadeout: rho", std::numeric_limits<double>::quiet_NaN()), "fadeout: rho");
  EXPECT_REFUSED(set("fadeout: rho", std::string("wide")), R"("fadeout: rho": it has type)");
  EXPECT_REFUSED(set("fadeout: method", std::string("lu")), R"("fadeout: method": unknown method)");
  EXPECT_REFUSED(set("fadeout: method", 1), "fadeout: method");
  EXPECT_REFUSED(set("fadeout: warn on recovery", 1), "give a bool");
  EXPECT_REFUSED(set("Coordinates", 1.0), "Coordinates");
  EXPECT_REFUSED(set("inner", ParameterList()), R"(unknown parameter "inner")");
}

TEST_F(APreconditioner, KeepsItsSettingsUntilAValidListChangesThem) {
  set("fadeout: rho", 6);
  set("fadeout: method", std::string("reference"));
  preconditioner.compute();
  EXPECT_REFUSED(preconditioner.setParameters(list_of("fadeout: rho", 9).set("bad", 1)), "bad");
  set("fadeout: warn on recovery", false);
  EXPECT_TRUE(preconditioner.isComputed());
  preconditioner.initialize();
  preconditioner.compute();
  EXPECT_EQ(preconditioner.getFactor().report().rho, 6.0);

  preconditioner.setParameters(*Preconditioner::getValidParameters());
  EXPECT_FALSE(preconditioner.isInitialized());
  preconditioner.compute();
  FactorOptions options;
  options.purpose = Purpose::preconditioner;
  const FactorReport defaults = factorize(matrix->getKernelMatrix(), options).report();
  EXPECT_EQ(preconditioner.getFactor().report().rho, defaults.rho);
  EXPECT_EQ(preconditioner.getFactor().report().method, defaults.method);
}

TEST_F(APreconditioner, RecoversFromFailedPivotsAndSaysSoUnlessSilenced) {
  EXPECT_EQ(standard_error_of_compute(preconditioner), "");
  FactorOptions options;
  options.method = Method::ichol;
  options.rho = 1.5;
  options.failed_pivot = FailedPivot::zero_column;
  for (const auto& [smooth, needs_shift] :
       {std::pair<Kernel, bool>(Matern(1.5, 0.1), false), {Gaussian(1.0), true}}) {
    matrix->setKernel(smooth, 0.0);
    ASSERT_LT(factorize(matrix->getKernelMatrix(), options).report().rank, size);
    Preconditioner mended(matrix, options);
    EXPECT_THAT(standard_error_of_compute(mended), HasSubstr("Fadeout warning: pivots failed"));
    EXPECT_EQ(mended.getFactor().report().rank, size);
    EXPECT_EQ(mended.getFactor().report().shift > 0.0, needs_shift);
    EXPECT_THAT(described(mended, Teuchos::VERB_LOW),
                testing::AllOf(HasSubstr("Recovered: true"), HasSubstr("pivots failed")));
    const Dense image = applied(mended, b);
    double energy = 0.0;
    for (int row = 0; row < size; ++row) energy += b(row, 0) * image(row, 0);
    EXPECT_GT(energy, 0.0);

    mended.setParameters(list_of("fadeout: warn on recovery", false));
    EXPECT_EQ(standard_error_of_compute(mended), "");
  }
}

TEST(KernelPreconditioner, TakesEveryMethodAndItsAccuracyFromParameters) {
  const auto points = to_tpetra(random_dense(500, 2, 1), contiguous_map(500));
  const auto matrix = Teuchos::rcp(new const KernelRowMatrix(*points, Gaussian(0.5), 0.01));
  const auto report = [&](const Teuchos::ParameterList& list) {
    Preconditioner preconditioner(matrix);
    preconditioner.setParameters(list);
    preconditioner.compute();
    return preconditioner.getFactor().report();
  };
  using List = Teuchos::ParameterList;
  const FactorReport inverse = report(List()
                                          .set("fadeout: method", "inverse")
                                          .set("fadeout: neighbors", 12)
                                          .set("fadeout: precision", "single"));
  EXPECT_EQ(inverse.method, Method::inverse);
  EXPECT_EQ(inverse.neighbors, 12);
  EXPECT_EQ(inverse.precision, Precision::single_precision);
  EXPECT_EQ(report(List().set("fadeout: nugget strategy", "split")).nugget_strategy,
            NuggetStrategy::split);
  EXPECT_EQ(report(List().set("fadeout: interpolation order", 12)).method, Method::lowrank);
}

}  // namespace
}  // namespace fadeout::trilinos::test
