#pragma once

#include <memory>
#include <utility>

namespace fadeout::detail {

/// The way into a public class for the rest of Fadeout. The class names this as a friend, holds a
/// shared pointer `state_`, and has a private constructor from one.
struct Access {
  template <class Public>
  static const auto& state(const Public& object) {
    return *object.state_;
  }

  template <class Public, class State>
  static Public wrap(std::shared_ptr<State> state) {
    return Public(std::shared_ptr<const State>(std::move(state)));
  }
};

}  // namespace fadeout::detail
