#pragma once

// The vector loops of the far field. Between boxes, the lanes of a pack are eight boxes, and a
// reflection is a change of signs on the way in and out. Within a box they are eight sites.

#include "box_plan.hpp"

#include <algorithm>

namespace fadeout::detail {

/// The moments, or the fields, of all boxes of a level.
struct Expansions {
  double* values = nullptr;
  Index packs = 0;

  Index terms() const { return packs * lanes; }
  double* of(Index box) const { return values + Offset{box} * terms(); }
};

/// Up to eight expansions, each with the signs of a reflection.
struct BoxLanes {
  double* expansions[lanes];
  const double* signs[lanes];
  Index count = 0;

  void add(double* expansion, const double* its_signs) {
    // The first also fills the lanes that may stay unused.
    for (Index lane = count; lane < (count == 0 ? lanes : count + 1); ++lane) {
      expansions[lane] = expansion;
      signs[lane] = its_signs;
    }
    ++count;
  }

  /// Writes a pack for each term.
  template <class Pack>
  [[gnu::always_inline]] void gather(Index packs, double* buffer) const {
    for (Offset first = 0; first < Offset{packs} * lanes; first += lanes) {
      Pack rows[lanes];
      for (Index lane = 0; lane < lanes; ++lane)
        rows[lane] = Pack::load(expansions[lane] + first) * Pack::load(signs[lane] + first);
      Pack::transpose(rows);
      for (Index k = 0; k < lanes; ++k) rows[k].store(buffer + (first + k) * lanes);
    }
  }

  template <class Pack>
  [[gnu::always_inline]] void add_to(Index lane, Offset first, const Pack& terms) const {
    double* const place = expansions[lane] + first;
    Pack::load(place).plus_product(terms, Pack::load(signs[lane] + first)).store(place);
  }

  template <class Pack>
  [[gnu::always_inline]] void scatter_add(Index packs, const double* buffer) const {
    for (Offset first = 0; first < Offset{packs} * lanes; first += lanes) {
      Pack rows[lanes];
      for (Index k = 0; k < lanes; ++k) rows[k] = Pack::load(buffer + (first + k) * lanes);
      Pack::transpose(rows);
      for (Index lane = 0; lane < count; ++lane) add_to(lane, first, rows[lane]);
    }
  }
};

/// Columns of U^T times eight boxes' moments, each times its weight.
template <class Pack, Index Columns>
[[gnu::always_inline]] inline void project_columns(const Translation& translation, Index packs,
                                                   Index first, const double* moments,
                                                   double* out) {
  Pack sums[Columns];
  for (Pack& sum : sums) sum = Pack(0.0);
  for (Index p = 0; p < packs; ++p) {
    const double* const panel = translation.panel(p) + Offset{first} * lanes;
#ifndef __CUDACC__
#pragma GCC unroll 1
#endif
    for (Index k = 0; k < lanes; ++k, moments += lanes) {
      const Pack term = Pack::load(moments);
      for (Index c = 0; c < Columns; ++c)
        sums[c] = sums[c].plus_product(term, Pack(panel[c * lanes + k]));
    }
  }
  for (Index c = 0; c < Columns; ++c)
    (sums[c] * Pack(translation.weights()[first + c])).store(out + Offset{first + c} * lanes);
}

/// Adds the translations of the sources to the targets. `scratch` has a pack for each row of U and
/// for each column.
template <class Pack>
[[gnu::always_inline]] inline void translate_boxes(const Translation& translation,
                                                   TranslationSize size, const BoxLanes& sources,
                                                   const BoxLanes& targets, double* scratch) {
  // Six packs of sums and one of terms fill the sixteen registers of AVX2.
  constexpr Index wide = 6;
  constexpr Index half = lanes / 2;
  double* const projected = scratch + Offset{size.packs} * lanes * lanes;
  sources.gather<Pack>(size.packs, scratch);
  for (Index done = 0; done < size.columns;) {
    const Index left = size.columns - done;
    if (left == 2) {
      project_columns<Pack, 2>(translation, size.packs, done, scratch, projected);
      done += 2;
    } else if (left == half || left == lanes) {
      project_columns<Pack, half>(translation, size.packs, done, scratch, projected);
      done += half;
    } else {
      project_columns<Pack, wide>(translation, size.packs, done, scratch, projected);
      done += wide;
    }
  }
  for (Index p = 0; p < size.packs; ++p) {
    const double* const panel = translation.panel(p);
    for (Index first = 0; first < targets.count; first += half) {
      Pack sums[half] = {Pack(0.0), Pack(0.0), Pack(0.0), Pack(0.0)};
      for (Offset c = 0; c < size.columns; ++c) {
        const Pack column = Pack::load(panel + c * lanes);
        for (Index k = 0; k < half; ++k)
          sums[k] = sums[k].plus_product(column, Pack(projected[c * lanes + first + k]));
      }
      for (Index k = 0; k < half; ++k) {
        if (first + k < targets.count) targets.add_to(first + k, Offset{p} * lanes, sums[k]);
      }
    }
  }
}

/// The triangle of halving coefficients, or its transpose, in place on the terms along one axis.
template <class Pack, bool Upward>
[[gnu::always_inline]] inline void change_line(double* const* line, Index count,
                                               const double* table, Offset stride) {
  for (Index step = 0; step < count; ++step) {
    const Index k = Upward ? count - 1 - step : step;
    Pack sum(0.0);
    for (Index i = Upward ? 0 : k; i < (Upward ? k + 1 : count); ++i) {
      sum = sum.plus_product(Pack::load(line[i]),
                             Pack(Upward ? table[i * stride + k] : table[k * stride + i]));
    }
    sum.store(line[k]);
  }
}

/// Upward, takes the moments of eight upper children to those about their parents. Downward it is
/// the transpose, which restricts the parents' fields to them. `buffer` has a pack for each term.
template <class Pack, bool Upward>
[[gnu::always_inline]] inline void change_level(const GradedBasis& basis, Index terms,
                                                double* buffer) {
  const double* const table = halving_coefficients(0);
  const Offset stride = halving_coefficients(1) - table;
  for (Index axis = 0; axis < basis.dimension(); ++axis) {
    for (Index start = 0; start < terms; ++start) {
      if (basis.term(start)[axis] > 0) continue;
      double* line[most_axis_degree];
      Index count = 0;
      for (Index place = start; place < terms; place = basis.raised(place, axis))
        line[count++] = buffer + Offset{place} * lanes;
      change_line<Pack, Upward>(line, count, table, stride);
    }
  }
}

/// Between the sites of a box and its expansion.
struct SiteExpansion {
  /// Packs of sites whose polynomials are held at once, and the doubles that those take.
  static constexpr Index group = 4;
  static constexpr Offset axis_room = Offset{most_axis_degree} * group * lanes;
  static constexpr Offset room = most_interpolated_axes * axis_room;

