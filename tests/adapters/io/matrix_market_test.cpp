#include "error_message.hpp"
#include "scratch_folder.hpp"

#include <fadeout/io/matrix_market.hpp>

#include <gmock/gmock.h>

namespace fadeout::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const std::string general = "%%MatrixMarket matrix coordinate real general\n";
const std::string symmetric = "%%MatrixMarket matrix coordinate real symmetric\n";
const std::string array = "%%MatrixMarket matrix array real general\n";

/// Row after row.
std::vector<double> dense(const std::string& text) {
  const SparseMatrix matrix = io::parse_matrix_market(text, "a.mtx");
  std::vector<double> values(Offset{matrix.rows} * matrix.columns);
  for (Index row = 0; row < matrix.rows; ++row) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      values[row * matrix.columns + matrix.column[k]] = matrix.value[k];
    }
  }
  return values;
}

void expect_refused(const std::string& text, const std::string& place, const std::string& cause) {
  const std::string message = input_error_of([&] { io::parse_matrix_market(text, "a.mtx"); });
  EXPECT_THAT(message, HasSubstr("a.mtx" + place)) << text;
  EXPECT_THAT(message, HasSubstr(cause)) << text;
}

TEST(MatrixMarket, SortsRowsAndSumsRepeats) {
  const SparseMatrix matrix =
      io::parse_matrix_market(general + "3 4 5\n3 4 1\n1 2 2\n3 1 3\n3 4 0.5\n1 1 0\n", "a.mtx");
  EXPECT_EQ(matrix.rows, 3);
  EXPECT_EQ(matrix.columns, 4);
  EXPECT_THAT(matrix.row_start, ElementsAre(0, 2, 2, 4));
  EXPECT_THAT(matrix.column, ElementsAre(0, 1, 0, 3));
  EXPECT_THAT(matrix.value, ElementsAre(0, 2, 3, 1.5));
}

TEST(MatrixMarket, MirrorsEitherTriangleButNotBoth) {
  EXPECT_THAT(dense(symmetric + "2 2 2\n1 1 4\n2 1 -1\n"), ElementsAre(4, -1, -1, 0));
  EXPECT_THAT(dense(symmetric + "2 2 2\n1 1 4\n1 2 -1\n"), ElementsAre(4, -1, -1, 0));
  expect_refused(symmetric + "2 2 2\n2 1 4\n1 2 4\n", ", line 4", "both sides");
}

TEST(MatrixMarket, ReadsArraysColumnAfterColumn) {
  EXPECT_THAT(dense(array + "2 3\n1\n2\n3\n0\n5\n6"), ElementsAre(1, 3, 5, 2, 0, 6));
  EXPECT_THAT(dense("%%MatrixMarket matrix array integer symmetric\n3 3\n1\n2\n3\n4\n5\n6\n"),
              ElementsAre(1, 2, 3, 2, 4, 5, 3, 5, 6));
}

TEST(MatrixMarket, AcceptsTheHabitsOfCommonWriters) {
  for (const char* text :
       {"%%matrixmarket  MATRIX\tCoordinate Integer General \r\n%\r\n\r\n 1  2\t1\r\n1 2 7\r\n\r\n",
        "\xEF\xBB\xBF%MatrixMarket matrix coordinate double general\r1 2 1\r1 2 7",
        "\n%% MatrixMarket matrix coordinate real general\n1 2 1\n% one\n1.0e0 +2 +7. % two\n"}) {
    EXPECT_THAT(dense(text), ElementsAre(0, 7)) << text;
  }
}

TEST(MatrixMarket, ReadsFortranExponents) {
  EXPECT_THAT(dense(array + "5 1\n1.5D+02\n-.25d-1\n0.1-100\n2.0+100\n1Q2\n"),
              ElementsAre(150, -0.025, 0.1e-100, 2e100, 100));
}

TEST(MatrixMarket, RefusesOtherKindsOfFile) {
  const std::string start = "%%MatrixMarket matrix coordinate ";
  expect_refused(start + "pattern general\n1 1 1\n1 1\n", ", line 1", "'pattern'");
  expect_refused(start + "complex hermitian\n1 1 1\n1 1 1 0\n", ", line 1", "'complex'");
  expect_refused(start + "real skew-symmetric\n2 2 1\n2 1 1\n", ", line 1", "'skew-symmetric'");
  expect_refused(start + "real\n1 1 1\n1 1 1\n", ", line 1", "ends early");
  expect_refused("1 1 1\n1 1 1\n", ", line 1", "no Matrix Market file");
  expect_refused("", ", line 1", "no Matrix Market file");
  expect_refused("\x1F\x8B\x08", ", line 1", "gzip");
}

