// The one exception that reaches JavaScript, as an Error with the same code and message.
#pragma once

#include <stdexcept>
#include <string>

namespace hh {

struct Failure : std::runtime_error {
  Failure(const char* errorCode, const std::string& message)
      : std::runtime_error(message), code(errorCode) {}
  const char* code;
};

constexpr const char* kInvalidInput = "ERR_INVALID_INPUT";
constexpr const char* kDimensionMismatch = "ERR_DIMENSION_MISMATCH";
constexpr const char* kNotFinite = "ERR_NOT_FINITE";
constexpr const char* kRankDeficient = "ERR_RANK_DEFICIENT";
constexpr const char* kNotPositiveDefinite = "ERR_NOT_POSITIVE_DEFINITE";
constexpr const char* kNotConverged = "ERR_NOT_CONVERGED";
constexpr const char* kTooLarge = "ERR_TOO_LARGE";
constexpr const char* kDisposed = "ERR_DISPOSED";
constexpr const char* kBackend = "ERR_BACKEND";
constexpr const char* kAborted = "ABORT_ERR";

}  // namespace hh
