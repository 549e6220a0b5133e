#include "error_message.hpp"

#include <fadeout/core/detail/random.hpp>
#include <fadeout/io/detail/missing_codes.hpp>
#include <fadeout/io/table.hpp>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <vector>

namespace fadeout::io {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::IsNan;

std::vector<double> whole_numbers(int first, int last, int step = 1) {
  std::vector<double> values;
  for (int value = first; value <= last; value += step) values.push_back(value);
  return values;
}

TEST(MissingCodes, ThatStandApartAreFoundInEitherPrecision) {
  for (const double code :
       {-9999.0, -999.0, 9999.0, 1e20, 9.96921e36, -1e21, -99.0, -999.9, -999.25}) {
    std::vector<double> values = whole_numbers(10, 20);
    values[3] = static_cast<float>(code);
    values[7] = code;
    EXPECT_THAT(suspected_missing_codes(values), ElementsAre(testing::FieldsAre(code, 2, 3)));
  }
}

TEST(MissingCodes, AreFoundBesideAWideRange) {
  std::vector<double> heights = whole_numbers(-20, 4000, 10);
  heights.push_back(-999);
  EXPECT_EQ(suspected_missing_codes(heights).size(), 1);
  std::vector<double> rain = whole_numbers(0, 30);
  rain.insert(rain.end(), {700, -99});
  EXPECT_EQ(suspected_missing_codes(rain).size(), 1);
}

TEST(MissingCodes, OrdinaryDataRaiseNoAlarm) {
  for (const std::vector<double>& values : {whole_numbers(0, 99),
                                            whole_numbers(-999, 999),
                                            whole_numbers(0, 99, 33),
                                            whole_numbers(0, 99, 99),
                                            whole_numbers(99, 99),
                                            {1, 2, 3, 5000},
                                            {1e19, 1e20, 5e20}})
    EXPECT_THAT(suspected_missing_codes(values), IsEmpty());
  // Rounded and skewed, as concentrations are, so that 99 is among them or even their largest.
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const fadeout::detail::RandomStream random(seed);
    std::vector<double> values(100);
    for (Index k = 0; k < 100; ++k) values[k] = std::round(30 * std::exp(0.5 * random.normal(k)));
    EXPECT_THAT(suspected_missing_codes(values), IsEmpty()) << seed;
  }
}

TEST(MissingCodes, DeclaredOnesBecomeGaps) {
  Table table = parse_table("x,z\n1,-9999.0\n2,9.969209968386869e36\n3,-9999.001\n", "t.csv");
  table.declare_missing({-9999, 9.96921e36});
  EXPECT_THAT(table.numbers(0), ElementsAre(1, 2, 3));
  EXPECT_THAT(table.numbers_with_gaps(1), ElementsAre(IsNan(), IsNan(), -9999.001));
  EXPECT_THAT(test::input_error_of([&] { table.numbers(1); }),
              testing::HasSubstr("t.csv, line 2, column 2 ('z'): -9999 is declared"));
}

}  // namespace
}  // namespace fadeout::io
