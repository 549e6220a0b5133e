// Thirty-two neighbouring rows are eliminated at once, with one bit each in a column's mark.

#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/geometry/detail/search/radix_sort.hpp>

#include <array>

#include "ball_search.hpp"
#include "symbolic_elimination.hpp"

namespace fadeout::detail::symbolic {
namespace {

using RowBits = std::uint32_t;
constexpr Index group_size = 32;

template <class Pack>
class GroupElimination {
 public:
  GroupElimination(const Elimination& elimination, Workspace& work,
                   SupernodeWork<group_size>& supernode, const BallSearch* search,
                   std::vector<Index> roots)
      : s_(elimination),
        work_(work),
        supernode_(supernode),
        search_(search),
        roots_(std::move(roots)),
        centres_((s_.points.dimension + Offset{1}) * group_size) {}

  void run(Range rows) {
    rows_ = rows;
    load_rows();
    keep_reached(gather());
    if (search_ == nullptr) fill_within_group();
    write_rows();
  }

 private:
  RowBits bit_of(Index row) const { return RowBits{1} << static_cast<unsigned>(row - rows_.first); }

  /// The rows' squared radii, and then their coordinates axis by axis.
  void load_rows() {
    std::fill(centres_.begin(), centres_.end(), -1.0);
    for (Index row = rows_.first; row < rows_.last && s_.node_of_slot[row] != no_row; ++row) {
      centres_[row - rows_.first] = s_.radius[row] * s_.radius[row];
      for (Index a = 0; a < s_.points.dimension; ++a)
        centres_[(a + 1) * group_size + row - rows_.first] = s_.points[row][a];
    }
  }

  /// Calls meet(column, rows) for each column of each source, with the rows that it fills.
  template <class Meet>
  void for_each_fill(const Meet& meet) const {
    const auto fetch = [&](EntryPlace place) {
      const Index* columns = supernode_.row_of(place.row).columns;
      prefetch(columns);
      prefetch(columns + place.position);
      return std::pair(columns, columns + place.position);
    };
    supernode_.sources().for_each(
        rows_.first, fetch, [&](std::pair<const Index*, const Index*> source) {
          RowBits bits = 0;
          for (const Index* column = source.second + 1;
               column != source.first && column[-1] >= rows_.first; --column)
            bits |= bit_of(column[-1]);
          for (const Index* column = source.first; column != source.second; ++column)
            meet(*column, bits);
        });
  }

  /// Marks each column with the rows that may have it, and lists the columns.
  Index gather() {
    RowBits* const marks = work_.marks.data();
    Index* const met = work_.met.data();
    Offset count = 0;
    const auto meet = [&](Index column, RowBits bits) {
      const RowBits before = marks[column];
      marks[column] = before | bits;
      met[count] = column;
      count += before == 0 ? 1 : 0;
    };
    if (search_ != nullptr) {
      search_->for_each_near<Pack>(roots_, search_->reach_of(rows_), rows_.last,
                                   [&](Index column) { meet(column, ~RowBits{0}); });
    } else {
      for_each_fill(meet);
    }
    given_.clear();
    for (Index row = rows_.last - 1; row >= rows_.first; --row) {
      const auto [first, last] = supernode_.matrix_row(row);
      std::for_each(first, last, [&](Index column) {
        meet(column, bit_of(row));
        given_.emplace_back(column, bit_of(row));
      });
    }
    return static_cast<Index>(count);
  }

  /// The rows that come after a column and have it within their radius.
  RowBits near_rows(Index column) const {
    const double* point = s_.points[column];
    constexpr Index packs = group_size / lanes;
    Pack sums[packs];
    for (Pack& sum : sums) sum = Pack(0.0);
    for (Index a = 0; a < s_.points.dimension; ++a) {
      for (Index k = 0; k < packs; ++k) {
        const Pack step = Pack::load(&centres_[(a + 1) * group_size + k * lanes]) - Pack(point[a]);
        sums[k] = sums[k].plus_product(step, step);
      }
    }
    RowBits bits = 0;
    for (Index k = 0; k < packs; ++k)
      bits |= sums[k].at_most(Pack::load(&centres_[k * lanes])) << static_cast<unsigned>(k * lanes);
    return column < rows_.first ? bits : bits & ~(2 * bit_of(column) - 1);
  }

