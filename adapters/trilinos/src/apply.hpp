#pragma once

// What Tpetra expects of an operator's apply, around a product of vectors in the device's memory.

#include <fadeout/adapter/device.hpp>
#include <fadeout/core/device.hpp>

#include "block.hpp"

#include <fmt/core.h>

#include <optional>
#include <type_traits>
#include <vector>

namespace fadeout::trilinos::detail {

/// Calls visit(columns) with the vectors where Fadeout's loops can reach them.
template <class Vectors, class Access, class Visit>
void with_local_view(Vectors& vectors, Access access, const Visit& visit) {
  using Memory = typename Vectors::dual_view_type::t_dev::memory_space;
  if constexpr (adapter::loops_run_on_host) {
    visit(vectors.getLocalViewHost(access));
  } else if constexpr (Kokkos::SpaceAccessibility<device::Space, Memory>::accessible) {
    visit(vectors.getLocalViewDevice(access));
  } else {
    // Tpetra was built for the host, on a Kokkos that has a device.
    const auto own = vectors.getLocalViewHost(access);
    const auto copy = Kokkos::create_mirror_view_and_copy(device::Space::memory_space(), own);
    visit(copy);
    if constexpr (!std::is_const_v<Vectors>) Kokkos::deep_copy(own, copy);
  }
}

/// Calls visit(first, columns) for runs of columns that have one stride.
template <class Vectors, class Visit>
void for_each_run(Vectors& vectors, const Visit& visit) {
  const auto visit_run = [&](Index first, auto& run) {
    if constexpr (std::is_const_v<Vectors>) {
      with_local_view(run, Tpetra::Access::ReadOnly,
                      [&](device::ConstRef view) { visit(first, view.shape()); });
    } else {
      with_local_view(run, Tpetra::Access::ReadWrite,
                      [&](device::Ref view) { visit(first, view.shape()); });
    }
  };
  if (vectors.getLocalLength() == 0 || vectors.getNumVectors() == 0) return;
  if (vectors.isConstantStride()) return visit_run(0, vectors);
  for (Index column = 0; column < static_cast<Index>(vectors.getNumVectors()); ++column) {
    if constexpr (std::is_const_v<Vectors>) {
      visit_run(column, *vectors.getVector(column));
    } else {
      visit_run(column, *vectors.getVectorNonConst(column));
    }
  }
}

/// y = alpha A x + beta y, where product(input, output) applies A to the operands. A column of x
/// with a NaN or an infinity on any rank gives a column of NaNs: a nonlinear solver that has
/// overshot expects that, and cuts its step. Collective.
template <class Product>
void apply_through(const Communicator& communicator, std::optional<Index> output_rows,
                   const MultiVector& x, MultiVector& y, double alpha, double beta,
                   const Product& product) {
  // Tpetra's own kernels run on the default instance.
  const device::Scope scope{device::Space()};
  adapter::Operands operands(static_cast<Index>(x.getLocalLength()),
                             static_cast<Index>(x.getNumVectors()), output_rows);
  if (alpha != 0.0)
    for_each_run(x, [&](Index first, ConstMatrixRef run) { operands.read(first, run); });
  // Belos begins every solve with the product of its starting guess, which is usually zero.
  const bool is_needed = operands.screen(
      [&](std::vector<double>& kinds) { communicator.reduce(adapter::Reduction::max, kinds); });
  if (is_needed) product(operands.input(), operands.output());
  for_each_run(y, [&](Index first, MatrixRef run) { operands.write(first, run, alpha, beta); });
}

/// The same for an A on `map` that `in_place(MatrixRef)` applies.
template <class InPlace>
void apply_operator(const Map& map, const MultiVector& x, MultiVector& y, double alpha, double beta,
                    const InPlace& in_place) {
  const Communicator communicator = communicator_of(map);
  const std::size_t rows = local_size(map);
  communicator.collectively([&] {
    if (x.getLocalLength() != rows || y.getLocalLength() != rows ||
        x.getNumVectors() != y.getNumVectors()) {
      throw InputError(fmt::format(
          "the matrix has {} rows{}, but X is {} by {} and Y is {} by {}; make the sizes match",
          rows,
          communicator.is_single_rank() ? "" : fmt::format(" on rank {}", communicator.rank()),
          x.getLocalLength(), x.getNumVectors(), y.getLocalLength(), y.getNumVectors()));
    }
    apply_through(communicator, {}, x, y, alpha, beta,
                  [&](MatrixRef /*input*/, MatrixRef both) { in_place(both); });
  });
}

}  // namespace fadeout::trilinos::detail
