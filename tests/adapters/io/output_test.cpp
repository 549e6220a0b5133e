#include "error_message.hpp"
#include "scratch_folder.hpp"

#include <fadeout/core/detail/random.hpp>
#include <fadeout/io/detail/csv.hpp>
#include <fadeout/io/matrix_market.hpp>
#include <fadeout/io/output_file.hpp>
#include <fadeout/io/table.hpp>

#include <fcntl.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <filesystem>
#include <string>
#include <vector>

namespace fadeout::io {
namespace {

namespace fs = std::filesystem;
using test::input_error_of;
using test::ScratchFolder;
using testing::ElementsAre;
using testing::HasSubstr;

void save(const std::string& path, const std::string& text) {
  OutputFile file(path);
  file.write(text);
  file.commit();
}

TEST(OutputFile, ReplacesAFileOnlyOnCommitAndKeepsItsPermissions) {
  const ScratchFolder folder;
  const std::string path = folder.write("x", "old");
  const fs::perms permissions = fs::perms::owner_all | fs::perms::group_write;
  fs::permissions(path, permissions);
  OutputFile file(path);
  file.write("new");
  file.finish();
  EXPECT_EQ(folder.read("x"), "old");
  file.commit();
  EXPECT_EQ(folder.read("x"), "new");
  EXPECT_EQ(fs::status(path).permissions(), permissions);
  EXPECT_THAT(folder.names(), ElementsAre("x"));
}

TEST(OutputFile, LeavesNoTraceWithoutACommit) {
  const ScratchFolder folder;
  OutputFile(folder.write("x", "old")).write(std::string(3 << 20, 'n'));
  OutputFile(folder.path("y")).write("new");
  EXPECT_EQ(folder.read("x"), "old");
  EXPECT_THAT(folder.names(), ElementsAre("x"));
}

TEST(OutputFile, LackOfSpaceIsAnErrorThatKeepsTheOldFile) {
  const ScratchFolder folder;
  const std::string path = folder.write("x", "old");
  rlimit usual{};
  ASSERT_EQ(::getrlimit(RLIMIT_FSIZE, &usual), 0);
  const rlimit small{100, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  ASSERT_EQ(::setrlimit(RLIMIT_FSIZE, &small), 0);
  const std::string error = input_error_of([&] { save(path, std::string(1000, 'n')); });
  ::setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);
  EXPECT_THAT(error, HasSubstr("make room"));
  EXPECT_EQ(folder.read("x"), "old");
  EXPECT_THAT(folder.names(), ElementsAre("x"));
}

TEST(OutputFile, WritesThroughSymbolicLinks) {
  const ScratchFolder folder;
  fs::create_symlink("target", folder.path("link"));
  for (const char* text : {"created", "replaced"}) {
    save(folder.path("link"), text);
    EXPECT_TRUE(fs::is_symlink(folder.path("link")));
    EXPECT_EQ(folder.read("target"), text);
  }
}

TEST(OutputFile, WritesIntoAPipeWithoutReplacingIt) {
  const ScratchFolder folder;
  const std::string path = folder.path("pipe");
  ASSERT_EQ(::mkfifo(path.c_str(), 0600), 0);
  const int reader = ::open(path.c_str(), O_RDONLY | O_NONBLOCK);
  ASSERT_GE(reader, 0);
  save(path, "text");
  std::string received(4, ' ');
  EXPECT_EQ(::read(reader, received.data(), received.size()), 4);
  ::close(reader);
  EXPECT_EQ(received, "text");
  EXPECT_TRUE(fs::is_fifo(path));
}

TEST(OutputFile, AHopelessPathIsRefusedInAdvance) {
  const ScratchFolder folder;
  fs::create_symlink("loop", folder.path("loop"));
  for (const char* name : {"", "absent/x", "loop"}) {
    EXPECT_THAT(input_error_of([&] { check_destination(folder.path(name)); }),
                HasSubstr("cannot write '" + folder.path(name)));
  }
}

TEST(Csv, HasAHeaderAndSeventeenDigitsAndKeepsNamesAsText) {
  const ScratchFolder folder;
  const std::vector<double> values = {0.1, -2.0, 1e-300, 4.0, 5.0, 6.0};
  OutputFile file(folder.path("x"));
  write_csv(file, {"x", "a,\"b\"", "=A1"}, ConstMatrixRef::row_major(values.data(), 2, 3));
  file.commit();
  EXPECT_EQ(folder.read("x"), "x,\"a,\"\"b\"\"\",'=A1\n0.10000000000000001,-2,1e-300\n4,5,6\n");
  EXPECT_EQ(read_table(folder.path("x")).label(1), "a,\"b\"");
}

TEST(Csv, NeedsOneNameForEachColumn) {
  const ScratchFolder folder;
  const std::vector<double> values = {1.0};
  OutputFile file(folder.path("x"));
  EXPECT_THROW(write_csv(file, {"x", "y"}, values), InputError);
}

TEST(Csv, NumbersOfEveryMagnitudeReadBackToTheSameBits) {
  const fadeout::detail::RandomStream random(1);
  std::vector<double> values(60000);
  for (Index i = 0; i < static_cast<Index>(values.size()); ++i) {
    values[i] = std::ldexp(random.uniform(2 * i) - 0.5, random.index(2 * i + 1, 2090) - 1070);
  }
  const ScratchFolder folder;
  OutputFile file(folder.path("x"));
  write_csv(file, {"x"}, values);
  file.commit();
  EXPECT_EQ(read_table(folder.path("x")).numbers(0), values);
}

TEST(MatrixMarket, CountsFromOneAndMarksEveryCommentLine) {
  const ScratchFolder folder;
  OutputFile file(folder.path("x"));
  write_matrix_market(file, {3, 2, {0, 1, 1, 3}, {0, 0, 1}, {2.0, 0.1, -3.0}}, "one\ntwo");
  file.commit();
  EXPECT_EQ(folder.read("x"),
            "%%MatrixMarket matrix coordinate real general\n% one\n% two\n3 2 3\n"
            "1 1 2\n3 1 0.10000000000000001\n3 2 -3\n");
}

}  // namespace
}  // namespace fadeout::io
