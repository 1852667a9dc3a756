//! The SVD, eigenvalues, Cholesky and LU. A View with no columns stands for vectors that are not wanted.

use crate::{auto, par, View};
use faer::diag::DiagMut;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::lu::partial_pivoting as lu;
use faer::linalg::svd::{self, ComputeSvdVectors};
use faer::MatMut;

fn wanted(vectors: &View<f64>) -> Option<MatMut<'_, f64>> {
    (vectors.cols > 0).then(|| vectors.get())
}

fn diagonal(values: &View<f64>) -> DiagMut<'_, f64> {
    values.get().col_mut(0).as_diagonal_mut()
}

#[no_mangle]
pub extern "C" fn singular(
    a: &View<f64>,
    u: &View<f64>,
    s: &View<f64>,
    v: &View<f64>,
    threads: usize,
) {
    let par = par(threads);
    let vectors = match u.cols {
        0 => ComputeSvdVectors::No,
        _ => ComputeSvdVectors::Thin,
    };
    let size = svd::svd_scratch::<f64>(a.rows, a.cols, vectors, vectors, par, auto());
    let mut scratch = MemBuffer::new(size);
    let stack = MemStack::new(&mut scratch);
    svd::svd(
        a.get().as_ref(),
        diagonal(s),
        wanted(u),
        wanted(v),
        par,
        stack,
        auto(),
    )
    .unwrap();
}

#[no_mangle]
pub extern "C" fn symmetric(a: &View<f64>, values: &View<f64>, v: &View<f64>, threads: usize) {
    let par = par(threads);
    let vectors = match v.cols {
        0 => ComputeEigenvectors::No,
        _ => ComputeEigenvectors::Yes,
    };
    let size = evd::self_adjoint_evd_scratch::<f64>(a.rows, vectors, par, auto());
    let mut scratch = MemBuffer::new(size);
    let stack = MemStack::new(&mut scratch);
    evd::self_adjoint_evd(
        a.get().as_ref(),
        diagonal(values),
        wanted(v),
        par,
        stack,
        auto(),
    )
    .unwrap();
}

#[no_mangle]
pub extern "C" fn general(
    a: &View<f64>,
    re: &View<f64>,
    im: &View<f64>,
    v: &View<f64>,
    threads: usize,
) {
    let (par, left, right) = (
        par(threads),
        ComputeEigenvectors::No,
        ComputeEigenvectors::Yes,
    );
    let mut scratch = MemBuffer::new(evd::evd_scratch::<f64>(a.rows, left, right, par, auto()));
    let stack = MemStack::new(&mut scratch);
    evd::evd_real(
        a.get().as_ref(),
        diagonal(re),
        diagonal(im),
        None,
        wanted(v),
        par,
        stack,
        auto(),
    )
    .unwrap();
}

#[no_mangle]
pub extern "C" fn cholesky(a: &View<f64>, threads: usize) {
    let par = par(threads);
    let mut scratch = MemBuffer::new(llt::cholesky_in_place_scratch::<f64>(a.rows, par, auto()));
    llt::cholesky_in_place(a.get(), auto(), par, MemStack::new(&mut scratch), auto()).unwrap();
}

#[no_mangle]
pub extern "C" fn solve(a: &View<f64>, b: &View<f64>, threads: usize) {
    let (par, n) = (par(threads), a.rows);
    let (mut order, mut inverse) = (vec![0usize; n], vec![0usize; n]);
    let to_factor = lu::factor::lu_in_place_scratch::<usize, f64>(n, n, par, auto());
    let to_solve = lu::solve::solve_in_place_scratch::<usize, f64>(n, 1, par);
    let mut scratch = MemBuffer::new(to_factor.or(to_solve));
    let stack = MemStack::new(&mut scratch);
    let (_, rows) = lu::factor::lu_in_place(a.get(), &mut order, &mut inverse, par, stack, auto());
    let factors = a.get();
    lu::solve::solve_in_place(
        factors.as_ref(),
        factors.as_ref(),
        rows,
        b.get(),
        par,
        stack,
    );
}
