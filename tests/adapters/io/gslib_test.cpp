#include "error_message.hpp"

#include <fadeout/io/table.hpp>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

namespace fadeout::io {
namespace {

using test::input_error_of;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(Gslib, NamesMayHoldSpacesAndUnits) {
  const Table table = read_table(FADEOUT_CORPUS_DIR "/good-gslib.dat");
  EXPECT_THAT(table.numbers(table.find("northing")), ElementsAre(0.2, 0.7, 0.1));
  EXPECT_THAT(table.numbers(table.find("zinc in ppm")), ElementsAre(1.1, -1e21, 0.7));
  EXPECT_EQ(table.place(0), "line 6");
  EXPECT_THAT(table.notes(), ElementsAre(AllOf(HasSubstr("GSLIB"), HasSubstr("grid"))));
}

TEST(Gslib, AnyTitleAndDelimiterWillDo) {
  for (const char* text :
       {"\n2\nx\nNa\n1 2\n3 4\n", "1999\n 2 \nx\nNa\n\t1\t2\n\t3\t4\n",
        "\"open, 5\r\n2\r\nx\r\nNa\r\n1,2\r\n3,4\r\n", "# a,\n2,\nx,\nNa,\n1,2\n3,4\n"}) {
    EXPECT_THAT(parse_table(text, "t.dat").numbers(1), ElementsAre(2, 4)) << text;
    EXPECT_EQ(parse_table(text, "t.dat").label(1), "Na") << text;
  }
  EXPECT_THAT(parse_table("A grid\n1\nvalue\n5\n6\n", "t.dat").numbers(0), ElementsAre(5, 6));
  EXPECT_EQ(parse_table("T\n2\nzinc  a\nzinc  b\n1 2\n", "t.dat").label(1), "zinc  b");
}

TEST(Gslib, APlainTableThatResemblesOneKeepsAllItsRows) {
  for (const auto& [text, rows] : {std::pair("id x\n2 5\nA 3\nB 4\n1 2\n", 4),
                                   {"value\n1\nNA\n2\n", 3},
                                   {"value\n1\noops\n2\n", 3},
                                   {"2\n1\n3\n4\n", 4},
                                   {"Survey\n2\nid x\nA 1\n7 2\n", 2},
                                   {"Survey\n2\nby Ann\nx,y\n1,2\n3,4\n", 2},
                                   {"Survey\n2020\nx y\n1 2\n3 4\n", 2}}) {
    const Table table = parse_table(text, "t.dat");
    EXPECT_EQ(table.rows(), rows) << text;
    EXPECT_THAT(table.notes(), testing::Each(testing::Not(HasSubstr("GSLIB")))) << text;
  }
}

TEST(Gslib, ADamagedOneIsRefusedByLine) {
  EXPECT_THAT(input_error_of([] { parse_table("T\n2\nx\ny\n1 2\n3\n", "t.dat"); }),
              HasSubstr("line 6"));
  EXPECT_THAT(input_error_of([] { parse_table("T\n4\nx\ny\nz\n1 2 3\n", "t.dat"); }),
              HasSubstr("GSLIB table, line 2 calls for 4"));
}

}  // namespace
}  // namespace fadeout::io
