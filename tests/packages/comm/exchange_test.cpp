#include "thread_transport.hpp"

#include <fadeout/comm/detail/exchange.hpp>

#include <gmock/gmock.h>
#include "support/host_only.hpp"

namespace fadeout::detail {
namespace {

using testing::ElementsAre;

constexpr Index supersteps = 3;

/// Random subdomains, which every rank can work out for every other. A rank's slots are its own
/// rows, its ghosts and one filler. Rank 1 owns nothing.
class Subdomains {
 public:
  Subdomains(const Communicator& comm, std::uint64_t seed)
      : random_(seed), numbering_(comm, comm.rank() == 1 ? 0 : 5 + comm.rank()) {
    numbers = consecutive(numbering_.first(), numbering_.first() + numbering_.own());
    std::vector<Index> ghosts;
    for (Index row = 0; row < numbering_.total(); ++row) {
      if (is_ghost_on(comm.rank(), row)) ghosts.push_back(row);
    }
    numbers.insert(numbers.end(), ghosts.begin(), ghosts.end());
    numbers.push_back(no_row);
    exchange = Exchange(Route::pull(numbering_, ghosts, numbering_.own()), numbers);
    std::vector<Index> superstep_of_slot;
    superstep_of_slot.reserve(numbers.size());
    for (const Index row : numbers) superstep_of_slot.push_back(row % supersteps);
    exchange.set_supersteps(superstep_of_slot, supersteps);
  }

  Index slots() const { return static_cast<Index>(numbers.size()); }
  int owner(Index row) const { return numbering_.owner(row); }
  bool is_ghost_on(int rank, Index row) const {
    return owner(row) != rank && random_.index(100 * rank + row, 3) > 0;
  }
  bool is_held_on(int rank, Index row) const {
    return owner(row) == rank || is_ghost_on(rank, row);
  }

  int copies_of(Index row) const {
    int copies = 0;
    for (int rank = 0; rank < numbering_.communicator().size(); ++rank)
      copies += is_ghost_on(rank, row) ? 1 : 0;
    return copies;
  }

  /// The columns of a row, by number, as its owner has them.
  std::vector<Index> columns_of(Index row) const {
    std::vector<Index> columns;
    for (Index column = 0; column < numbering_.total(); ++column) {
      if (is_held_on(owner(row), column) && random_.index(1000 + 100 * row + column, 4) == 0)
        columns.push_back(column);
    }
    return columns;
  }

  /// Each entry's value is its row and its column.
  auto entries_of() const {
    return [this](Index slot, const auto& visit) {
      for (const Index column : columns_of(numbers[slot])) {
        const auto at = std::find(numbers.begin(), numbers.end(), column) - numbers.begin();
        visit(static_cast<Index>(at), 100 * numbers[slot] + column);
      }
    };
  }

  /// What should arrive of a row, as values.
  std::vector<Index> expected_of(Index row, Recipients recipients) const {
    std::vector<Index> values;
    bool is_needed = recipients == Recipients::every_ghost;
    for (const Index column : columns_of(row)) {
      if (is_held_on(numbering_.communicator().rank(), column))
        values.push_back(100 * row + column);
      is_needed = is_needed || numbering_.is_own(column);
    }
    return is_needed ? values : std::vector<Index>{};
  }

  std::vector<Index> values_of(const std::vector<ArrivedEntry<Index>>& entries) const {
    std::vector<Index> values;
    for (const auto& [slot, value] : entries) {
      EXPECT_EQ(numbers[slot], value % 100);
      values.push_back(value);
    }
    return values;
  }

  const Numbering& numbering() const { return numbering_; }

  std::vector<Index> numbers;
  Exchange exchange;

