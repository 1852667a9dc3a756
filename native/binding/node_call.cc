#include "binding/node_call.h"

#include <new>

#include "binding/script.h"
#include "runtime/failure.h"

namespace hh {

double NodeCall::numberAt(size_t position) const {
  double value = 0;
  return napi_get_value_double(info_.Env(), info_[position], &value) == napi_ok ? value : NAN;
}

Call::Array NodeCall::arrayAt(size_t position) const {
  napi_typedarray_type type;
  size_t length = 0;
  void* data = nullptr;
  if (napi_get_typedarray_info(info_.Env(), info_[position], &type, &length, &data, nullptr,
                               nullptr) != napi_ok) {
    return {};
  }
  const Element element = type == napi_float64_array   ? Element::Float64
                          : type == napi_float32_array ? Element::Float32
                          : type == napi_int32_array   ? Element::Int32
                          : type == napi_uint8_array   ? Element::Byte
                                                       : Element::Other;
  return {element, static_cast<const char*>(data), Index(length)};
}

Handle NodeCall::handleAt(size_t position) {
  const Handle opened = store_.open(info_[position]);
  if (isQueued()) objects_.handles.emplace_back(info_[position], opened);
  return opened;
}

Napi::ArrayBuffer NodeCall::bufferAt(size_t position) const {
  napi_value buffer = nullptr;
  napi_get_typedarray_info(info_.Env(), info_[position], nullptr, nullptr, nullptr, &buffer,
                           nullptr);
  return {info_.Env(), buffer};
}

bool NodeCall::fillsItsBuffer(size_t position, const void* data, double bytes) const {
  Napi::ArrayBuffer buffer = bufferAt(position);
  return buffer.IsArrayBuffer() && buffer.Data() == data && double(buffer.ByteLength()) == bytes;
}

void* NodeCall::newArray(Element element, Index length, bool cleared) {
  const napi_typedarray_type type = element == Element::Float64   ? napi_float64_array
                                    : element == Element::Float32 ? napi_float32_array
                                                                  : napi_int32_array;
  const Napi::TypedArray array = store_.array(type, length, cleared);
  void* data = nullptr;
  size_t granted = 0;
  napi_typedarray_type made;
  if (napi_get_typedarray_info(info_.Env(), array, &made, &granted, &data, nullptr, nullptr) !=
          napi_ok ||
      made != type || Index(granted) != length) {
    throw Failure(kBackend, "The typed array constructors have been replaced");
  }
  objects_.results.push_back(array);
  return data;
}

std::optional<Handle> NodeCall::newHandle(const Record& record, size_t matrixPosition) {
  const auto made =
      store_.create(record, record.request.inPlace ? bufferAt(matrixPosition) : Napi::Value());
  if (!made) return {};
  objects_.results.push_back(made->first);
  return made->second;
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
