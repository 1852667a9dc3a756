// Decimal text to the nearest double.
//
// The digits give an integer w and a power q: 12.5 is 125 * 10^-1. We multiply w by the leading 128
// bits of 10^q, which gives the leading bits of the answer with an error of a few units in the
// last. That error can change the rounding only if the product is almost halfway between two
// doubles (the method of Eisel and Lemire). Such numbers, and other rare ones, are left for the
// caller to read.
//
// Eight characters are loaded into one 64-bit word, with the first in the lowest byte, and their
// digits are worked on together.
#pragma once

#include <cstdint>
#include <cstring>

namespace hh {

class DecimalReader {
 public:
  // Reads a number at `p`, with `mark` as its decimal mark, and returns where it ends, or null.
  // Eight bytes past that end must be readable.
  __attribute__((always_inline)) const char* read(const char* p, char mark, double& value) const {
    const bool negative = *p == '-';
    p += negative | (*p == '+');
    const char* const start = p;
    std::uint64_t w = 0;
    for (; isDigit(*p); p++) w = 10 * w + (*p - '0');
    std::ptrdiff_t digits = p - start, q = 0;
    if (*p == mark) {
      const char* const fraction = ++p;
      std::uint64_t eight, others;
      for (; (others = nonDigitsIn(eight = load(p))) == 0; p += 8)
        w = w * 100000000 + valueOf(eight);
      // Fewer than eight digits are left. Shifting them up puts leading zeros before them.
      const int count = __builtin_ctzll(others) / 8;
      w = w * std::uint32_t(kTens[count]) + valueOf(eight << 8 << (56 - 8 * count));
      p += count;
      q = fraction - p;
      digits -= q;
    }
    if (digits == 0 || digits > 400) return nullptr;
    for (const char* zero = start; digits > 19; zero++) {
      if (*zero != '0' && *zero != mark) return nullptr;
      digits -= *zero == '0';
    }
    if ((*p | 32) == 'e') {
      const bool down = *++p == '-';
      p += down || *p == '+';
      const char* const first = p;
      int exponent = 0;
      for (; isDigit(*p) && p - first < 4; p++) exponent = 10 * exponent + (*p - '0');
      if (p == first || isDigit(*p)) return nullptr;
      q += down ? -exponent : exponent;
    }
    std::uint64_t bits = 0;
    if (w >> 53 == 0 && q <= 0 && q >= -22) {
      // w and 10^-q are both exact as doubles, so their quotient is rounded once (Clinger).
      const double quotient = double(std::int64_t(w)) / kTens[-q];
      std::memcpy(&bits, &quotient, sizeof bits);
    } else if (w != 0 && !round(w, q, bits)) {
      return nullptr;
    }
    bits |= std::uint64_t(negative) << 63;
    std::memcpy(&value, &bits, sizeof value);
    return p;
  }

  // The commonest numbers have up to seven digits on each side of the mark, and eight in all.
  struct Short {
    std::uint64_t digits;  // One byte for each digit, with the last in the highest byte.
    double divisor;
  };

  // Finds such a number with no branch on its length. The caller must check what follows it.
  __attribute__((always_inline)) static bool findShort(const char*& p, char mark, Short& found) {
    const bool negative = *p == '-';
    p += negative;
    std::uint64_t digits = load(p);
    const unsigned whole = bitsOfDigits(digits);
    unsigned fraction = 0;
    p += whole / 8;
    if (__builtin_expect(*p == mark, 1)) {
      const std::uint64_t after = load(p + 1);
      fraction = bitsOfDigits(after);
      digits = (digits & ((std::uint64_t(1) << whole) - 1)) | after << whole;
      p += 1 + fraction / 8;
    }
    static constexpr double kDivisors[] = {1e0, -1e0, 1e1, -1e1, 1e2, -1e2, 1e3, -1e3,
                                           1e4, -1e4, 1e5, -1e5, 1e6, -1e6, 1e7, -1e7};
    found = {digits << (-(whole + fraction) & 63), kDivisors[fraction / 4 + negative]};
    return whole + fraction - 1 < 64;
  }

  using Pair = double __attribute__((vector_size(16)));

