#pragma once

#include <fadeout/core/matrix_ref.hpp>

#include <Kokkos_Core.hpp>

#include <type_traits>

/// Calls that take Views in the memory of Kokkos' default execution space, and an instance of that
/// space. They work in every build: without a GPU, that space is the host.
namespace fadeout::device {

using Space = Kokkos::DefaultExecutionSpace;

/// A dense matrix that someone else owns, in memory that Space can reach. It converts from a
/// Kokkos::View of rank 1 or 2 in any layout.
template <class Scalar>
class BasicRef {
 public:
  template <class View, class = typename View::memory_space,
            class = std::enable_if_t<std::is_convertible_v<typename View::pointer_type, Scalar*>>>
  BasicRef(const View& view) : shape_(detail::shape_of<Scalar>(view)) {
    static_assert(Kokkos::SpaceAccessibility<Space, typename View::memory_space>::accessible,
                  "needs a View that the default execution space can reach");
  }

  template <class Other, class = std::enable_if_t<std::is_convertible_v<Other*, Scalar*>>>
  BasicRef(const BasicRef<Other>& other) : shape_(other.shape()) {}

  /// The address, the sizes and the strides. The host may be unable to read the entries.
  BasicMatrixRef<Scalar> shape() const { return shape_; }

 private:
  BasicMatrixRef<Scalar> shape_;
};

using Ref = BasicRef<double>;
using ConstRef = BasicRef<const double>;

/// While it lives, all that this thread asks of Fadeout runs on the given instance, in place of
/// Kokkos' default one. That includes factorizations. Scopes may be nested.
class Scope {
 public:
  explicit Scope(const Space& instance);
  ~Scope();
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;

 private:
  Space instance_;
  const Space* outer_;
};

}  // namespace fadeout::device
