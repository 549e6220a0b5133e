#include "level_step.hpp"

#include <fadeout/adapter/stiffness_systems.hpp>
#include <fadeout/core/errors.hpp>

#include "null_rows.hpp"

#include <fmt/core.h>

#include <iostream>

namespace fadeout::muelu::detail {
namespace {

/// Otherwise the rows in a message would be taken for those of the user's matrix.
template <class Work>
auto naming_level(int level, const Work& work) {
  const auto located = [&](const Error& error) {
    return fmt::format("on level {} of MueLu, {}", level, error.what());
  };
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(located(error), error.rows());
  } catch (const NumericalError& error) {
    throw NumericalError(located(error), error.rows());
  }
}

bool asks_for_warnings(const Teuchos::ParameterList& parameters) {
  constexpr const char* name = "fadeout: warn on recovery";
  return !parameters.isParameter(name) || parameters.get<bool>(name);
}

}  // namespace

LevelStep::LevelStep(const Teuchos::RCP<const trilinos::RowMatrix>& matrix,
                     const Teuchos::ParameterList& parameters, int level, const LevelMatrix* finest)
    : matrix_(matrix), factor_(matrix) {
  factor_.setParameters(parameters);
  // The search for rounding needs a diagonal on the map of the vectors, which a BlockCrsMatrix
  // lacks.
  if (finest != nullptr && !matrix->getRowMap()->isSameAs(*matrix->getDomainMap()))
    finest = nullptr;
  const trilinos::GlobalOrdinal held = naming_level(level, [&] { return factorize(finest); });
  if (is_empty()) return;
  const auto rows = matrix->getGlobalNumRows();
  if (held > 0 && asks_for_warnings(parameters) && matrix->getComm()->getRank() == 0) {
    std::cerr << fmt::format(
        "Fadeout warning: on level {} of MueLu, {} of {} rows hold only rounding, as the null "
        "vectors of a floating body do; they get no correction\n",
        level, held, rows);
  }
  weight_ = adapter::smoothing_weight(factor_.getStiffnessFactor());
  if (finest) {
    null_vectors_ = {*factor_.getMatrix(), factor_,
                     static_cast<double>(finest->getGlobalNumRows()) / static_cast<double>(rows)};
  }
}

trilinos::GlobalOrdinal LevelStep::factorize(const LevelMatrix* finest) {
  const auto holding = [&](Suspects suspects) {
    return finest ? with_null_rows_held(matrix_, *finest, suspects) : HeldMatrix{matrix_};
  };
  const auto compute = [&](const HeldMatrix& held) {
    factor_.setMatrix(held.matrix);
    factor_.compute();
    return held.held_rows;
  };
  const HeldMatrix few = holding(Suspects::lone_rows);
  try {
    return compute(few);
  } catch (const Error&) {
    const HeldMatrix more = holding(Suspects::all_rows);
    if (more.held_rows == few.held_rows) throw;
    return compute(more);
  }
}

void LevelStep::apply(trilinos::MultiVector& x, const trilinos::MultiVector& b,
                      bool is_x_zero) const {
  trilinos::MultiVector step(b, Teuchos::Copy);
  if (!is_x_zero) matrix_->apply(x, step, Teuchos::NO_TRANS, -1.0, 1.0);
  null_vectors_.apply(factor_, step);
  x.update(weight_, step, is_x_zero ? 0.0 : 1.0);
}

std::size_t LevelStep::entries() const {
  if (is_empty() || matrix_->getComm()->getRank() != 0) return 0;
  return 2 * static_cast<std::size_t>(factor_.getStiffnessFactor().report().nnz);
}

std::string LevelStep::description() const {
  if (is_empty()) return "Fadeout";
  const std::size_t count = null_vectors_.size();
  return fmt::format("Fadeout {{method = {}, weight = {:.2f}{}}}",
                     to_string(factor_.getStiffnessFactor().report().method), weight_,
                     count > 0 ? fmt::format(", null vectors = {}", count) : "");
}

}  // namespace fadeout::muelu::detail