  // Converts two at once in a vector register, so the integer units can be finding the next two.
  __attribute__((always_inline)) static Pair valuesOf(Short a, Short b) {
    using Twos = std::uint16_t __attribute__((vector_size(16)));
    using Fours = std::uint32_t __attribute__((vector_size(16)));
    using Eights = std::uint64_t __attribute__((vector_size(16)));
    const Twos twos = ((Twos)Eights{a.digits, b.digits} & 0x0f0f) * (10 << 8 | 1) >> 8;
    const Fours fours = ((Fours)(twos * 100) & 0xffff) + ((Fours)twos >> 16);
    const Eights eights = ((Eights)fours & 0xffffffff) * 10000 + ((Eights)fours >> 32);
    const Pair offset{0x1p52, 0x1p52};
    return ((Pair)(eights | (Eights)offset) - offset) / Pair{a.divisor, b.divisor};
  }

  static const DecimalReader& instance() {
    static const DecimalReader reader;
    return reader;
  }

 private:
  using Wide = unsigned __int128;
  static constexpr int kReach = 330;
  static constexpr double kTens[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                     1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                     1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

  // 10^q is about (high 2^64 + low) 2^(exponent - 127), and the top bit of `high` is set.
  struct Power {
    std::uint64_t high, low;
    int exponent;
  };

  // Long division by 32 bits at a time, so that no 128-bit division is needed.
  static void divideByTen(std::uint64_t (&x)[4]) {
    std::uint64_t left = 0;
    for (int i = 3; i >= 0; i--) {
      const std::uint64_t high = left << 32 | x[i] >> 32,
                          low = high % 10 << 32 | (x[i] & 0xffffffff);
      x[i] = high / 10 << 32 | low / 10;
      left = low % 10;
    }
  }

  // Fills the table. Each power is worked out from the one before, in 192 bits and a carry word.
  DecimalReader() {
    for (const int step : {1, -1}) {
      std::uint64_t x[4] = {0, 0, std::uint64_t(1) << 63, 0};
      for (int q = 0, exponent = 0; q * step <= kReach; q += step) {
        powers_[kReach + q] = {x[2], x[1], exponent};
        // To divide by 10 with no loss of leading bits, multiply by 16 first.
        Wide carry = 0;
        for (std::uint64_t& word : x)
          word = std::uint64_t(carry = (carry >> 64) + Wide(word) * (step > 0 ? 10 : 16));
        if (step < 0) divideByTen(x);
        for (exponent -= step < 0 ? 4 : 0; x[3] != 0; exponent++) {
          for (int i = 0; i < 4; i++) x[i] = x[i] >> 1 | (i < 3 ? x[i + 1] << 63 : 0);
        }
      }
    }
  }

  static bool isDigit(char c) { return unsigned(c - '0') < 10; }

  static std::uint64_t load(const char* p) {
    std::uint64_t word;
    std::memcpy(&word, p, sizeof word);
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? word : __builtin_bswap64(word);
  }

  // The lowest bit that is set in the result marks the first byte that is no digit.
  static std::uint64_t nonDigitsIn(std::uint64_t x) {
    return ((x + 0x4646464646464646) | (x - 0x3030303030303030)) & 0x8080808080808080;
  }

  // How many bits the leading digits take, at 8 each. It counts up to seven digits.
  static unsigned bitsOfDigits(std::uint64_t x) {
    return __builtin_ctzll(nonDigitsIn(x) | std::uint64_t(1) << 63) & 56;
  }

  // The value of eight digits: neighbours are joined into pairs, then fours, and then all eight.
  static std::uint64_t valueOf(std::uint64_t x) {
    x &= 0x0f0f0f0f0f0f0f0f;
    x = (x * (10 << 8 | 1) >> 8) & 0x00ff00ff00ff00ff;
    x = (x * (100 << 16 | 1) >> 16) & 0x0000ffff0000ffff;
    return x * (std::uint64_t(10000) << 32 | 1) >> 32;
  }

  bool round(std::uint64_t w, std::ptrdiff_t q, std::uint64_t& bits) const {
    if (q < -kReach || q > kReach) return false;
    const Power& power = powers_[kReach + q];
    const int zeros = __builtin_clzll(w);
    w <<= zeros;
    Wide product = Wide(w) * power.high + (Wide(w) * power.low >> 64);
    const int top = int(product >> 127);
    product <<= 1 - top;
    // 53 bits are kept, and 75 are rounded away. Give up if those are within 16 units of a half.
    constexpr Wide half = Wide(1) << 74;
    if ((product & (2 * half - 1)) - half + 16 < 32) return false;
    const int exponent = power.exponent + 63 - zeros + top + 1023;
    if (exponent < 1 || exponent > 2045) return false;
    // A mantissa that rounds up to a power of two carries into the exponent.
    bits = (std::uint64_t(exponent - 1) << 52) + ((std::uint64_t(product >> 74) + 1) >> 1);
    return true;
  }

  Power powers_[2 * kReach + 1];
};

}  // namespace hh
