#include "operations/call.h"

#include "runtime/failure.h"

namespace hh {
namespace {

constexpr Index kLongestSide = std::numeric_limits<int>::max();
// Far past any memory, and small enough that no size computed from it can overflow.
constexpr Index kMostEntries = Index(1) << 40;

Failure badArgument(size_t position, const char* expected) {
  return Failure(kInvalidInput, "Expected " + std::string(expected) + " as argument " +
                                    std::to_string(position) + " of the native call");
}

}  // namespace

double Call::number() {
  const double value = numberAt(next_);
  if (!std::isfinite(value)) throw badArgument(next_, "a finite number");
  next_++;
  return value;
}

Index Call::integer(Index least, Index most) {
  const double value = number();
  if (value < double(least) || value > double(most) || double(Index(value)) != value) {
    throw badArgument(next_ - 1, "an integer in range");
  }
  return Index(value);
}

std::string_view Call::bytes(Index padding) {
  const auto [element, data, length] = arrayAt(next_);
  if (element != Element::Byte || length >= kLongestSide) throw badArgument(next_, "a Uint8Array");
  next_++;
  requireMemory(double(length));
  char* const copy = static_cast<char*>(holdings_.snapshots.emplace_back(length + padding).data());
  std::fill_n(std::copy_n(data, length, copy), padding, 0);
  return {copy, size_t(length)};
}

template <class T>
View<T> Call::array() {
  constexpr bool isInteger = std::is_same_v<T, int>;
  const auto [element, data, length] = arrayAt(next_);
  if (element != (isInteger ? Element::Int32 : Element::Float64))
    throw badArgument(next_, isInteger ? "an Int32Array" : "a Float64Array");
  next_++;
  T* const given = reinterpret_cast<T*>(const_cast<char*>(data));
  if (!queued_) return packedView(given, length, 1);
  requireMemory(double(length) * sizeof(T));
  T* const copy =
      static_cast<T*>(holdings_.snapshots.emplace_back(length * Index(sizeof(T))).data());
  std::copy_n(given, length, copy);
  return packedView(copy, length, 1);
}
template View<int> Call::array();
template View<double> Call::array();

Source Call::source(const char* name) {
  const auto [element, data, length] = arrayAt(next_);
  if (element != Element::Float64 && element != Element::Float32)
    throw badArgument(next_, "a Float64Array or a Float32Array");
  lastSource_ = next_++;
  const Index flags = integer(0, 3);
  Source s;
  s.name = name;
  s.dtype = DType((element == Element::Float64 ? 1 : 0) | (flags & 1 ? 2 : 0));
  s.conjugated = flags & 2;
  constexpr Index any = Index(1) << 53;
  s.rows = integer(0, any);
  s.cols = integer(0, any);
  s.rowStride = integer(-kMostEntries, kMostEntries);
  s.colStride = integer(-kMostEntries, kMostEntries);
  const Index offset = integer(0, any);
  const auto shape = [&] { return std::to_string(s.rows) + "×" + std::to_string(s.cols); };
  if (std::max(s.rows, s.cols) > kLongestSide || s.rows * s.cols > kMostEntries) {
    throw Failure(kTooLarge, std::string(name) +
                                 " may have up to 2147483647 rows or columns and "
                                 "2^40 entries, but is " +
                                 shape());
  }
  if (s.rows == 0 || s.cols == 0) {
    s.rowStride = s.colStride = 0;
    return s;
  }

  const double down = double(s.rows - 1) * s.rowStride, across = double(s.cols - 1) * s.colStride;
  const Index scalars = length / (flags & 1 ? 2 : 1);
  if (offset + std::min(down, 0.0) + std::min(across, 0.0) < 0 ||
      offset + std::max(down, 0.0) + std::max(across, 0.0) >= scalars) {
    throw Failure(kInvalidInput, std::string(name) + " is " + shape() +
                                     ", which reaches outside its " + std::to_string(scalars) +
                                     " entries of data");
  }
  s.data = data + offset * sizeOf(s.dtype);
  // A stride that is never taken may as well be the one that allows the fastest copy.
  if (s.rows == 1 && s.colStride != 1) s.rowStride = 1;
  return s;
}

// All of it counts as scratch memory, until a result is allocated from it.
void Call::reserve(double bytes, double snapshots) {
  reservedBytes_ += bytes;
  requireMemory(reservedBytes_ + (queued_ ? snapshots : 0));
  holdings_.needs.scratchBytes += bytes;
}

Source Call::snapshot(const Source& source) {
  if (!queued_) return source;
  void* const memory = holdings_.snapshots.emplace_back(Index(bytesOf(source))).data();
  Source copy = withScalar(source.dtype, [&](auto zero) {
    const auto target = packedView(static_cast<decltype(zero)*>(memory), source.rows, source.cols);
    readAll(source, target);
    return Source::of(target);
  });
  copy.name = source.name;
  copy.transposed = source.transposed;
  return copy;
}

void* Call::allocate(Element element, Index length, bool cleared) {
  void* const data = newArray(element, length, cleared);
  const Index bytes = length * (element == Element::Float64 ? 8 : 4);
  adviseLarge(data, bytes);
  noteResult(data, bytes);
  return data;
}

void Call::noteResult(const void* data, Index bytes) {
  if (!queued_) return;
  holdings_.needs.addResult(data, bytes);
  holdings_.needs.scratchBytes = std::fmax(holdings_.needs.scratchBytes - double(bytes), 0);
}

std::optional<Handle> Call::allocateHandle(const Record& record) {
  const std::optional<Handle> made = newHandle(record, lastSource_);
  if (made) noteResult(made->ownMemory().data, made->ownMemory().bytes);
  return made;
}

bool Call::isMovable(const Source& a) const {
  const bool plain = a.rowStride == 1 && (a.colStride == a.rows || a.cols == 1) &&
                     !(a.conjugated && isComplexType(a.dtype));
  return plain && a.data && fillsItsBuffer(lastSource_, a.data, bytesOf(a));
}

Handle Call::outputHandle(const Source& a, Request request, bool overwrite) {
  request.inPlace = overwrite && isMovable(a);
  const Record record(a.rows, a.cols, a.dtype, request);
  // A tenth more covers the packed panels of all but the smallest factorizations.
  reserve(record.bytes() + bytesOf(a) * (request.inPlace ? -0.9 : 0.1));
  if (request.inPlace) requireFinite(a);  // While the caller still has the matrix.
  if (const auto made = allocateHandle(record)) return *made;
  // The failed move ran code that is not ours, so the array is checked again.
  if (!isMovable(a)) throw badArgument(lastSource_, "an array that stays attached");
  return outputHandle(a, request, false);
}

Handle Call::outputHandle(const Record& record) {
  reserve(record.bytes());
  return *allocateHandle(record);
}

void requireRows(const Source& source, Index rows) {
  if (source.rows == rows) return;
  throw Failure(kDimensionMismatch, std::string(source.name) + " must have " +
                                        std::to_string(rows) + " rows, but has " +
                                        std::to_string(source.rows));
}

}  // namespace hh