 private:
  RandomStream random_;
  Numbering numbering_;
};

void on_random_subdomains(const std::function<void(const Subdomains&)>& check) {
  for (int size = 2; size <= 5; ++size) {
    for (std::uint64_t seed = 0; seed < 5; ++seed)
      test::on_ranks(size, [&](const Communicator& comm) { check(Subdomains(comm, seed)); });
  }
}

TEST(Exchange, OnOneRankChangesNothingAndSendsNothing) {
  const Exchange& exchange = *Exchange::none();
  const Traffic before = traffic_so_far();
  std::vector<double> values{1.0, 2.0};
  exchange.begin_sweep();
  exchange.update_ghosts(values.data());
  exchange.add_to_owners(values.data(), 1);
  exchange.publish(no_superstep, values.data(), 1);
  exchange.collect_all(values.data(), 1);
  exchange.fill_foreign(values.data(), 1);
  exchange.sum(values);
  EXPECT_THAT(values, ElementsAre(1.0, 2.0));
  EXPECT_TRUE(exchange.is_own(1) && !exchange.is_ghost(1) && exchange.has_largest(-1.0));
  EXPECT_EQ(exchange.total(7), 7);
  EXPECT_FALSE(exchange.global_sum());
  EXPECT_EQ(traffic_so_far().messages + traffic_so_far().collectives,
            before.messages + before.collectives);
}

TEST(Exchange, PublishesEachSuperstepToExactlyItsGhosts) {
  FADEOUT_SKIP_ON_DEVICE();
  on_random_subdomains([](const Subdomains& here) {
    std::vector<double> values(here.numbers.begin(), here.numbers.end());
    here.exchange.fill_foreign(values.data(), 1, -5.0);
    here.exchange.begin_sweep();
    for (Index superstep = 0; superstep < supersteps; ++superstep) {
      here.exchange.publish(superstep, values.data(), 1);
      for (Index slot = 0; slot < here.slots(); ++slot) {
        const Index row = here.numbers[slot];
        const bool is_known =
            slot < here.numbering().own() || (row != no_row && row % supersteps <= superstep);
        EXPECT_EQ(values[slot], is_known ? row : -5.0);
      }
    }
  });
}

TEST(Exchange, CollectsEveryCopyOnce) {
  FADEOUT_SKIP_ON_DEVICE();
  on_random_subdomains([](const Subdomains& here) {
    std::vector<double> values(here.slots(), 1.0);
    here.exchange.begin_sweep();
    for (Index superstep = supersteps - 1; superstep >= 0; --superstep)
      here.exchange.collect(superstep, values.data(), 1);
    for (Index slot = 0; slot + 1 < here.slots(); ++slot)
      EXPECT_EQ(values[slot],
                here.exchange.is_ghost(slot) ? 0 : 1 + here.copies_of(here.numbers[slot]));
  });
}

TEST(Exchange, SendsRowsWithTheirColumnsAsSlotsOfTheRecipient) {
  FADEOUT_SKIP_ON_DEVICE();
  on_random_subdomains([](const Subdomains& here) {
    for (const Recipients recipients : {Recipients::every_ghost, Recipients::owners_of_a_column}) {
      Index taken = 0;
      const auto take = [&](Index slot, const std::vector<ArrivedEntry<Index>>& entries) {
        EXPECT_EQ(here.values_of(entries), here.expected_of(here.numbers[slot], recipients));
        ++taken;
      };
      for (Index superstep = 0; superstep < supersteps; ++superstep)
        here.exchange.send_superstep_rows<Index>(superstep, recipients, here.entries_of(), take);
      EXPECT_EQ(taken, here.slots() - here.numbering().own() - 1);
    }
  });
}

TEST(Exchange, SendsAnItemOnceToEachOtherOwnerOfItsColumns) {
  FADEOUT_SKIP_ON_DEVICE();
  on_random_subdomains([](const Subdomains& here) {
    std::vector<std::vector<Index>> arrived;
    here.exchange.send_to_column_owners<Index>(
        consecutive(0, here.numbering().own()), here.entries_of(),
        [&](const std::vector<ArrivedEntry<Index>>& entries) {
          arrived.push_back(here.values_of(entries));
        });
    std::vector<std::vector<Index>> expected;
    for (Index row = 0; row < here.numbering().total(); ++row) {
      const std::vector<Index> values = here.expected_of(row, Recipients::owners_of_a_column);
      if (!here.numbering().is_own(row) && !values.empty()) expected.push_back(values);
    }
    EXPECT_EQ(arrived, expected);
  });
}

TEST(Communicator, ThrowsOneRanksErrorOnAllWithItsGlobalRow) {
  FADEOUT_SKIP_ON_DEVICE();
  test::on_ranks(3, [](const Communicator& comm) {
    const Numbering numbering(comm, 10);
    const auto work = [&] {
      numbering.collectively([&] {
        if (comm.rank() == 2) throw NumericalError("row 4 is bad", {4});
        comm.sum(1.0);
      });
    };
    EXPECT_THAT(work, testing::ThrowsMessage<NumericalError>("row 24 is bad"));
    EXPECT_EQ(comm.sum(1.0), 3.0);
  });
}

}  // namespace
}  // namespace fadeout::detail
