#include "error_message.hpp"
#include "scratch_folder.hpp"

#include <fadeout/core/detail/random.hpp>
#include <fadeout/io/table.hpp>

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

namespace fadeout::io {
namespace {

using namespace std::string_literals;
using test::input_error_of;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using Columns = std::vector<std::vector<double>>;

Table parse(const std::string& text) { return parse_table(text, "t.csv"); }

Columns numeric_columns(const std::string& text) {
  const Table table = parse(text);
  Columns columns;
  for (Index column = 0; column < table.columns(); ++column) {
    if (table.kind(column) == ColumnKind::numeric) columns.push_back(table.numbers(column));
  }
  return columns;
}

std::string error_of(const std::string& text) {
  return input_error_of([&] { numeric_columns(text); });
}

std::string widen(const std::string& ascii, const std::string& before, const std::string& after) {
  std::string wide;
  for (const char letter : ascii) wide.append(before).append(1, letter).append(after);
  return wide;
}

void expect_clean_values(const std::string& text) {
  SCOPED_TRACE(text);
  EXPECT_EQ(numeric_columns(text), (Columns{{0.5, 3.0}, {-1.25, 1000.5}}));
}

/// Each text must give the columns of "x,y / 0.5,-1.25 / 3,1000.5".
void expect_clean_table(const std::vector<std::string>& texts) {
  for (const std::string& text : texts) {
    expect_clean_values(text);
    const Table table = parse(text);
    EXPECT_THAT(table.numbers(table.find("y")), ElementsAre(-1.25, 1000.5)) << text;
  }
}

TEST(Table, DetectsTheDelimiter) {
  expect_clean_table({"x,y\n0.5,-1.25\n3,1000.5\n", "x;y\n0.5;-1.25\n3;1000.5\n",
                      "x\ty\n0.5\t-1.25\n3\t1000.5\n", "x|y\n0.5|-1.25\n3|1000.5\n",
                      "  x \t y\n 0.5   -1.25 \n3 1000.5\n", "x, y\n0.5, -1.25\n3 , 1000.5\n",
                      "x,y,\n0.5,-1.25,\n3,1000.5,\n", "sep=;\nx;y\n0.5;-1.25\n3;1000.5\n"});
}

TEST(Table, ReadsNumbersAsPeopleSpellThem) {
  expect_clean_table(
      {"x;y\n0,5;-1,25\n3;1000,5\n", "x y\n0,5 -1,25\n3 1000,5\n",
       "\"x\",\"y\"\n\"0,5\",\"-1,25\"\n\"3\",\"1000,5\"\n", "x,y\n+.5,-125E-2\n3.,1.0005e+03\n",
       "x y\n5.0D-1 -1.25d0\n3.0D+00 1.0005D3\n", "x,y\n0.5,\u22121.25\n3\u00A0,\"1,000.5\"\n",
       "x;y\n0,5;-1,25\n3;1.000,5\n", "x;y\n0,5;-1,25\n3;1\u202F000,5\n"});
}

TEST(Table, AColumnThatSeparatesThousandsSettlesItsDoubtfulCells) {
  const Columns expected = {{1.0, 2.0}, {-500015.0, 1234.5}};
  EXPECT_EQ(numeric_columns("1\t-500,015\n2\t1,234.5\n"), expected);
  EXPECT_EQ(numeric_columns("1;-500.015\n2;1.234,5\n"), expected);
}

TEST(Table, DecodesAnyEncodingAndLineEnd) {
  const std::string text = "x,y\r\n0.5,-1.25\r\n3,1000.5";
  expect_clean_table({text, text + "\r\n\x1A", "x,y\r0.5,-1.25\r3,1000.5\r", "\xEF\xBB\xBF" + text,
                      "\xFF\xFE" + widen(text, "", "\0"s), "\xFE\xFF" + widen(text, "\0"s, ""),
                      widen(text, "", "\0"s), "\xFF\xFE\0\0"s + widen(text, "", "\0\0\0"s)});
  EXPECT_EQ(parse("x,H\xF6he\n1,2\n").find("H\u00D6HE"), 1);
}

TEST(Table, SkipsTitlesCommentsAndBlankRows) {
  expect_clean_table({"Survey of May 2020\n\nx,y\n0.5,-1.25\n\n,\n3,1000.5\n\n",
                      "Survey,\nx,y\n0.5,-1.25\n3,1000.5\n",
                      "Survey, second part\n\nx,y\n0.5,-1.25\n3,1000.5\n",
                      "# a 5\" gauge, \"wet\nx,y\n0.5,-1.25\n#7,7\n% more\n3,1000.5\n",
                      "# saved by NumPy\n# x y\n0.5 -1.25\n3 1000.5\n"});
  EXPECT_THAT(parse("Survey\nx,y\n1,2\n").notes(), ElementsAre(HasSubstr("line 1")));
}

TEST(Table, LeavesOutTextEmptyAndRowNumberColumns) {
  expect_clean_table(
      {"site,x,y,day,remark\n\"Ayr, \"\"N\"\"\",0.5,-1.25,2020-01-02,\nNan,3,1000.5,01.02.2020,\n",
       "\"\",\"x\",\"y\"\n\"1\",0.5,-1.25\n\"2\",3,1000.5\n", ",x,y\n0,0.5,-1.25\n1,3,1000.5\n",
       "\"x\" \"y\"\n\"4\" 0.5 -1.25\n\"9\" 3 1000.5\n",
       "x,y,tags\n0.5,-1.25,a;b\n3,1000.5,c;d\n"});
  expect_clean_values(",0,1\n0,0.5,-1.25\n1,3,1000.5\n");
}

TEST(Table, NeedsNoHeader) {
  expect_clean_values("0.5,-1.25\n3,1000.5\n");
  expect_clean_values("Ayr,0.5,-1.25\nWick,3,1000.5\n");
  expect_clean_values("Survey\n0.5,-1.25\n3,1000.5\n");
  EXPECT_EQ(numeric_columns("7"), (Columns{{7.0}}));
  EXPECT_EQ(numeric_columns("100 200\n"), (Columns{{100.0}, {200.0}}));
  EXPECT_THAT(parse("0,1\n0.5,0.5\n").notes(), ElementsAre(HasSubstr("read as a row")));
}

TEST(Table, KeepsTheLineOfEachRow) {
  const Table table = parse("# sites\nx,name\n\n1,\"two\nlines\"\n# gap\r\r\n2,b\n");
  ASSERT_EQ(table.rows(), 2);
  EXPECT_EQ(table.place(0), "line 4");
  EXPECT_EQ(table.place(1), "line 7");
}

TEST(Table, FindsColumnsByNameInAnyCaseOrByNumber) {
  const Table table = parse("t,T,Lon,2020,a,a\n1,2,3,4,5,6\n");
  EXPECT_EQ(table.find("T"), 1);
  EXPECT_EQ(table.find("LON"), 2);
  EXPECT_EQ(table.find("2020"), 3);
  EXPECT_EQ(table.find("6"), 5);
  EXPECT_THAT(input_error_of([&] { table.find("a"); }), HasSubstr("columns 5 and 6"));
  EXPECT_THAT(input_error_of([&] { table.find("7"); }), AllOf(HasSubstr("'7'"), HasSubstr("Lon")));
}

TEST(Table, OneBadCellIsAnErrorThatNamesLineAndColumn) {
  for (const char* cell : {"", "NA", "nan", "-inf", "1e999", "oops", "1.5m", "1..5", "#N/A"}) {
    EXPECT_THAT(error_of(fmt::format("x,y\n1,2\n3,{}\n5,6\n", cell)),
                HasSubstr("t.csv, line 3, column 2 ('y')"));
    EXPECT_THAT(error_of(fmt::format("x,y\n{},2\n3,4\n", cell)), HasSubstr("line 2, column 1"));
    EXPECT_THAT(error_of(fmt::format("{},2\n3,4\n5,6\n", cell)), HasSubstr("line 1, column 1"));
  }
}

TEST(Table, ADamagedColumnDoesNotPassForText) {
  EXPECT_THAT(error_of("x,y\n1,NaN\n"), HasSubstr("line 2, column 2"));
  EXPECT_THAT(error_of("x,y\n1,a\n2,b\n3,4\n"), HasSubstr("line 2, column 2"));
  EXPECT_THAT(error_of("x,y\n1,2.5m\n2,3.5m\n"), HasSubstr("line 2, column 2"));
}

TEST(Table, ABadCellDoesNotSpoilOtherColumns) {
  EXPECT_THAT(parse("x,y\n1,NA\n2,3\n").numbers(0), ElementsAre(1.0, 2.0));
}

TEST(Table, RefusesWhatItCannotReadBeyondDoubt) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "no rows"},
      {"x,y\n", "no rows"},
      {"x,y\n1,2\n3\n5,6\n", "line 3: '3' has 1 cell"},
      {"x,y\n1,2\n3,4,5\n5,6\n", "line 3: '3,4,5' has 3 cells"},
      {"1\n3,4\n5,6\n", "line 1"},
      {"x,y\n0,5,0,25\n1,5,2,5\n", "line 1: the header has 2 names"},
      {"x,y\nabc,def\n1,2\n", "line 2, column 1"},
      {"x,y\n1,2\n3,\"4\n5,6\n", "line 3: a quote is never closed"},
      {"x,n\n1,\"a\n2,\"b\"\n", "line 2: a quote is never closed"},
      {"x\n0,5\n1,5\n", "line 2: '0,5' could be two columns"},
      {"x\ty\n1,234\t5\n", "line 2, column 1 ('x'): '1,234' could have"},
      {"x;y\n1.234;0,5\n", "line 2, column 1 ('x'): '1.234' could have"},
      {"x;y\n1.5;1\n2,5;2\n3.5;3\n", "line 3, column 1 ('x'): '2,5' does not match"},
      {"id,x\nA,1\n#2,2\n", "line 3 could be a comment or a row"},
      {"id,x\nA,1\nB,2\nTotal,3\n", "line 4: 'Total' looks like a summary"},
      {"PK\x03\x04", "workbook"},
      {"1,2\n3,4\n5,6\n7,\0"s, "binary"}};
  for (const auto& [text, message] : cases) EXPECT_THAT(error_of(text), HasSubstr(message)) << text;
}

