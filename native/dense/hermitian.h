// Checking that a square matrix equals its adjoint, apart from rounding error.
#pragma once

#include <string>

#include "dense/source.h"

namespace hh {

// What the difference between entries (i, j) and (j, i) must be small against.
enum class JudgedBy {
  // The largest entry of the matrix.
  WholeMatrix,
  // Also the sizes of variables i and j, so that one in huge units hides nothing among the others.
  RowAndColumn,
};

// Throws ERR_INVALID_INPUT, as "<caller> expects <name> to equal its adjoint, but entries …".
// The entries must be finite.
template <class T>
void requireHermitian(View<T> a, const std::string& caller, const char* name = "A",
                      JudgedBy rule = JudgedBy::RowAndColumn);

// Checks that A is finite and Hermitian, and copies its lower triangle in the same pass. Above the
// diagonal, it writes only the square blocks of order kHermitianTile that lie on the diagonal.
template <class T>
void loadHermitian(const Source& a, View<T> lower, const std::string& caller);

constexpr Index kHermitianTile = 192;

}  // namespace hh
