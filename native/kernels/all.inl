// The source of every kernel, written once. Each instruction set's file includes it, after defining
// Vector, kVectorBytes, kRegisters, mulAdd, productError, loadFirst and storeFirst for that set.

// clang-format off
#include "kernels/simd.inl"
#include "kernels/columns.inl"
#include "kernels/copy.inl"
#include "kernels/generate.inl"
#include "kernels/reflect.inl"
#include "kernels/multiply.inl"
#include "kernels/eliminate.inl"
#include "kernels/compensated.inl"
#include "kernels/gram.inl"
#include "kernels/spectral.inl"
#include "kernels/chase.inl"
#include "kernels/lane_entries.inl"
#include "kernels/lanes.inl"
#include "kernels/narrow.inl"
#include "kernels/lane_solve.inl"
#include "kernels/lane_batch.inl"
#include "kernels/lane_jacobi.inl"
// clang-format on

template <class T>
Kernels<T> makeKernels() {
  return {generate<T>,      reflect<T>,       dots<T>,      subtractColumns<T>, norm<T>,
          addMagnitudes<T>, finite<T>,        copy<T>,      transpose<T>,       multiply<T>,
          kStripRows<T>,    solveStrip<T>,    findPivot<T>, divide<T>,          factorLanes<T>,
          kLanes<Real<T>>,  rotateColumns<T>, bothWays<T>};
}

KernelSet makeKernelSet(const char* name) {
  return {name,
          {makeKernels<float>(), makeKernels<double>(), makeKernels<std::complex<float>>(),
           makeKernels<std::complex<double>>()},
          {subtractColumnsCompensated, addDotsCompensated},
          {jacobiLanes<double>, jacobiLanes<std::complex<double>>},
          addGram,
          {chase<double>, chase<std::complex<double>>},
          rotateRun,
          secularSum};
}
