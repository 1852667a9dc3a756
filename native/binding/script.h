// Calls into JavaScript that can be stopped at any moment, by a `vm` timeout or a Worker's end.
//
// Node-API reports such a stop as an exception of null. node-addon-api would wrap that in an
// object, which takes another call, and it ends the process when that one fails too.
#pragma once

#include <napi.h>

namespace hh {

// JavaScript threw, or was stopped. Node-API still holds the exception.
struct ScriptStopped {};

inline void requireScriptRan(napi_status status) {
  if (status != napi_ok) throw ScriptStopped();
}

inline Napi::Value evaluate(Napi::Env env, const char* script) {
  napi_value result = nullptr;
  requireScriptRan(napi_run_script(env, Napi::String::New(env, script), &result));
  return {env, result};
}

inline Napi::Value callScript(Napi::Value function, std::initializer_list<napi_value> args) {
  const Napi::Env env = function.Env();
  napi_value result = nullptr;
  requireScriptRan(
      napi_call_function(env, env.Undefined(), function, args.size(), args.begin(), &result));
  return {env, result};
}

// What to return to JavaScript after a ScriptStopped. A real exception, such as a stack overflow,
// is thrown again. The null that stands for a stop is dropped: throwing it would turn the stop into
// an exception that the script can catch.
inline Napi::Value passOn(Napi::Env env) {
  napi_value thrown = nullptr;
  napi_valuetype type = napi_undefined;
  napi_get_and_clear_last_exception(env, &thrown);
  napi_typeof(env, thrown, &type);
  if (type != napi_null && type != napi_undefined) napi_throw(env, thrown);
  return {};
}

}  // namespace hh
