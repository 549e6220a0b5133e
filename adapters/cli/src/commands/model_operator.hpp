#pragma once

#include "command.hpp"

#include <fadeout/solver/factor.hpp>

namespace fadeout::cli {

/// For `--operator factor`: adds to the report how far the solution of the approximate model is
/// from that of the true kernel, and what the model is.
void describe_model_solution(const KernelMatrix& matrix, const Factor& model, ConstMatrixRef x,
                             ConstMatrixRef b, Report& report);

}  // namespace fadeout::cli