TEST(Table, ReadsAFileAndNamesOneThatIsMissing) {
  const test::ScratchFolder folder;
  EXPECT_THAT(read_table(folder.write("a.csv", "x\n1\n2")).numbers(0), ElementsAre(1.0, 2.0));
  EXPECT_THAT(input_error_of([&] { read_table(folder.path("b.csv")); }), HasSubstr("b.csv"));
  EXPECT_THAT(input_error_of([&] { read_table(folder.path("")); }), HasSubstr("directory"));
}

TEST(Table, AnyMixOfConventionsGivesTheSameBits) {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const fadeout::detail::RandomStream random(seed);
    const char delimiter = ",;\t| "[random.index(0, 5)];
    const char mark = delimiter != ',' && random.index(1, 2) == 0 ? ',' : '.';
    const std::string line_end = std::vector{"\n", "\r\n", "\r"}[random.index(2, 3)];
    const std::string quote(random.index(3, 2), '"');
    Columns columns(2 + random.index(4, 4));
    Offset draw = 7;
    std::string text;
    for (Index row = -random.index(5, 2); row <= random.index(6, 600); ++row) {
      for (std::vector<double>& column : columns) {
        std::string cell = "name";
        if (row >= 0) {
          draw += 2;
          column.push_back(std::ldexp(random.uniform(draw) - 0.5, random.index(draw + 1, 90) - 45));
          cell = fmt::format("{}", column.back());
          std::replace(cell.begin(), cell.end(), '.', mark);
        }
        text += fmt::format("{0}{1}{0}{2}", quote, cell, delimiter);
      }
      text.replace(text.size() - 1, 1, line_end);
    }
    ASSERT_EQ(numeric_columns(text), columns) << "seed " << seed;
  }
}

TEST(Table, RandomTextGivesFiniteColumnsOfEqualLengthOrAnError) {
  const std::string alphabet = "0123456789..,,,;\t \n\n\n\r\"#-exN\xC2\xA0";
  int tables = 0;
  for (std::uint64_t seed = 0; seed < 20000; ++seed) {
    const fadeout::detail::RandomStream random(seed);
    std::string text(random.index(0, 24), ' ');
    Offset draw = 0;
    for (char& letter : text) {
      letter = alphabet[random.index(++draw, static_cast<Index>(alphabet.size()))];
    }
    const std::string error = input_error_of([&] {
      for (const std::vector<double>& column : numeric_columns(text)) {
        ASSERT_EQ(column.size(), parse(text).rows()) << text;
        for (const double value : column) ASSERT_TRUE(std::isfinite(value)) << text;
      }
      ++tables;
    });
    ASSERT_THAT(error, testing::AnyOf("(no error)", HasSubstr("t.csv"))) << text;
  }
  EXPECT_GT(tables, 1000);
}

}  // namespace
}  // namespace fadeout::io
