#include <fadeout/core/detail/device/league.hpp>
#include <fadeout/core/detail/random.hpp>

#include <gtest/gtest.h>

#include <cmath>

namespace fadeout::detail {
namespace {

/// A card with 108 multiprocessors and 40 GB.
constexpr DeviceLimits large_card{Offset{108} * 2048, 128, 16 << 10, 20 << 20, 2'500'000'000};

TEST(League, FillsTheDeviceWhereThereIsWorkAndMemory) {
  const League league = plan_league(large_card, 1'000'000, 1, lanes, 512);
  EXPECT_EQ(league.workers() * lanes, large_card.threads);
  EXPECT_EQ(league.team_size * lanes, large_card.team_threads);
  EXPECT_EQ(league.memory, League::Memory::fast);
  EXPECT_EQ(plan_league(large_card, 1000, 32, lanes, 0).parts, 27);
}

TEST(League, KeepsToEveryLimitOfTheDevice) {
  const RandomStream random(1);
  for (Offset trial = 0; trial < 2000; ++trial) {
    const auto up_to = [&](Index k, double most) {
      return static_cast<Index>(std::pow(most, random.uniform(4 * trial + k)));
    };
    const Index items = up_to(0, 1e7);
    const Index most_parts = up_to(1, 33);
    const Index crew = trial % 2 == 0 ? 1 : lanes;
    const Offset bytes = Offset{up_to(2, 2e8)} * 8;
    const League league = plan_league(large_card, items, most_parts, crew, bytes);
    const Offset of_team = league.team_size * (bytes + scratch_slack);
    ASSERT_TRUE(league.teams >= 1 && league.parts >= 1 && league.parts <= most_parts);
    ASSERT_LE(league.team_size * crew, large_card.team_threads);
    ASSERT_LE(league.workers() * crew, large_card.threads);
    ASSERT_LE(league.workers() * bytes, large_card.all_scratch);
    ASSERT_LT(league.workers(), Offset{items} * league.parts + league.team_size);
    ASSERT_TRUE(league.memory != League::Memory::fast || of_team <= large_card.fast_scratch);
    ASSERT_TRUE(league.memory != League::Memory::large || of_team < large_card.large_scratch);
  }
}

}  // namespace
}  // namespace fadeout::detail