  const GradedBasis& basis;
  /// Along each axis, each site's place in its box. They run on for a pack beyond the last site.
  std::array<const double*, most_interpolated_axes> places;
  Index terms;
  double* polynomials;

  template <class Pack>
  [[gnu::always_inline]] void add_moments(Range sites, const double* x, double* moments) const {
    for (Index first = sites.first; first < sites.last; first += group * lanes) {
      const Index packs = std::min(group, groups_of(lanes, sites.last - first));
      for (Index p = 0; p < packs; ++p) {
        const Index site = first + p * lanes;
        const Index left = sites.last - site;
        tabulate(site, p, Pack::load(x + site).keep(left < lanes ? lane_bit(left) - 1 : all_lanes));
      }
      for (Index term = 0; term < terms; term += lanes) {
        Pack sums[lanes];
        for (Index k = 0; k < lanes; ++k) {
          sums[k] = value_of<Pack>(term + k, 0);
          for (Index p = 1; p < packs; ++p) sums[k] = sums[k] + value_of<Pack>(term + k, p);
        }
        Pack::transpose(sums);
        Pack total = Pack::load(moments + term);
        for (const Pack& sum : sums) total = total + sum;
        total.store(moments + term);
      }
    }
  }

  template <class Pack>
  [[gnu::always_inline]] void add_field(Range sites, const double* field, double* y) const {
    for (Index site = sites.first; site < sites.last; site += lanes) {
      tabulate(site, 0, Pack(1.0));
      Pack even(0.0);
      Pack odd(0.0);
      // The small terms come first, for the sake of rounding.
      for (Index term = terms - 2; term >= 0; term -= 2) {
        even = even.plus_product(value_of<Pack>(term, 0), Pack(field[term]));
        odd = odd.plus_product(value_of<Pack>(term + 1, 0), Pack(field[term + 1]));
      }
      double values[lanes];
      (even + odd).store(values);
      for (Index k = 0; k < std::min(lanes, sites.last - site); ++k) y[site + k] += values[k];
    }
  }

 private:
  double* polynomial(Index axis, Index degree, Index p) const {
    return polynomials + axis * axis_room + (Offset{degree} * group + p) * lanes;
  }

  /// The polynomials of the first axis are multiplied by the weights.
  template <class Pack>
  [[gnu::always_inline]] void tabulate(Index site, Index p, const Pack& weights) const {
    const Index degree = basis.degree_of(terms - 1);
    for (Index axis = 0; axis < basis.dimension(); ++axis) {
      const Pack place = Pack::load(places[axis] + site);
      Pack current = axis == 0 ? weights : Pack(1.0);
      Pack previous = current * place;
      for (Index k = 0; k <= degree; ++k) {
        current.store(polynomial(axis, k, p));
        const Pack next = (place + place) * current - previous;
        previous = current;
        current = next;
      }
    }
  }

  template <class Pack>
  [[gnu::always_inline]] Pack value_of(Index term, Index p) const {
    const PerAxis& degrees = basis.term(term);
    Pack value = Pack::load(polynomial(0, degrees[0], p));
    if (basis.dimension() > 1) value = value * Pack::load(polynomial(1, degrees[1], p));
    if (basis.dimension() > 2) value = value * Pack::load(polynomial(2, degrees[2], p));
    return value;
  }
};

}  // namespace fadeout::detail
