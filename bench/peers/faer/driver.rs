//! faer's in-place routines behind a C interface, for drivers.py. Matrices are column-major.

mod decompositions;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{hessenberg, tridiag};
use faer::linalg::qr::{col_pivoting::factor as pivoted, no_pivoting::factor as plain};
use faer::linalg::{householder, triangular_solve};
use faer::traits::ComplexField;
use faer::{c64, Conj, MatMut, Par};

#[repr(C)]
pub struct View<T> {
    data: *mut T,
    rows: usize,
    cols: usize,
}

impl<T> View<T> {
    fn get(&self) -> MatMut<'_, T> {
        unsafe {
            MatMut::from_raw_parts_mut(self.data, self.rows, self.cols, 1, self.rows as isize)
        }
    }
}

fn par(threads: usize) -> Par {
    if threads > 1 {
        Par::rayon(threads)
    } else {
        Par::Seq
    }
}

fn auto<T: Default>() -> T {
    T::default()
}

// `t` receives the triangular factors of the block reflectors. Its rows are the block size.
fn qr<T: ComplexField>(a: &View<T>, t: &View<T>, threads: usize) {
    let par = par(threads);
    let mut scratch = MemBuffer::new(plain::qr_in_place_scratch::<T>(
        a.rows,
        a.cols,
        t.rows,
        par,
        auto(),
    ));
    plain::qr_in_place(a.get(), t.get(), par, MemStack::new(&mut scratch), auto());
}

#[no_mangle]
pub extern "C" fn qr_float64(a: &View<f64>, t: &View<f64>, threads: usize) {
    qr(a, t, threads)
}

#[no_mangle]
pub extern "C" fn qr_float32(a: &View<f32>, t: &View<f32>, threads: usize) {
    qr(a, t, threads)
}

#[no_mangle]
pub extern "C" fn qr_complex128(a: &View<c64>, t: &View<c64>, threads: usize) {
    qr(a, t, threads)
}

#[no_mangle]
pub extern "C" fn pivoted_float64(a: &View<f64>, t: &View<f64>, threads: usize) {
    let (par, mut order, mut inverse) = (par(threads), vec![0usize; a.cols], vec![0usize; a.cols]);
    let mut scratch = MemBuffer::new(pivoted::qr_in_place_scratch::<usize, f64>(
        a.rows,
        a.cols,
        t.rows,
        par,
        auto(),
    ));
    pivoted::qr_in_place(
        a.get(),
        t.get(),
        &mut order,
        &mut inverse,
        par,
        MemStack::new(&mut scratch),
        auto(),
    );
}

#[no_mangle]
pub extern "C" fn hessenberg_float64(a: &View<f64>, t: &View<f64>, threads: usize) {
    let par = par(threads);
    let mut scratch = MemBuffer::new(hessenberg::hessenberg_in_place_scratch::<f64>(
        a.rows,
        t.rows,
        par,
        auto(),
    ));
    hessenberg::hessenberg_in_place(a.get(), t.get(), par, MemStack::new(&mut scratch), auto());
}

#[no_mangle]
pub extern "C" fn hermitian_float64(a: &View<f64>, t: &View<f64>, threads: usize) {
    let par = par(threads);
    let mut scratch = MemBuffer::new(tridiag::tridiag_in_place_scratch::<f64>(
        a.rows,
        par,
        auto(),
    ));
    tridiag::tridiag_in_place(a.get(), t.get(), par, MemStack::new(&mut scratch), auto());
}

/// c becomes Q·c, or Qᴴ·c.
#[no_mangle]
pub extern "C" fn apply(
    a: &View<f64>,
    t: &View<f64>,
    c: &View<f64>,
    adjoint: bool,
    threads: usize,
) {
    let mut scratch = MemBuffer::new(
        householder::apply_block_householder_sequence_on_the_left_in_place_scratch::<f64>(
            a.rows, t.rows, c.cols,
        ),
    );
    let product = if adjoint {
        householder::apply_block_householder_sequence_transpose_on_the_left_in_place_with_conj
    } else {
        householder::apply_block_householder_sequence_on_the_left_in_place_with_conj
    };
    product(
        a.get().as_ref(),
        t.get().as_ref(),
        Conj::No,
        c.get(),
        par(threads),
        MemStack::new(&mut scratch),
    );
}

#[no_mangle]
pub extern "C" fn solve_upper(a: &View<f64>, b: &View<f64>, threads: usize) {
    triangular_solve::solve_upper_triangular_in_place(a.get().as_ref(), b.get(), par(threads));
}
