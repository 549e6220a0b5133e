#include "error_message.hpp"

#include <fadeout/io/table.hpp>

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <ctime>
#include <string>

namespace fadeout::io {
namespace {

using test::input_error_of;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;

/// From 1970-01-01 to 2024-03-01: 54 years with 13 leap days, January and a long February.
constexpr double first_of_march = 54 * 365 + 13 + 31 + 29;

Table table_of_times(const std::string& first, const std::string& second) {
  return parse_table(fmt::format("x;t\n0.1234;{}\n0.5678;{}\n", first, second), "t.csv");
}

std::string refusal_of_times(const std::string& first, const std::string& second) {
  return input_error_of([&] { table_of_times(first, second).numbers(1); });
}

TEST(Dates, CountDaysAsTheCLibraryDoes) {
  std::string text = "day\n";
  std::vector<double> expected;
  for (std::time_t day = -150000; day < 200000; day += 97) {
    const std::time_t seconds = day * 86400;
    std::tm parts{};
    gmtime_r(&seconds, &parts);
    text += fmt::format("{}-{:02}-{:02}\n", 1900 + parts.tm_year, parts.tm_mon + 1, parts.tm_mday);
    expected.push_back(static_cast<double>(day));
  }
  const Table table = parse_table(text, "t.csv");
  EXPECT_EQ(table.kind(0), ColumnKind::date);
  EXPECT_EQ(table.numbers(0), expected);
}

TEST(Dates, ReadEverySpellingOfATime) {
  for (const auto& [text, hours] : {std::pair("2024-03-01", 0.0),
                                    {"2024/3/1", 0.0},
                                    {"2024-03", 0.0},
                                    {"2024-03-01T06", 6.0},
                                    {"2024-03-01 6:30", 6.5},
                                    {"\"2024-03-01T06:30:36\"", 6.51},
                                    {"2024-03-01T00:00:01.8", 0.0005},
                                    {"2024-03-01T00:00:01,800000000000", 0.0005},
                                    {"2024-02-29T24:00", 0.0},
                                    {"20240301T063000Z", 6.5},
                                    {"2024-03-01 06:00:00 UTC", 6.0},
                                    {"2024-03-01T06:00:00+05:30", 0.5},
                                    {"2024-03-01 06:00 -0800", 14.0},
                                    {"2024-03-01T00:00+01", -1.0}}) {
    EXPECT_NEAR(table_of_times(text, text).numbers(1).at(1), first_of_march + hours / 24, 1e-11)
        << text;
  }
}

TEST(Dates, MayBeMissing) {
  EXPECT_THAT(table_of_times("NA", "1970-01-02").numbers_with_gaps(1), ElementsAre(IsNan(), 1.0));
  EXPECT_THAT(table_of_times("1970-01-02", "NaT").numbers_with_gaps(1), ElementsAre(1.0, IsNan()));
  EXPECT_THAT(refusal_of_times("1970-01-02", ""), AllOf(HasSubstr("line 3"), HasSubstr("empty")));
}

TEST(Dates, MustBeOnTheCalendar) {
  for (const std::string text :
       {"2023-02-29", "1900-02-29", "2024-04-31", "2024-13-01", "2024-00-10", "2024-03-01T24:01",
        "2024-03-01 10:60", "2024-03-01T10:00+25:00"}) {
    EXPECT_THAT(refusal_of_times("2024-03-01", text),
                AllOf(HasSubstr("line 3"), HasSubstr(text), HasSubstr("no calendar")));
  }
  EXPECT_THAT(refusal_of_times("2024-03-01", "soon"), HasSubstr("'soon' is not a date"));
  EXPECT_THAT(refusal_of_times("2024-03-01", "45352"), HasSubstr("'2024-03-01' is a date"));
}

TEST(Dates, AnAmbiguousSpellingIsRefusedWithItsLineAndTheFix) {
  for (const std::string text : {"01/02/2024", "1.2.2024 10:00", "01-02-24", "1 Feb 2024",
                                 "2024-02-01 3:00 PM", "2024-02-01 03:00 EST"}) {
    EXPECT_THAT(refusal_of_times(text, text),
                AllOf(HasSubstr("line 2"), HasSubstr(text), HasSubstr("as in 2024-12-31")));
  }
  EXPECT_THAT(refusal_of_times("2024-03-01T10:00Z", "2024-03-01T11:00"),
              AllOf(HasSubstr("line 3"), HasSubstr("no time zone"), HasSubstr("line 2")));
}

TEST(Dates, LabelsWithDigitsStayText) {
  for (const char* text : {"3-1-12", "1001-05", "A-2024-03-01", "May"})
    EXPECT_EQ(table_of_times(text, text).kind(1), ColumnKind::text) << text;
}

TEST(Dates, NeedNoNumberBesideThem) {
  for (const char* text :
       {"t\n1970-01-02 12:00\n", "1970-01-02 12:00\n", "t;soil\n1970-01-02 12:00;clay\n",
        "t soil\n1970-01-02T12:00 clay\n", "t,z\n1970-01-02 12:00,NA\n"})
    EXPECT_THAT(parse_table(text, "t.csv").numbers(0), ElementsAre(1.5)) << text;
}

TEST(Dates, DoNotSwallowTheColumnBesideThem) {
  EXPECT_THAT(parse_table("t z\n1970-01-02 12,5\n", "t.csv").numbers(1), ElementsAre(12.5));
  EXPECT_THAT(parse_table("t,z\n1970-01-02 12:00:00,5\n", "t.csv").numbers(1), ElementsAre(5));
}

TEST(Dates, AndWordsComeFromNumPyRecords) {
  const Table table = read_table(FADEOUT_CORPUS_DIR "/good-dates.npy");
  EXPECT_EQ(table.kind(0), ColumnKind::date);
  EXPECT_THAT(table.numbers_with_gaps(0), ElementsAre(first_of_march + 0.5, IsNan()));
  EXPECT_THAT(table.numbers(1), ElementsAre(first_of_march, -61));
  EXPECT_THAT(table.numbers(2), ElementsAre(-1, 30 * 365 + 7 + 31 + 28));
  EXPECT_THAT(table.texts(3), ElementsAre("clay", "L\u00F6ss"));
  EXPECT_THAT(table.texts(4), ElementsAre("a", ""));
}

TEST(Words, AreUnquotedAndEmptyWhereMissing) {
  const Table table = read_table(FADEOUT_CORPUS_DIR "/good-words.csv");
  EXPECT_THAT(table.texts(1), ElementsAre("clay", "sand, \"wet\"", "", "none"));
  EXPECT_THAT(input_error_of([&] { table.texts(0); }), HasSubstr("'x'"));
}

}  // namespace
}  // namespace fadeout::io
