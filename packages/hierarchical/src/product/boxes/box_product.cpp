#include "box_product.hpp"

#include <fadeout/hierarchical/detail/product/product_costs.hpp>

#include <algorithm>
#include <cmath>
#include <thread>

namespace fadeout::detail {
namespace {

/// Each near entry is computed once for so many vectors, whose running sums must fit the cache.
constexpr Index near_vectors = 8;

/// Stored entries may take this share of the free memory, and this many bytes for each site. The
/// second holds most of them in a volume, and keeps the memory linear whatever the kernel.
constexpr double stored_memory_share = 0.25;
constexpr double stored_bytes_a_site = 2000.0;

}  // namespace

BoxProduct::BoxProduct(BoxTree tree, ConstMatrixRef points, const Kernel& kernel, Roles roles,
                       ProductDemand demand)
    : comm_(tree.communicator()), roles_(roles), entry_cost_(entry_cost(kernel, points.columns())) {
  const Index dimension = points.columns();
  std::vector<LevelPlan> plans = plan_boxes(tree, kernel, dimension, demand);
  far_.emplace(tree, plans);
  row_of_site_ = tree.row_of_site();
  site_of_row_ = tree.site_of_row();
  for (Index row = roles.sources.first; row < roles.sources.last; ++row) {
    if (row_of_site_[site_of_row_[row]] != row) repeated_rows_.push_back(row);
  }

  std::vector<BoxMarks> marks;
  for (std::size_t l = 0; l < plans.size(); ++l) {
    marks.emplace_back(tree.levels()[l].boxes.size(), false);
    for (const BoxPair pair : plans[l].direct) marks[l][pair.second] = true;
  }
  to_ghost_sites_ = tree.import_sites(marks);
  std::vector<double> coordinates;
  coordinates.reserve(row_of_site_.size() * dimension);
  for (const Index row : row_of_site_) {
    for (Index a = 0; a < dimension; ++a) coordinates.push_back(points(row, a));
  }
  if (!comm_.is_single_rank()) to_ghost_sites_.extend(coordinates, dimension);
  sites_ = static_cast<Index>(coordinates.size() / dimension);
  if (sites_ > 0) {
    near_.emplace(
        tree, plans,
        KernelMatrix(ConstMatrixRef::row_major(coordinates.data(), sites_, dimension), kernel));
  }
  entries_ = comm_.sum(near_ ? near_->entries() : 0.0);
  const double all_entries = comm_.sum(roles.sources.size()) * comm_.sum(roles.targets.size());
  least_stored_looseness_ = comm_.max(near_ ? near_->storage_error() : 0.0) *
                            std::sqrt(2 * entries_ / all_entries) / demand.tolerance;
}

bool BoxProduct::storage_serves(double looseness) const {
  return looseness > 1.0 && looseness >= least_stored_looseness_;
}

void BoxProduct::store_entries(double looseness) {
  if (has_stored_ || !near_ || !storage_serves(looseness)) return;
  // As many ranks as there are cores may share this machine's memory.
  const double sharers = std::clamp<double>(std::thread::hardware_concurrency(), 1, comm_.size());
  near_->store(std::min(stored_bytes_a_site * static_cast<double>(row_of_site_.size()),
                        stored_memory_share * free_memory_bytes() / sharers));
  has_stored_ = true;
}

double BoxProduct::cost(double looseness) const {
  const double computed = near_ ? near_->entries() : 0.0;
  const double read = near_ && storage_serves(looseness) ? near_->stored_entries() : 0.0;
  return comm_.sum(far_->cost(looseness) + entry_cost_ * (computed - read) +
                   stored_entry_cost * read);
}

void BoxProduct::multiply(ConstMatrixRef x, MatrixRef y, double looseness) const {
  const HostExecutionSpace host;
  const Offset stride = (groups_of(lanes, Offset{sites_}) + 1) * lanes;
  const auto own = static_cast<Offset>(row_of_site_.size());
  const Index width = std::min(near_vectors, x.columns());
  const HostSpareArray::Loan memory(vectors_, 2 * stride * width);
  double* const input = memory.data();
  double* const output = input + stride * width;
  for (Index first = 0; first < x.columns(); first += width) {
    const Index count = std::min(width, x.columns() - first);
    for (Index v = 0; v < count; ++v) {
      double* const weights = input + v * stride;
      double* const sums = output + v * stride;
      parallel_for_each(host, "fadeout::gather", stride, [&](Offset site) {
        const bool is_source = site < own && row_of_site_[site] < roles_.sources.last;
        weights[site] = is_source ? x(row_of_site_[site], first + v) : 0.0;
        sums[site] = 0.0;
      });
      for (const Index row : repeated_rows_) weights[site_of_row_[row]] += x(row, first + v);
      if (!comm_.is_single_rank()) to_ghost_sites_.fetch(weights, weights);
      far_->add_product(weights, sums, looseness);
    }
    if (near_) near_->add_product({input, output, count, stride}, storage_serves(looseness));
    for (Index v = 0; v < count; ++v) {
      double* const sums = output + v * stride;
      if (!comm_.is_single_rank()) to_ghost_sites_.add_back(sums, sums);
      parallel_for_each(host, "fadeout::scatter", y.rows(), [&](Offset row) {
        y(static_cast<Index>(row), first + v) = sums[site_of_row_[roles_.targets.first + row]];
      });
    }
  }
}

}  // namespace fadeout::detail
