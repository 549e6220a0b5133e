#include "error_message.hpp"

#include <fadeout/io/matrix_market.hpp>
#include <fadeout/io/table.hpp>

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <string>
#include <tuple>

namespace fadeout::io {
namespace {

using namespace std::string_literals;
using test::input_error_of;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

std::string npy_file(const std::string& type, const std::string& shape, const std::string& data) {
  const std::string header =
      fmt::format("{{'descr': {}, 'fortran_order': False, 'shape': {}, }}\n", type, shape);
  return "\x93NUMPY\1\0"s + static_cast<char>(header.size()) + '\0' + header + data;
}

Table read_npy(const std::string& type, const std::string& shape, const std::string& data) {
  return parse_table(npy_file(type, shape, data), "a.npy");
}

TEST(Npy, ReadsWhatNumPyWrote) {
  for (const char* name : {"rows", "columns", "big-endian", "half", "records"}) {
    SCOPED_TRACE(name);
    const Table table = read_table(fmt::format("{}/good-{}.npy", FADEOUT_CORPUS_DIR, name));
    EXPECT_THAT(table.numbers(0), ElementsAre(0.5, 3.0, -7.0));
    EXPECT_THAT(table.numbers(1), ElementsAre(-1.25, 1000.5, 0.0));
    EXPECT_EQ(table.place(2), "row 3");
  }
}

TEST(Npy, RecordsHaveNamedColumnsAndMayHoldText) {
  const Table table = read_table(FADEOUT_CORPUS_DIR "/good-records.npy");
  EXPECT_EQ(table.find("H\u00D6HE"), 1);
  EXPECT_EQ(table.kind(table.find("site")), ColumnKind::text);
  EXPECT_THAT(table.numbers(table.find("count")), ElementsAre(-2, 0, 300));
}

TEST(Npy, ReadsIntegersOfEverySizeAndSign) {
  EXPECT_THAT(read_npy("'|i1'", "(2,)", "\x80\x7F").numbers(0), ElementsAre(-128, 127));
  EXPECT_THAT(read_npy("'|u1'", "(2L,)", "\xFF\1").numbers(0), ElementsAre(255, 1));
  EXPECT_THAT(read_npy("'>i2'", "(1,)", "\xFF\xFE").numbers(0), ElementsAre(-2));
  EXPECT_THAT(read_npy("'<i8'", "(1,)", std::string(8, '\xFF')).numbers(0), ElementsAre(-1));
  EXPECT_THAT(read_npy("'<i8'", "(1,)", "\0\0\0\0\0\0\0\x80"s).numbers(0), ElementsAre(-0x1p63));
  EXPECT_THAT(read_npy("'|b1'", "(2,)", "\1\0"s).numbers(0), ElementsAre(1, 0));
}

TEST(Npy, NaNIsAGapAndInfinityAnError) {
  const Table table = read_npy("'>f2'", "(2, 2)", "\0\1\x3C\0\x7E\0\x7C\0"s);
  EXPECT_THAT(table.numbers_with_gaps(0), ElementsAre(0x1p-24, testing::IsNan()));
  EXPECT_THAT(input_error_of([&] { table.numbers(0); }), HasSubstr("a.npy, row 2, column 1"));
  EXPECT_THAT(input_error_of([&] { table.numbers_with_gaps(1); }), HasSubstr("not finite"));
}

TEST(Npy, RefusesWhatIsNoTableOfNumbers) {
  for (const auto& refused : {std::tuple("'|O'", "(1,)", "pickled"),
                              {"'<c8'", "(1,)", "'<c8'"},
                              {"'<U2'", "(1,)", "astype"},
                              {"[('x', '<f4', (2,))]", "(1,)", "holds an array"},
                              {"'<f8'", "()", "shape"},
                              {"'<f8'", "(1, 1, 1)", "shape"},
                              {"'<f8'", "(0, 2)", "shape"},
                              {"'<f8'", "(2,)", "needs 16"},
                              {"'<f4'", "(1,)", "needs 4"},
                              {"'<f8'", "(4294967296, 4294967296)", "has 8 bytes"},
                              {"'<f8'", "(-1,)", "damaged"},
                              {"'<f8", "(1,)", "damaged"}}) {
    EXPECT_THAT(
        input_error_of([&] { read_npy(std::get<0>(refused), std::get<1>(refused), "12345678"); }),
        AllOf(HasSubstr("a.npy"), HasSubstr(std::get<2>(refused))));
  }
  EXPECT_THAT(input_error_of([] { parse_matrix_market(npy_file("'|u1'", "(1,)", "1"), "a.npy"); }),
              HasSubstr("mmwrite"));
}

TEST(Npy, NotesAnArrayThatLooksTransposed) {
  EXPECT_THAT(read_npy("'|u1'", "(2, 20)", std::string(40, '1')).notes(),
              ElementsAre(HasSubstr("transpose")));
}

}  // namespace
}  // namespace fadeout::io
