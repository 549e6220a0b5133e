#pragma once

#include <fadeout/core/detail/arrays.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/covariance/detail/profile.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>

#include <cstdint>

namespace fadeout::detail {

/// Eight rows of a matrix by some of its columns, stored one pack a column.
struct PanelRequest {
  const Index* rows;
  const Index* columns;
  Index count;
  /// For each column the rows that are wanted, or null for all. The others get any finite value.
  const std::uint8_t* masks = nullptr;
};

/// How functors obtain entries, without the nugget. Rows and columns are sites: positions in the
/// order that the EntrySource was given.
struct Entries {
  struct Term {
    const double* inverse_lengths;
    Profile profile;
  };

  const double* coordinates;
  Index dimension;
  /// The kernel is the sum of one or two.
  Term terms[2];
  Index term_count;
  /// Not null where entries come from the user's code.
  const KernelMatrixData* user;
  const Index* row_of_site;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void panel(const PanelRequest& request, double* values) const {
#ifndef __CUDA_ARCH__
    if (user != nullptr) return user_panel(request, values);
#endif
    sum_terms<Pack>(values, Offset{request.count} * lanes,
                    [&](const Term& term, Offset first, Offset count, double* squares) {
                      const PanelRequest part{request.rows, request.columns + first / lanes,
                                              static_cast<Index>(count / lanes)};
                      for (Index axis = 0; axis < dimension; axis += 3) {
                        if (dimension - axis == 1) {
                          add_axes<Pack, 1>(part, term, axis, squares);
                        } else if (dimension - axis == 2) {
                          add_axes<Pack, 2>(part, term, axis, squares);
                        } else {
                          add_axes<Pack, 3>(part, term, axis, squares);
                        }
                      }
                    });
  }

  /// The usual kernel of ichol, the exponential one in a plane or a volume, has a faster way to
  /// entries in single precision.
  KOKKOS_FORCEINLINE_FUNCTION bool has_single_panels() const {
    return user == nullptr && term_count == 1 && (dimension == 2 || dimension == 3) &&
           terms[0].profile.shape == Profile::Shape::exponential;
  }

  /// Only the distances are found in double precision.
  template <class Pack>
  KOKKOS_INLINE_FUNCTION void single_panel(const PanelRequest& request, float* values) const {
    using Singles = typename Pack::Singles;
    if (dimension == 2) {
      add_axes<Pack, 2>(request, terms[0], 0, values);
    } else {
      add_axes<Pack, 3>(request, terms[0], 0, values);
    }
    const auto variance = static_cast<float>(terms[0].profile.variance);
    const Offset size = Offset{request.count} * lanes;
    Offset k = 0;
    for (; k + Singles::width <= size; k += Singles::width)
      single_exponential(Singles::load(values + k), variance).store(values + k);
    if (k == size) return;
    float tail[Singles::width] = {};
    Pack::load(values + k).store(tail);
    single_exponential(Singles::load(tail), variance).store(tail);
    Pack::load(tail).store(values + k);
  }

  /// For each site i in the range, the entries (i, columns[k]) for k from start[i] up to
  /// start[i + 1], one after the other.
  template <class Pack>
  KOKKOS_INLINE_FUNCTION void rows(Range sites, const Offset* start, const Index* columns,
                                   double* values) const {
#ifndef __CUDA_ARCH__
    if (user != nullptr) return user_rows(sites, start, columns, values);
#endif
    const Offset base = start[sites.first];
    sum_terms<Pack>(values, start[sites.last] - base,
                    [&](const Term& term, Offset first, Offset count, double* squares) {
                      CrewOf<Pack>::sync();
                      Offset k = base + first;
                      for (Index site = sites.first; k < base + first + count; ++site) {
                        for (; k < start[site + 1] && k < base + first + count; ++k, ++squares) {
                          if (CrewOf<Pack>::holds(k - base))
                            *squares = squared_distance(term, point(site), point(columns[k]));
                        }
                      }
                    });
  }

 private:
  /// measure(term, first, count, squares) writes that part's squared distances. A second term goes
  /// through a buffer, a part at a time.
  template <class Pack, class Measure>
  KOKKOS_FORCEINLINE_FUNCTION void sum_terms(double* values, Offset size,
                                             const Measure& measure) const {
    constexpr Offset room = 32 * lanes;
    double buffer[room];
    for (Index t = 0; t < term_count; ++t) {
      const Offset step = t == 0 ? size : room;
      for (Offset first = 0; first < size; first += step) {
        const Offset count = size - first < step ? size - first : step;
        double* const part = t == 0 ? values : buffer;
        measure(terms[t], first, count, part);
        terms[t].profile.apply<Pack>(part, count);
        if (t > 0) CrewOf<Pack>::spread(count, [&](Offset k) { values[first + k] += buffer[k]; });
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION const double* point(Index site) const {
    return coordinates + Offset{site} * dimension;
  }

  KOKKOS_FORCEINLINE_FUNCTION double squared_distance(const Term& term, const double* x,
                                                      const double* y) const {
    double sum = 0.0;
    for (Index axis = 0; axis < dimension; ++axis) {
      const double step = (x[axis] - y[axis]) * term.inverse_lengths[axis];
      sum += step * step;
    }
    return sum;
  }

  /// Adds a few axes, whose row coordinates fit in registers, to the squared distances.
  template <class Pack, Index Axes, class Value>
  KOKKOS_FORCEINLINE_FUNCTION void add_axes(const PanelRequest& request, const Term& term,
                                            Index first, Value* values) const {
    Pack x[Axes];
    Pack scale[Axes];
    for (Index a = 0; a < Axes; ++a) {
      double gathered[lanes];
      CrewOf<Pack>::each(
          lanes, [&](Index lane) { gathered[lane] = point(request.rows[lane])[first + a]; });
      x[a] = Pack::load(gathered);
      scale[a] = Pack(term.inverse_lengths[first + a]);
    }
    for (Offset k = 0; k < request.count; ++k) {
      const double* y = point(request.columns[k]) + first;
      Pack sum = first == 0 ? Pack(0.0) : Pack::load(values + k * lanes);
      for (Index a = 0; a < Axes; ++a) {
        const Pack step = (x[a] - Pack(y[a])) * scale[a];
        sum = sum.plus_product(step, step);
      }
      sum.store(values + k * lanes);
    }
  }

  void user_panel(const PanelRequest& request, double* values) const;
  void user_rows(Range sites, const Offset* start, const Index* columns, double* values) const;
};

/// Who computes the entries. It matters where loops run on a device.
enum class Readers { device, host };

/// Holds a matrix's points in the order of the caller's choice, where its readers can reach them.
class EntrySource {
 public:
  /// Site k is row order[k]. A site marked no_row has finite entries of no meaning.
  EntrySource(KernelMatrix matrix, const HostArray<Index>& order,
              Readers readers = Readers::device);

  const Entries& entries() const { return entries_; }

  /// Whether loops over entries must stay on the calling thread.
  bool serial() const;

 private:
  KernelMatrix matrix_;
  std::vector<Index> order_;
  /// The coordinates, and each term's inverse lengths and table.
  std::vector<Array<double>> arrays_;
  std::vector<Kokkos::View<const double*, Kokkos::HostSpace>> host_arrays_;
  Entries entries_;
};

/// Entry k is that of row order[k], with its nugget, or one where that is no_row.
HostArray<double> diagonal_of(const KernelMatrix& matrix, const HostArray<Index>& order);

}  // namespace fadeout::detail
