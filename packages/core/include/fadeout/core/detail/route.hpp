#pragma once

#include <fadeout/core/detail/numbering.hpp>
#include <fadeout/core/matrix_ref.hpp>

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

namespace fadeout::detail {

/// A fixed pattern of copies, from items on some ranks (the sources) to items on others or on the
/// same (the targets). An item is `width` consecutive values of an array. Every call is collective.
class Route {
 public:
  Route() = default;

  /// The sources choose. What arrives is numbered from `first`, one peer's items after another's.
  static Route push(const Team& team, Parcels<Index> sources, Index first = 0);

  /// The targets choose: item first + k is a copy of the row numbers[k].
  static Route pull(const Numbering& numbering, const std::vector<Index>& numbers, Index first = 0);

  const Team& team() const { return team_; }
  const Parcels<Index>& sources() const { return sources_; }
  const Parcels<Index>& targets() const { return targets_; }
  Index arrivals() const;

  Route reversed() const { return {team_, targets_, sources_}; }

  /// With item k called place[k], at both ends.
  Route renamed(const std::vector<Index>& place) const;

  /// One route for each step. A source and its copies must have the same.
  std::vector<Route> split(const std::vector<Index>& step_of_item, Index steps) const;

  /// The two arrays may be one.
  template <class T>
  void fetch(const T* sources, T* targets, Index width = 1) const {
    team_.agree();
    move(sources_, sources, targets_, width,
         [&](Offset item, const T* value) { std::copy_n(value, width, targets + item * width); });
  }

  /// Appends the copies to a list of the sources, for a route whose targets follow those.
  template <class T>
  void extend(std::vector<T>& list, Index width = 1) const {
    list.resize(list.size() + Offset{arrivals()} * width);
    fetch(list.data(), list.data(), width);
  }

  template <class T>
  std::vector<T> fetched(const std::vector<T>& sources, Index width = 1) const {
    std::vector<T> result(Offset{arrivals()} * width);
    fetch(sources.data(), result.data(), width);
    return result;
  }

  /// The other way.
  template <class T>
  void give_back(const T* targets, T* sources, Index width = 1) const {
    team_.agree();
    move(targets_, targets, sources_, width,
         [&](Offset item, const T* value) { std::copy_n(value, width, sources + item * width); });
  }
  void add_back(const double* targets, double* sources, Index width = 1) const;

  /// For the sweeps of a solve, these two involve only neighbours; see Team::swap. The first is
  /// `fetch` in place. The second is `add_back` in place, and zeroes the targets.
  void publish(double* values, Index width) const;
  void collect(double* values, Index width) const;

  /// Fetches the rows of x into the first of `rows` rows, the others being zero, lets `work` change
  /// them, and gives them back to y.
  void round_trip(ConstMatrixRef x, MatrixRef y, Index rows,
                  const std::function<void(MatrixRef)>& work) const;

  /// Sends a list for each item. pack(peer, source, list) appends to a std::vector<T>, and
  /// unpack(target, first, last) is given pointers.
  template <class T, class Pack, class Unpack>
  void send_lists(const Pack& pack, const Unpack& unpack) const {
    Parcels<Offset> ends;
    Parcels<T> lists;
    for (const auto& [peer, items] : sources_) {
      if (peer == team_.rank()) continue;
      std::vector<T>& list = lists[peer];
      std::vector<Offset>& end = ends[peer];
      for (const Index item : items) {
        pack(peer, item, list);
        end.push_back(static_cast<Offset>(list.size()));
      }
    }
    ends = exchange(ends, [&](int peer) { return targets_.at(peer).size(); });
    lists = exchange(lists, [&](int peer) { return ends[peer].back(); });
    std::vector<T> own;
    for (const auto& [peer, items] : targets_) {
      const T* const list = lists[peer].data();
      const Offset* const end = ends[peer].data();
      const Index* const source = peer == team_.rank() ? sources_.at(peer).data() : nullptr;
      for (std::size_t k = 0; k < items.size(); ++k) {
        if (source == nullptr) {
          unpack(items[k], list + (k == 0 ? 0 : end[k - 1]), list + end[k]);
          continue;
        }
        own.clear();
        pack(peer, source[k], own);
        unpack(items[k], std::as_const(own).data(), std::as_const(own).data() + own.size());
      }
    }
  }

 private:
  Route(Team team, Parcels<Index> sources, Parcels<Index> targets)
      : team_(std::move(team)), sources_(std::move(sources)), targets_(std::move(targets)) {}

  template <class T>
  void swap(const Parcels<T>& leaving, Parcels<T>& coming) const {
    std::vector<Message<const std::byte>> sends;
    std::vector<Message<std::byte>> receives;
    for (const auto& [peer, list] : leaving) sends.push_back(Team::outgoing(peer, list));
    for (auto& [peer, list] : coming) receives.push_back(Team::incoming(peer, list));
    team_.swap(sends, receives);
  }

  template <class T, class Size>
  Parcels<T> exchange(const Parcels<T>& leaving, const Size& size_from) const {
    Parcels<T> coming;
    for (const auto& leg : targets_) {
      if (leg.first != team_.rank()) coming[leg.first].resize(size_from(leg.first));
    }
    team_.agree();
    swap(leaving, coming);
    return coming;
  }

  template <class T, class Store>
  void move(const Parcels<Index>& from, const T* values, const Parcels<Index>& to, Index width,
            const Store& store) const {
    Parcels<T> leaving;
    Parcels<T> coming;
    for (const auto& [peer, items] : from) {
      if (peer == team_.rank()) continue;
      T* next = (leaving[peer] = std::vector<T>(items.size() * width)).data();
      for (const Offset item : items) next = std::copy_n(values + item * width, width, next);
    }
    for (const auto& [peer, items] : to) {
      if (peer != team_.rank()) coming[peer].resize(items.size() * width);
    }
    swap(leaving, coming);
    for (const auto& [peer, items] : to) {
      const Index* const own = peer == team_.rank() ? from.at(peer).data() : nullptr;
      const T* const list = own ? values : coming[peer].data();
      for (Offset k = 0; k < static_cast<Offset>(items.size()); ++k)
        store(items[k], list + (own ? own[k] : k) * width);
    }
  }

  void add(const double* targets, double* sources, Index width) const;

  Team team_;
  /// No list is empty.
  Parcels<Index> sources_;
  Parcels<Index> targets_;
};

}  // namespace fadeout::detail