TEST(MatrixMarket, RefusesSizesThatTheFileCannotBack) {
  expect_refused(general + "2000000000 2000000000 1\n1 1 1\n", ", line 2", "too large");
  expect_refused(general + "1e15 1 1\n1 1 1\n", ", line 2", "too large");
  expect_refused(general + "2 2 999999999999\n1 1 1\n", ", line 2", "too short");
  expect_refused(array + "1000000 1000000\n1\n", ", line 2", "too short");
  expect_refused(general + "-2 2 0\n", ", line 2", "no line of sizes");
  expect_refused(general + "2 2\n", ", line 2", "no line of sizes");
  expect_refused(symmetric + "2 3 0\n", ", line 2", "square");
  expect_refused(general + "% only this\n", ", line 2", "ends before its sizes");
}

TEST(MatrixMarket, NamesTheLineOfABadEntry) {
  const std::string start = general + "% c\n2 2 2\n1 1 1.000000\n";
  expect_refused(start + "0 1 1\n", ", line 5", "from 1 to 2");
  expect_refused(start + "1 3 1\n", ", line 5", "the column is '3'");
  expect_refused(start + "1.5 1 1\n", ", line 5", "whole number");
  expect_refused(start + "2 1\n", ", line 5", "no entry");
  expect_refused(start + "2 1 1 0\n", ", line 5", "no entry");
  for (const char* value : {"nan", "-inf", "1e999", "1,5", "1-2", "x"}) {
    expect_refused(start + "2 1 " + value, ", line 5", "row 2, column 1");
  }
  expect_refused(start, ", line 4", "ends before");
  expect_refused(start + "2 2 1\n2 1 1\n", ", line 6", "more entries");
  expect_refused(array + "2 2\n1 2\n3 4\n", ", line 3", "one a line");
  expect_refused(general + "1 1 2\n1 1 1e308\n1 1 1e308\n", ":", "infinity");
}

TEST(MatrixMarket, ReadsBackTheBitsThatWereWritten) {
  const ScratchFolder folder;
  const SparseMatrix matrix{2, 3, {0, 1, 3}, {2, 0, 1}, {1.0 / 3, -5e-324, 1.7e308}};
  io::OutputFile file(folder.path("a.mtx"));
  io::write_matrix_market(file, matrix, "two\nlines");
  file.commit();
  const SparseMatrix read = io::read_matrix_market(folder.path("a.mtx"));
  EXPECT_EQ(read.row_start, matrix.row_start);
  EXPECT_EQ(read.column, matrix.column);
  EXPECT_EQ(read.value, matrix.value);
}

TEST(MatrixMarket, ReadsUtf16) {
  std::string wide = "\xFF\xFE";
  for (const char letter : std::string("%%MatrixMarket matrix array real general\r\n1 1\r\n2.5"))
    wide += {letter, '\0'};
  const test::ScratchFolder folder;
  EXPECT_EQ(io::read_matrix_market(folder.write("a", wide)).value, std::vector{2.5});
  EXPECT_EQ(io::read_table_or_matrix(folder.path("a")).numbers(0), std::vector{2.5});
}

TEST(MatrixMarket, StandsInForATable) {
  const ScratchFolder folder;
  for (const std::string& text :
       {array + "2 2\n1\n2\n0\n4\n", general + "2 2 4\n1 1 1\n2 1 2\n2 2 1\n2 2 3\n",
        std::string("a,b\n1,0\n2,4\n")}) {
    const io::Table table = io::read_table_or_matrix(folder.write("b", text));
    EXPECT_THAT(table.numbers(0), ElementsAre(1, 2));
    EXPECT_THAT(table.numbers(1), ElementsAre(0, 4));
  }
  const std::string huge = folder.write("b", general + "1000000 1000000 1\n1 1 1\n");
  EXPECT_THAT(input_error_of([&] { io::read_table_or_matrix(huge); }), HasSubstr("too large"));
}

}  // namespace
}  // namespace fadeout::test
