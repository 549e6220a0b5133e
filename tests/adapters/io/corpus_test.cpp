// corpus/ holds the fuzzer's seeds, named good-*, and the inputs that once broke a parser.

#include "parser_properties.hpp"

#include <fadeout/core/detail/random.hpp>

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <map>
#include <string>

namespace fadeout::test {
namespace {

std::map<std::string, std::string> corpus() {
  std::map<std::string, std::string> files;
  for (const auto& entry : std::filesystem::directory_iterator(FADEOUT_CORPUS_DIR)) {
    std::ifstream stream(entry.path(), std::ios::binary);
    files[entry.path().filename()].assign(std::istreambuf_iterator<char>(stream), {});
  }
  return files;
}

TEST(Corpus, EachGoodFileSuitsAParserAndTheOthersAreRefused) {
  ASSERT_GT(corpus().size(), 8U);
  for (const auto& [name, bytes] : corpus()) {
    SCOPED_TRACE(name);
    EXPECT_EQ(check_parsers(bytes) > 0, name.rfind("good-", 0) == 0);
  }
}

TEST(Corpus, DamagedFilesAreReadConsistentlyOrRefused) {
  int accepted = 0;
  for (const auto& [name, bytes] : corpus()) {
    const auto size = static_cast<Index>(bytes.size());
    for (std::uint64_t seed = 0; seed < 200; ++seed) {
      const detail::RandomStream random(seed);
      std::string damaged = bytes;
      damaged[random.index(0, size)] = bytes[random.index(1, size)];
      damaged.erase(random.index(2, size), seed % 4);
      ASSERT_NO_THROW(accepted += check_parsers(damaged)) << name << ", seed " << seed;
    }
  }
  EXPECT_GT(accepted, 300);
}

}  // namespace
}  // namespace fadeout::test