  /// Sorts the columns that any row keeps, and notes for each who fills it and who may keep it.
  void keep_reached(Index count) {
    RowBits* const marks = work_.marks.data();
    const Index* const met = work_.met.data();
    columns_.resize(count + given_.size() + 1);
    Index kept = 0;
    for (Index k = 0; k < count; ++k) {
      constexpr Index look_ahead = 12;
      prefetch(s_.points[met[std::min(k + look_ahead, count - 1)]]);
      const Index column = met[k];
      const bool reached = (marks[column] & near_rows(column)) != 0;
      marks[column] *= reached ? 1U : 0U;
      columns_[kept] = column;
      kept += reached ? 1 : 0;
    }
    for (const auto& [column, bit] : given_) {
      if (marks[column] == 0) columns_[kept++] = column;
      marks[column] |= bit;
    }
    columns_.resize(kept);
    radix_sort(columns_.data(), kept, rows_.last, work_.met.data());

    filled_.resize(kept);
    allowed_.resize(kept);
    for (Index k = 0; k < kept; ++k) filled_[k] = std::exchange(marks[columns_[k]], 0);
    for (const auto& [column, bit] : given_) marks[column] |= bit;
    for (Index k = 0; k < kept; ++k)
      allowed_[k] = near_rows(columns_[k]) | std::exchange(marks[columns_[k]], 0);
  }

  /// Each row is a source of its columns within the group.
  void fill_within_group() {
    const auto count = static_cast<Index>(columns_.size());
    const auto own = static_cast<Index>(
        std::lower_bound(columns_.begin(), columns_.end(), rows_.first) - columns_.begin());
    RowBits* const filled = filled_.data();
    const RowBits* const allowed = allowed_.data();
    for (Index row = rows_.last - 1; row > rows_.first; --row) {
      const RowBits bit = bit_of(row);
      RowBits targets = 0;
      for (Index k = own; k < count; ++k)
        targets |= (filled[k] & allowed[k] & bit) != 0 ? bit_of(columns_[k]) : 0;
      if (targets == 0) continue;
      for (Index k = 0; k < count; ++k)
        filled[k] |= (filled[k] & allowed[k] & bit) != 0 ? targets : 0;
    }
  }

  void write_rows() {
    const auto count = static_cast<Offset>(columns_.size());
    lists_.resize(std::max<Offset>(count * group_size, static_cast<Offset>(lists_.size())));
    std::array<Index*, group_size> next{};
    for (Index r = 0; r < group_size; ++r) next[r] = lists_.data() + r * count;
    for (Offset k = 0; k < count; ++k) {
      for (RowBits bits = filled_[k] & allowed_[k]; bits != 0; bits &= bits - 1)
        *next[lowest_lane(bits)]++ = columns_[k];
    }
    for (Index row = rows_.last - 1; row >= rows_.first; --row) {
      Index* const list = lists_.data() + (row - rows_.first) * count;
      supernode_.add_row(
          row, list, static_cast<Index>(next[row - rows_.first] - list), [&](Index column) {
            const bool given = std::find(given_.begin(), given_.end(),
                                         std::pair(column, bit_of(row))) != given_.end();
            return given ? -1.0
                         : squared_distance(s_.points[row], s_.points[column], s_.points.dimension);
          });
    }
  }

  const Elimination& s_;
  Workspace& work_;
  SupernodeWork<group_size>& supernode_;
  /// Null unless the rows take their whole balls, which lie in the trees of `roots_`.
  const BallSearch* search_;
  std::vector<Index> roots_;
  Range rows_;
  std::vector<double> centres_;
  /// The matrix's own entries.
  std::vector<std::pair<Index, RowBits>> given_;
  std::vector<Index> columns_;
  std::vector<RowBits> filled_;
  std::vector<RowBits> allowed_;
  std::vector<Index> lists_;
};

struct EliminateSupernodes {
  const Elimination& elimination;
  std::vector<Workspace>& workspaces;
  std::vector<SupernodeRows>& rows;
  const BallSearch* search;

  template <class Pack>
  void run(Index s, int worker) const {
    SupernodeWork<group_size> supernode(elimination, workspaces[worker], rows[s], s,
                                        search == nullptr ? Sources::listed : Sources::ignored);
    std::vector<Index> roots;
    if (search != nullptr) roots = search->roots_near(s, search->reach_of(supernode.slots()));
    supernode.eliminate(GroupElimination<Pack>(elimination, workspaces[worker], supernode, search,
                                               std::move(roots)));
  }
};

}  // namespace

void eliminate_by_coordinates(const Elimination& elimination, std::vector<Workspace>& workspaces,
                              std::vector<SupernodeRows>& rows, Range supernodes,
                              const BallSearch* search) {
  parallel_for_simd(HostExecutionSpace{}, {"fadeout::stiffness_pattern", supernodes},
                    EliminateSupernodes{elimination, workspaces, rows, search});
}

}  // namespace fadeout::detail::symbolic
