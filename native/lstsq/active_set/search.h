// Least squares over a polyhedron, by a primal active-set method.
//
// x starts at any point of the polyhedron, and never leaves it. It steps toward the best point that
// keeps the held forms at their limits, and holds any form that gets in the way. Once it arrives,
// it lets go of the form whose limit costs most, until none costs anything. For x ≥ 0, this is
// Lawson and Hanson's method.
#pragma once

#include "lstsq/active_set/polyhedron.h"

namespace hh {

// A should be small, such as a triangle. With a `rankTol` above 0, it may have dependent columns.
// The rank rule at that τ then sees to it that the directions in which x is free are independent.
Vector minimizeOver(const Polyhedron& polyhedron, View<double> a, const double* b, double rankTol);

}  // namespace hh
