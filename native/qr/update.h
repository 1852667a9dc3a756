// The QR of a matrix that differs from a factored one by a row, a column or a product u vᴴ.
//
// The thin Q is stored as a matrix. A change adds at most one column to it, by Gram-Schmidt with a
// second pass, and rotations then make R triangular again (Daniel, Gragg, Kaufman and Stewart).
// Rounding would slowly cost Q its orthogonality, so each change also orthonormalizes one old
// column again, taking them in turn.
#pragma once

#include "qr/factorization.h"

namespace hh {

enum class Change { InsertColumn, DeleteColumn, InsertRow, DeleteRow, RankOne };

// The record of an updated factorization of that shape.
Record updatedRecord(Index rows, Index cols, DType dtype);

// Writes an unpivoted QR in the updated form. This alone costs O(m n²).
template <class T>
void makeUpdatable(const Factorization<T>& from, const Factorization<T>& to);

// Both are in the updated form. `u` is the new column or row. Vectors are single columns.
template <class T>
void update(const Factorization<T>& from, Change change, Index index, const Source& u,
            const Source& v, const Factorization<T>& to);

}  // namespace hh
