#!/usr/bin/env bash
# The tests of results on other LAPACK libraries, and the check for reads past arguments on each.
# It needs the built addon, and Debian or Ubuntu with root or sudo. The libraries are unpacked into
# a cache, so the system's own choice does not change.
#
# Usage: bash test/lapack/run.sh [system] [reference] [openmp] [serial] [scipy] [mkl]
set -euo pipefail
cd "$(dirname "$0")/../.."

SCIPY_OPENBLAS=scipy-openblas32==0.3.34.481.6
MKL=mkl==2026.2.2
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/householder/lapack
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT
mkdir -p "$CACHE"
unset HOUSEHOLDER_LAPACK

as_root=$([ "$(id -u)" = 0 ] || echo sudo)
updated=
update() { [ -n "$updated" ] || { $as_root apt-get update -qq >&2 && updated=1; }; }
need() {
  dpkg -s "$@" >/dev/null 2>&1 && return
  update
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "$@"
}

# Each leaves a folder in the cache, which appears only once it is whole.
unpack_debian() {
  [ -d "$CACHE/$1" ] && return
  update
  (cd "$WORK" && apt-get -o APT::Sandbox::User=root download "$1")
  dpkg -x "$WORK/$1"_*.deb "$CACHE/$1.part"
  mv "$CACHE/$1.part" "$CACHE/$1"
}
unpack_wheel() {
  [ -d "$CACHE/$1" ] && return
  python3 -m pip --version >/dev/null 2>&1 || need python3-pip
  python3 -m pip download --quiet --no-deps --only-binary :all: --dest "$WORK/$1" "$1"
  python3 -m zipfile --extract "$WORK/$1"/*.whl "$CACHE/$1.part"
  mv "$CACHE/$1.part" "$CACHE/$1"
}
library_in() { find "$CACHE/$1" -name "$2" | head -1; }

# The tests of what a library can do wrong, and the over-read check, on the library at $1.
check_safety() {
  "$WORK/over_reads" "$1"
  HOUSEHOLDER_LAPACK=$1 node dist/cli/main.js doctor
  HOUSEHOLDER_LAPACK=$1 node node_modules/mocha/bin/mocha.js test/lapack/safety.test.mjs
}

# The same, and the tests of results. On the portable kernels, large work goes to LAPACK unasked.
check_results() (
  export OMP_NUM_THREADS=4 HOUSEHOLDER_THREADS=4 HOUSEHOLDER_KERNEL=portable
  check_safety "${1:?the library was not found}"
  HOUSEHOLDER_LAPACK=$1 bash .ci/results "${@:2}"
)

check_system() { check_safety ''; }
check_reference() {
  need liblapack3 libblas3
  LD_LIBRARY_PATH=$(dirname "$(dpkg -L libblas3 | grep '/libblas\.so\.3$')") \
    HOUSEHOLDER_TEST_LARGE=1 check_safety "$(dpkg -L liblapack3 | grep '/liblapack\.so\.3$')"
}
check_openmp() {
  unpack_debian libopenblas0-openmp
  HOUSEHOLDER_TEST_PROCESSES=12 check_results "$(library_in libopenblas0-openmp libopenblas.so.0)"
}
check_serial() {
  unpack_debian libopenblas0-serial
  check_results "$(library_in libopenblas0-serial libopenblas.so.0)"
}
check_scipy() {
  unpack_wheel "$SCIPY_OPENBLAS"
  check_results "$(library_in "$SCIPY_OPENBLAS" libscipy_openblas.so)" --brief
}
check_mkl() {
  if [ "$(uname -m)" != x86_64 ]; then echo 'Skipped: MKL is for x86-64 only' && return; fi
  unpack_wheel "$MKL"
  check_results "$(library_in "$MKL" 'libmkl_rt.so*')" --brief
}

need g++ python3 libgfortran5 libgomp1 libopenblas0-pthread
for wrapper in $(sed -nE 's/^(inline )?(void|bool) ([a-z0-9]+)\(View.*/\3/p' native/lapack/*.h); do
  grep -q "lapack::$wrapper\b" test/lapack/over_reads.cc ||
    { echo "test/lapack/over_reads.cc does not call $wrapper" && exit 1; }
done
g++ -std=c++17 -Wall -Wextra -Werror -Inative -o "$WORK/over_reads" test/lapack/over_reads.cc \
  native/lapack/*.cc native/platform/{lapack,library_posix}.cc -ldl -pthread

[ $# -gt 0 ] || set -- system reference openmp serial scipy mkl
for name in "$@"; do
  printf '\n-- LAPACK: %s\n' "$name"
  "check_$name"
done
