#pragma once

#include <fadeout/core/types.hpp>

#include <cmath>
#include <utility>

namespace fadeout::detail {

/// A user's kernel behind one virtual call for a batch of entries. The loops below are compiled in
/// the user's own file, where the compiler can inline and vectorise the function.
class UserFunction {
 public:
  /// The pairs (x + k * dimension, y) for k < count.
  struct Batch {
    const double* x;
    const double* y;
    const double* squared_distance;
    Index dimension;
    Index count;
  };

  virtual ~UserFunction() = default;
  virtual bool needs_coordinates() const = 0;
  virtual void evaluate(const Batch& batch, double* values) const = 0;
};

template <class Function>
class UserRadialFunction final : public UserFunction {
 public:
  explicit UserRadialFunction(Function function) : function_(std::move(function)) {}

  bool needs_coordinates() const override { return false; }
  void evaluate(const Batch& batch, double* values) const override {
    for (Index k = 0; k < batch.count; ++k) {
      values[k] = function_(std::sqrt(batch.squared_distance[k]));
    }
  }

 private:
  Function function_;
};

template <class Function>
class UserPairFunction final : public UserFunction {
 public:
  explicit UserPairFunction(Function function) : function_(std::move(function)) {}

  bool needs_coordinates() const override { return true; }
  void evaluate(const Batch& batch, double* values) const override {
    for (Index k = 0; k < batch.count; ++k) {
      values[k] = function_(batch.x + Offset{k} * batch.dimension, batch.y);
    }
  }

 private:
  Function function_;
};

}  // namespace fadeout::detail
