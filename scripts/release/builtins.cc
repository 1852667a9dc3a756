// The few helpers that clang calls on its own. zig's library of them also brings its own memcpy,
// memset and mathematics, which would replace the system's and are many times slower. So the
// binaries are linked without it.
#include <algorithm>
#include <cmath>

namespace {

// The power of two that brings a pair near 1, or 0 if its products are safe as they are.
int excessOf(double re, double im) {
  const double size = std::max(std::abs(re), std::abs(im));
  const bool extreme = size > 0x1p250 || size < 0x1p-250;
  return extreme && size > 0 && std::isfinite(size) ? std::ilogb(size) : 0;
}

double scaled(double x, int exponent) { return exponent == 0 ? x : std::ldexp(x, exponent); }

}  // namespace

extern "C" {

// Clang calls these only when a complex product comes out as NaN, to see if it should be infinite.
// The addon treats both as not finite, so the plain formula is enough.
_Complex double __muldc3(double a, double b, double c, double d) {
  return {a * c - b * d, a * d + b * c};
}

_Complex float __mulsc3(float a, float b, float c, float d) {
  return {a * c - b * d, a * d + b * c};
}

_Complex double __divdc3(double a, double b, double c, double d) {
  const int above = excessOf(a, b), below = excessOf(c, d);
  a = scaled(a, -above), b = scaled(b, -above), c = scaled(c, -below), d = scaled(d, -below);
  if (d == 0) return {scaled(a / c, above - below), scaled(b / c, above - below)};
  const double square = c * c + d * d;
  return {scaled((a * c + b * d) / square, above - below),
          scaled((b * c - a * d) / square, above - below)};
}

_Complex float __divsc3(float a, float b, float c, float d) {
  const _Complex double quotient = __divdc3(a, b, c, d);
  return {float(__real__ quotient), float(__imag__ quotient)};
}

}  // extern "C"

#ifdef _WIN32
// mingw's library refers to this, and Windows has it only for a long double of 64 bits.
extern "C" long double truncl(long double x) {
  return std::abs(x) < 0x1p63L ? std::copysign((long double)(long long)x, x) : x;
}

// Touches each page of a new stack frame of %rax bytes in turn, as Windows requires, and changes no
// register.
asm(R"(
  .text
  .globl ___chkstk_ms
___chkstk_ms:
  push %rax
  push %rcx
  lea 24(%rsp), %rcx
1:
  cmp $4096, %rax
  jb 2f
  sub $4096, %rcx
  sub $4096, %rax
  test %al, (%rcx)
  jmp 1b
2:
  sub %rax, %rcx
  test %al, (%rcx)
  pop %rcx
  pop %rax
  ret
)");
#endif
