// A LAPACK that passes every call on to the one at REAL, under the names and habits of others.
//
//   PREFIX, SUFFIX   what stands around each routine's name
//   SERIAL           says that it is a serial OpenBLAS, and aborts at a second caller
//   RACY             spoils a factorization while it has a second caller
//   TRACE            prints each routine's name
//   WIDE             takes 64-bit integers
#include <dlfcn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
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

static void leave(const char* name, double* matrix) {
  (void)name, (void)matrix;
#ifdef TRACE
  fprintf(stderr, "%s\n", name);
#endif
#ifdef SERIAL
  if (callers > 1) abort();
#endif
#ifdef RACY
  if (__builtin_strcmp(name, "dgeqrt") == 0) {
    usleep(1000);
    if (callers > 1) *matrix += 1e-6;
  }
#endif
  callers--;
}

#define ROUTINE(name)                                               \
  void passOn_##name(ALL(DECLARED)) __asm__(PREFIX #name SUFFIX);   \
  void passOn_##name(ALL(DECLARED)) {                               \
    callers++;                                                      \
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

#ifdef WIDE
void ilaver_(long long* major, long long* minor, long long* patch) {
  *major = 3, *minor = 12, *patch = 0;
}
#endif
