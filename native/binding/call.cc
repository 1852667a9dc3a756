#include "binding/call.h"

#include <new>

#include "binding/script.h"
#include "runtime/budget.h"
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
  double value = 0;
  if (napi_get_value_double(info_.Env(), info_[next_], &value) != napi_ok ||
      !std::isfinite(value)) {
    throw badArgument(next_, "a finite number");
  }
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

Handle Call::handle() {
  const Napi::Value object = info_[next_++];
  const Handle opened(store_, object);
  if (queued_) holdings_.handles.emplace_back(object, opened);
  return opened;
}

std::string_view Call::bytes(Index padding) {
  napi_typedarray_type type;
  size_t length = 0;
  void* data = nullptr;
  if (napi_get_typedarray_info(info_.Env(), info_[next_], &type, &length, &data, nullptr,
                               nullptr) != napi_ok ||
      type != napi_uint8_array || Index(length) >= kLongestSide) {
    throw badArgument(next_, "a Uint8Array");
  }
  next_++;
  requireMemory(double(length));
  char* const copy = static_cast<char*>(holdings_.snapshots.emplace_back(length + padding).data());
  std::fill_n(std::copy_n(static_cast<const char*>(data), length, copy), padding, 0);
  return {copy, length};
}

Source Call::source(const char* name) {
  napi_typedarray_type type;
  size_t length = 0;
  void* data = nullptr;
  if (napi_get_typedarray_info(info_.Env(), info_[next_], &type, &length, &data, nullptr,
                               nullptr) != napi_ok ||
      (type != napi_float64_array && type != napi_float32_array)) {
    throw badArgument(next_, "a Float64Array or a Float32Array");
  }
  lastSource_ = next_++;
  const Index flags = integer(0, 3);
  Source s;
  s.name = name;
  s.dtype = DType((type == napi_float64_array ? 1 : 0) | (flags & 1 ? 2 : 0));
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
  const Index scalars = Index(length) / (flags & 1 ? 2 : 1);
  if (offset + std::min(down, 0.0) + std::min(across, 0.0) < 0 ||
      offset + std::max(down, 0.0) + std::max(across, 0.0) >= scalars) {
    throw Failure(kInvalidInput, std::string(name) + " is " + shape() +
                                     ", which reaches outside its " + std::to_string(scalars) +
                                     " entries of data");
  }
  s.data = static_cast<const char*>(data) + offset * sizeOf(s.dtype);
  // A stride that is never taken may as well be the one that allows the fastest copy.
  if (s.rows == 1 && s.colStride != 1) s.rowStride = 1;
  return s;
}

void Call::reserve(double bytes, double snapshots) const {
  requireMemory(bytes + (queued_ ? snapshots : 0));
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

void* Call::allocate(napi_typedarray_type type, Index length, bool cleared) {
  const Napi::TypedArray array = store_.array(type, length, cleared);
  void* data = nullptr;
  size_t granted = 0;
  napi_typedarray_type made;
  if (napi_get_typedarray_info(info_.Env(), array, &made, &granted, &data, nullptr, nullptr) !=
          napi_ok ||
      made != type || Index(granted) != length) {
    throw Failure(kBackend, "The typed array constructors have been replaced");
  }
  const Index bytes = length * (type == napi_float64_array ? 8 : 4);
  adviseLarge(data, bytes);
  holdings_.results.push_back(array);
  holdings_.untouchedBytes += double(bytes);
  return data;
}

Napi::Value Call::movableBuffer(const Source& a) const {
  napi_value value = nullptr;
  napi_get_typedarray_info(info_.Env(), info_[lastSource_], nullptr, nullptr, nullptr, &value,
                           nullptr);
  Napi::ArrayBuffer buffer(info_.Env(), value);
  const bool plain = a.rowStride == 1 && (a.colStride == a.rows || a.cols == 1) &&
                     !(a.conjugated && isComplexType(a.dtype));
  if (plain && a.data && buffer.IsArrayBuffer() && buffer.Data() == a.data &&
      double(buffer.ByteLength()) == bytesOf(a)) {
    return buffer;
  }
  return {};
}

Handle Call::outputHandle(const Source& a, Request request, bool overwrite) {
  const Napi::Value buffer = overwrite ? movableBuffer(a) : Napi::Value();
  request.inPlace = !buffer.IsEmpty();
  const Record record(a.rows, a.cols, a.dtype, request);
  // A tenth more covers the packed panels of all but the smallest factorizations.
  reserve(record.bytes() + bytesOf(a) * (request.inPlace ? -0.9 : 0.1));
  if (request.inPlace) requireFinite(a);  // While the caller still has the matrix.
  const auto made = Handle::create(store_, record, buffer);
  if (!made) {
    // The failed move ran code that is not ours, so the array is checked again.
    if (movableBuffer(a).IsEmpty()) throw badArgument(lastSource_, "an array that stays attached");
    return outputHandle(a, request, false);
  }
  holdings_.results.push_back(made->first);
  return made->second;
}

Handle Call::outputHandle(const Record& record) {
  reserve(record.bytes());
  const auto made = Handle::create(store_, record, {});
  holdings_.results.push_back(made->first);
  return made->second;
}

void requireRows(const Source& source, Index rows) {
  if (source.rows == rows) return;
  throw Failure(kDimensionMismatch, std::string(source.name) + " must have " +
                                        std::to_string(rows) + " rows, but has " +
                                        std::to_string(source.rows));
}

Napi::Value packResults(Napi::Env env, const std::vector<Napi::Value>& results) {
  if (results.size() == 1) return results[0];
  Napi::Array array = Napi::Array::New(env, results.size());
  for (uint32_t i = 0; i < results.size(); i++) {
    requireScriptRan(napi_set_element(env, array, i, results[i]));
  }
  return array;
}

Napi::Error toError(Napi::Env env, const std::exception_ptr& thrown) {
  const auto coded = [&](const char* code, const char* message) {
    napi_value error = nullptr;
    napi_create_error(env, Napi::String::New(env, code), Napi::String::New(env, message), &error);
    return Napi::Error(env, error);
  };
  try {
    std::rethrow_exception(thrown);
  } catch (const Napi::Error& error) {
    return error;
  } catch (const Failure& failure) {
    return coded(failure.code, failure.what());
  } catch (const std::bad_alloc&) {
    return coded(kTooLarge, "The system refused the memory that this call needs");
  } catch (const std::exception& other) {
    return coded(kBackend, other.what());
  }
}

}  // namespace hh
