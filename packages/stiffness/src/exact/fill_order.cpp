#include <fadeout/core/errors.hpp>
#include <fadeout/stiffness/detail/fill_order.hpp>

#include <amd.h>
#include <fmt/core.h>
#include <metis.h>

#include <array>
#include <cstdlib>
#include <limits>
#include <mutex>
#include <numeric>

namespace fadeout::detail {
namespace {

template <class Integer>
void require_edges_fit(Offset count, const char* library) {
  if (count <= std::numeric_limits<Integer>::max()) return;
  throw InputError(fmt::format(
      "the matrix has too many entries for the integers of {}, which orders the exact factor; use "
      "the method geometric",
      library));
}

/// amd_2 is AMD without its own copy and check of the pattern.
std::vector<Index> minimum_degree(const Graph& graph) {
  const Index size = graph.size();
  const Offset edges = graph.start[size];
  // AMD asks for a fifth more, and works in place. With less it must often compact its lists.
  const Offset room = edges + edges / 5 + 2 * Offset{size};
  require_edges_fit<int>(room, "AMD");
  constexpr Offset work_lists = 8;
  const auto memory = allocate_host<int>("minimum degree", room + work_lists * size);
  const auto list = [&](Offset k) { return memory.data() + room + k * size; };
  std::copy_n(graph.neighbour.data(), edges, memory.data());
  for (Index vertex = 0; vertex < size; ++vertex) {
    list(0)[vertex] = static_cast<int>(graph.start[vertex]);
    list(1)[vertex] = static_cast<int>(graph.start[vertex + 1] - graph.start[vertex]);
  }
  std::vector<Index> order(size);
  amd_2(size, list(0), memory.data(), list(1), static_cast<int>(room), static_cast<int>(edges),
        list(2), list(3), order.data(), list(4), list(5), list(6), list(7), nullptr, nullptr);
  return order;
}

/// METIS seeds and draws from the C library's one generator. While this lives, that generator has
/// a state of our own, so the caller's sequence goes on afterwards, and no other order shares it.
class PrivateRandomState {
 public:
  PrivateRandomState() : lock_(mutex()), saved_(initstate(1, state_.data(), state_.size())) {}
  ~PrivateRandomState() { setstate(saved_); }
  PrivateRandomState(const PrivateRandomState&) = delete;
  PrivateRandomState& operator=(const PrivateRandomState&) = delete;

 private:
  static std::mutex& mutex() {
    static std::mutex only;
    return only;
  }

  std::lock_guard<std::mutex> lock_;
  alignas(std::int32_t) std::array<char, 128> state_{};
  char* saved_;
};

std::vector<Index> nested_dissection(const QuotientGraph& quotient) {
  const Graph& graph = quotient.graph;
  idx_t size = graph.size();
  const Offset edges = graph.start[size];
  require_edges_fit<idx_t>(edges, "METIS");
  std::vector<idx_t> order(size);
  std::iota(order.begin(), order.end(), 0);
  if (edges == 0) return {order.begin(), order.end()};
  std::vector<idx_t> start(graph.start.data(), graph.start.data() + size + 1);
  std::vector<idx_t> neighbour(graph.neighbour.data(), graph.neighbour.data() + edges);
  std::vector<idx_t> weight(size);
  for (Index vertex = 0; vertex < size; ++vertex) weight[vertex] = quotient.weight(vertex);
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  // The graph is compressed already.
  options[METIS_OPTION_COMPRESS] = 0;
  std::vector<idx_t> place(size);
  const PrivateRandomState random;
  const int status = METIS_NodeND(&size, start.data(), neighbour.data(), weight.data(),
                                  options.data(), order.data(), place.data());
  if (status == METIS_ERROR_MEMORY) throw std::bad_alloc();
  if (status != METIS_OK)
    throw Error("METIS failed to order the matrix for the exact factor; use the method geometric");
  return {order.begin(), order.end()};
}

}  // namespace

FillOrder fill_order(const QuotientGraph& quotient, FillMethod method) {
  FillOrder result =
      count_fill(quotient, method == FillMethod::minimum_degree ? minimum_degree(quotient.graph)
                                                                : nested_dissection(quotient));
  result.method = method;
  return result;
}

}  // namespace fadeout::detail
