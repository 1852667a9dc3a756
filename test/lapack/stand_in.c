// A LAPACK that passes every call on to the one at REAL, under the names and habits of others.
//
//   PREFIX, SUFFIX   what stands around each routine's name
//   SERIAL           says that it is a serial OpenBLAS, and aborts at a second caller
//   RACY             makes the first dgeqrt wait for a second caller, and then spoils its result
//   GATE             makes each dgeqrt wait while that file exists, and counts it in GATE.calls
//   MKL              says that it is MKL, and prints the settings that it is given
//   LLVM_OPENMP      has the entry point by which LLVM's OpenMP runtime is known
//   TRACE            prints each routine's name
//   WIDE             takes 64-bit integers
#include <dlfcn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifndef PREFIX
#define PREFIX ""
#endif
#ifndef SUFFIX
#define SUFFIX "_"
#endif

static void* real;
static atomic_int callers;

__attribute__((constructor)) static void openReal(void) { real = dlopen(REAL, RTLD_NOW); }

// Every argument is a pointer or a length, and no routine has more than these.
#define FIVE(f, x) f(x##0), f(x##1), f(x##2), f(x##3), f(x##4)
#define ALL(f) FIVE(f, a), FIVE(f, b), FIVE(f, c), FIVE(f, d)
#define DECLARED(x) void* x
#define PASSED(x) x

static void enter(const char* name) {
  (void)name;
  callers++;
#ifdef GATE
  if (strcmp(name, "dgeqrt") != 0) return;
  FILE* const calls = fopen(GATE ".calls", "a");
  fputc('.', calls);
  fclose(calls);
  while (access(GATE, F_OK) == 0) usleep(1000);
#endif
}

static void leave(const char* name, double* matrix) {
  (void)name, (void)matrix;
#ifdef TRACE
  fprintf(stderr, "%s\n", name);
#endif
#ifdef SERIAL
  if (callers > 1) abort();
#endif
#ifdef RACY
  static atomic_int arrivals;
  if (strcmp(name, "dgeqrt") == 0 && arrivals++ == 0) {
    while (arrivals < 2) usleep(1000);
    *matrix += 1e-6;
  }
#endif
  callers--;
}

#define ROUTINE(name)                                               \
  void passOn_##name(ALL(DECLARED)) __asm__(PREFIX #name SUFFIX);   \
  void passOn_##name(ALL(DECLARED)) {                               \
    enter(#name);                                                   \
    ((void (*)(ALL(DECLARED)))dlsym(real, #name "_"))(ALL(PASSED)); \
    leave(#name, a3);                                               \
  }
#define FAMILY(stem) ROUTINE(s##stem) ROUTINE(d##stem) ROUTINE(c##stem) ROUTINE(z##stem)

FAMILY(geqrt)
FAMILY(gemqrt)
FAMILY(geqrf)
FAMILY(geqp3)
FAMILY(gelqf)
FAMILY(gehrd)
ROUTINE(dormqr)
ROUTINE(dsytrd)

#ifdef SERIAL
int openblas_get_parallel(void) { return 0; }
void openblas_set_num_threads(int count) { (void)count; }
const char* openblas_get_config(void) { return "OpenBLAS 0.3.99 SINGLE_THREADED"; }
#endif

#ifdef MKL
int MKL_Set_Threading_Layer(int layer) { return fprintf(stderr, "layer %d;", layer), layer; }
int MKL_Set_Num_Threads_Local(int count) {
  static _Thread_local int current;
  const int before = current;
  fprintf(stderr, "threads %d;", current = count);
  return before;
}
#endif

#ifdef LLVM_OPENMP
void __kmpc_fork_call(void) {}
#endif

#ifdef WIDE
void ilaver_(long long* major, long long* minor, long long* patch) {
  *major = 3, *minor = 12, *patch = 0;
}
#endif
