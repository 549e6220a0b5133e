#include "problem.hpp"

#include "refusal.hpp"

#include <gtest/gtest.h>
#include <Teuchos_DefaultSerialComm.hpp>
#include <Teuchos_LAPACK.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>
#include <sstream>
#include <utility>
#include <vector>

namespace fadeout::trilinos::test {
namespace {

using CrsMatrix = Tpetra::CrsMatrix<double>;

class PlainOperator final : public Operator {
 public:
  PlainOperator(const Dense& values, Teuchos::RCP<const Map> map, int& calls)
      : values_(Teuchos::Copy, values), map_(std::move(map)), calls_(calls) {}

  Teuchos::RCP<const Map> getDomainMap() const override { return map_; }
  Teuchos::RCP<const Map> getRangeMap() const override { return map_; }

  void apply(const MultiVector& x, MultiVector& y, Teuchos::ETransp /*mode*/, double /*alpha*/,
             double /*beta*/) const override {
    ++calls_;
    y.assign(*to_tpetra(product(values_, to_dense(x)), map_));
  }

 private:
  Dense values_;
  Teuchos::RCP<const Map> map_;
  int& calls_;
};

Dense columns_of(const Dense& matrix, const std::vector<int>& columns) {
  Dense result(matrix.numRows(), static_cast<int>(columns.size()));
  for (int k = 0; k < result.numCols(); ++k) {
    for (int row = 0; row < result.numRows(); ++row) result(row, k) = matrix(row, columns[k]);
  }
  return result;
}

void expect_overlapping_views_work(const Operator& op, const Dense& expected, double tolerance) {
  const Dense before = random_dense(expected.numRows(), 5, 13);
  const auto all = to_tpetra(before, op.getDomainMap());
  const auto input = all->subView(Teuchos::tuple<std::size_t>(4, 0));
  const auto output = all->subViewNonConst(Teuchos::tuple<std::size_t>(0, 2));
  ASSERT_FALSE(input->isConstantStride() || output->isConstantStride());
  op.apply(*input, *output, Teuchos::NO_TRANS, 2.0, 0.5);
  const Dense wanted = combination(2.0, product(expected, columns_of(before, {4, 0})), 0.5,
                                   columns_of(before, {0, 2}));
  EXPECT_LT(relative_error(columns_of(to_dense(*all), {0, 2}), wanted), tolerance);
  EXPECT_EQ(relative_error(columns_of(to_dense(*all), {1, 3, 4}), columns_of(before, {1, 3, 4})),
            0.0);
}

}  // namespace

Dense random_dense(int rows, int columns, unsigned seed) {
  std::mt19937 generator(seed);
  std::uniform_real_distribution<double> uniform;
  Dense result(rows, columns);
  std::generate_n(result.values(), rows * columns, [&] { return uniform(generator); });
  return result;
}

MatrixRef as_ref(Dense& matrix) {
  return {matrix.values(), matrix.numRows(), matrix.numCols(), 1, matrix.stride()};
}

Dense exponential_matrix(const Dense& points, double length, double nugget) {
  Dense result(points.numRows(), points.numRows());
  for (int i = 0; i < result.numRows(); ++i) {
    for (int j = 0; j < result.numCols(); ++j) {
      double square = 0.0;
      for (int axis = 0; axis < points.numCols(); ++axis) {
        square += std::pow(points(i, axis) - points(j, axis), 2);
      }
      result(i, j) = std::exp(-std::sqrt(square) / length) + (i == j ? nugget : 0.0);
    }
  }
  return result;
}

Dense product(const Dense& a, const Dense& b) {
  Dense result(a.numRows(), b.numCols());
  EXPECT_EQ(result.multiply(Teuchos::NO_TRANS, Teuchos::NO_TRANS, 1.0, a, b, 0.0), 0);
  return result;
}

Dense solution(const Dense& a, const Dense& b) {
  Dense factor(Teuchos::Copy, a);
  Dense x(Teuchos::Copy, b);
  int info = 0;
  Teuchos::LAPACK<int, double>().POSV('L', a.numRows(), b.numCols(), factor.values(),
                                      factor.stride(), x.values(), x.stride(), &info);
  EXPECT_EQ(info, 0);
  return x;
}

Dense combination(double alpha, const Dense& a, double beta, const Dense& b) {
  Dense result(a.numRows(), a.numCols());
  for (int j = 0; j < a.numCols(); ++j) {
    for (int i = 0; i < a.numRows(); ++i) result(i, j) = alpha * a(i, j) + beta * b(i, j);
  }
  return result;
}

double relative_error(const Dense& actual, const Dense& expected) {
  return combination(1.0, actual, -1.0, expected).normFrobenius() / expected.normFrobenius();
}

Teuchos::RCP<const Map> contiguous_map(int size) {
  return Teuchos::rcp(new Map(size, 0, Teuchos::rcp(new Teuchos::SerialComm<int>)));
}

Teuchos::RCP<const Map> scattered_map(int size, unsigned seed) {
  constexpr GlobalOrdinal base = 1000;
  std::vector<GlobalOrdinal> indices(size);
  for (int k = 0; k < size; ++k) indices[k] = base + 7 * k;
  std::shuffle(indices.begin(), indices.end(), std::mt19937(seed));
  return Teuchos::rcp(
      new Map(size, indices.data(), size, base, Teuchos::rcp(new Teuchos::SerialComm<int>)));
}

Teuchos::RCP<MultiVector> to_tpetra(const Dense& values, const Teuchos::RCP<const Map>& map) {
  return reordered(values, *map, map);
}

Teuchos::RCP<MultiVector> reordered(const Dense& values, const Map& from,
                                    const Teuchos::RCP<const Map>& to) {
  auto result = Teuchos::rcp(new MultiVector(to, values.numCols()));
  for (int j = 0; j < values.numCols(); ++j) {
    for (int i = 0; i < values.numRows(); ++i) {
      result->replaceGlobalValue(from.getGlobalElement(i), j, values(i, j));
    }
  }
  return result;
}

Dense to_dense(const MultiVector& vectors) {
  Dense result(static_cast<int>(vectors.getLocalLength()),
               static_cast<int>(vectors.getNumVectors()));
  for (int j = 0; j < result.numCols(); ++j) {
    const auto column = vectors.getData(j);
    for (int i = 0; i < result.numRows(); ++i) result(i, j) = column[i];
  }
  return result;
}

Dense applied(const Operator& op, const Dense& x) {
  MultiVector y(op.getRangeMap(), x.numCols());
  op.apply(*to_tpetra(x, op.getDomainMap()), y);
  return to_dense(y);
}

Teuchos::RCP<RowMatrix> stored_matrix(const Dense& values, const Teuchos::RCP<const Map>& map,
                                      const Teuchos::RCP<const Map>& row_map,
                                      const Teuchos::RCP<const Map>& column_map) {
  const auto matrix = Teuchos::rcp(new CrsMatrix(row_map, column_map, values.numCols()));
  for (int i = 0; i < values.numRows(); ++i) {
    std::vector<GlobalOrdinal> columns;
    std::vector<double> entries;
    for (int j = 0; j < values.numCols(); ++j) {
      if (values(i, j) == 0.0) continue;
      columns.push_back(map->getGlobalElement(j));
      entries.push_back(values(i, j));
    }
    matrix->insertGlobalValues(map->getGlobalElement(i), static_cast<LocalOrdinal>(entries.size()),
                               entries.data(), columns.data());
  }
  matrix->fillComplete(map, map);
  return matrix;
}

Teuchos::RCP<RowMatrix> stored_matrix(const Dense& values, const Teuchos::RCP<const Map>& map) {
  return stored_matrix(values, map, map, map);
}

void resume_fill(RowMatrix& matrix) { dynamic_cast<CrsMatrix&>(matrix).resumeFill(); }

void scale_and_complete(RowMatrix& matrix, double factor) {
  auto& stored = dynamic_cast<CrsMatrix&>(matrix);
  stored.scale(factor);
  stored.fillComplete(stored.getDomainMap(), stored.getRangeMap());
}

Teuchos::RCP<const Operator> plain_operator(const Dense& values, const Teuchos::RCP<const Map>& map,
                                            int& calls) {
  return Teuchos::rcp(new PlainOperator(values, map, calls));
}

std::string described(const Teuchos::Describable& object, Teuchos::EVerbosityLevel level) {
  std::ostringstream text;
  object.describe(*Teuchos::getFancyOStream(Teuchos::rcpFromRef(text)), level);
  return text.str();
}

void expect_apply_contract(const Operator& op, const Dense& expected, double tolerance) {
  const Teuchos::RCP<const Map> map = op.getDomainMap();
  const Dense x = random_dense(expected.numRows(), 3, 11);
  const Dense y = random_dense(expected.numRows(), 3, 12);
  const Dense image = product(expected, x);
  MultiVector poisoned(map, 3);

  EXPECT_TRUE(op.hasTransposeApply());
  for (const auto mode : {Teuchos::NO_TRANS, Teuchos::TRANS, Teuchos::CONJ_TRANS}) {
    const auto result = to_tpetra(y, map);
    op.apply(*to_tpetra(x, map), *result, mode, -1.5, 0.25);
    EXPECT_LT(relative_error(to_dense(*result), combination(-1.5, image, 0.25, y)), tolerance);
  }

  poisoned.putScalar(std::numeric_limits<double>::quiet_NaN());
  op.apply(*to_tpetra(x, map), poisoned);
  EXPECT_LT(relative_error(to_dense(poisoned), image), tolerance) << "beta = 0 reads no Y";

  poisoned.putScalar(std::numeric_limits<double>::quiet_NaN());
  const auto scaled = to_tpetra(y, map);
  op.apply(poisoned, *scaled, Teuchos::NO_TRANS, 0.0, 2.0);
  EXPECT_EQ(relative_error(to_dense(*scaled), combination(1.0, y, 1.0, y)), 0.0)
      << "alpha = 0 reads no X";

  const auto both = to_tpetra(x, map);
  op.apply(*both, *both, Teuchos::NO_TRANS, 3.0, -1.0);
  EXPECT_LT(relative_error(to_dense(*both), combination(3.0, image, -1.0, x)), tolerance);

  expect_overlapping_views_work(op, expected, tolerance);

  MultiVector longer(contiguous_map(expected.numRows() + 1), 3);
  MultiVector narrower(map, 2);
  EXPECT_REFUSED(op.apply(longer, *both), "make the sizes match");
  EXPECT_REFUSED(op.apply(*both, longer), "make the sizes match");
  EXPECT_REFUSED(op.apply(*both, narrower), "make the sizes match");
}

}  // namespace fadeout::trilinos::test
