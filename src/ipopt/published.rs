//! The binding of the cargo feature `ipopt-sys`: the published crate.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int, c_void};
use std::{ptr, slice};

use ipopt_sys as ffi;

use super::callbacks::Callbacks;
use super::{Code, FeasibleSet, Iterate, Row};

pub const DESCRIPTION: &str = "through ipopt-sys 0.6";

/// Good for one solve: the crate would treat a second as a reoptimisation.
pub struct Application(ffi::CNLP_ProblemPtr);

struct Context<'a, 'b> {
    feasible: &'a FeasibleSet,
    start: &'a Iterate,
    callbacks: &'a mut Callbacks<'b>,
}

impl Application {
    pub fn new() -> Self {
        let mut problem = ptr::null_mut();
        // SAFETY: every callback that the crate calls unchecked is given.
        unsafe {
            ffi::cnlp_create_problem(
                &mut problem,
                0,
                Some(sizes),
                Some(start),
                Some(bounds),
                Some(objective),
                Some(constraints),
                Some(gradient),
                Some(jacobian),
                Some(hessian),
                None,
            );
            assert!(!problem.is_null(), "IPOPT could not allocate an application");
            ffi::cnlp_set_intermediate_callback(problem, Some(iteration));
        }
        let mut application = Self(problem);
        // The banner would go to standard output at any print level.
        application.set_text(c"sb", c"yes");
        application
    }

    pub fn set_text(&mut self, name: &CStr, value: &CStr) -> bool {
        // SAFETY: the problem is alive, and IPOPT copies the strings.
        unsafe { ffi::cnlp_add_str_option(self.0, name.as_ptr(), value.as_ptr()) != 0 }
    }

    pub fn set_integer(&mut self, name: &CStr, value: i32) -> bool {
        // SAFETY: the problem is alive, and IPOPT copies the string.
        unsafe { ffi::cnlp_add_int_option(self.0, name.as_ptr(), value) != 0 }
    }

    pub fn set_number(&mut self, name: &CStr, value: f64) -> bool {
        // SAFETY: the problem is alive, and IPOPT copies the string.
        unsafe { ffi::cnlp_add_num_option(self.0, name.as_ptr(), value) != 0 }
    }

    /// The crate leaves IPOPT's messages on the console.
    pub fn take_messages(&mut self) -> String {
        String::new()
    }

    pub(super) fn solve(&mut self, feasible: &FeasibleSet, iterate: &mut Iterate, callbacks: &mut Callbacks) -> Code {
        let mut context = Context { feasible, start: &iterate.clone(), callbacks };
        let user = ptr::from_mut(&mut context).cast();
        // SAFETY: `context` outlives both calls. The first sizes the arrays that the result points to.
        unsafe {
            ffi::cnlp_init_solution(self.0, user);
            let result = ffi::cnlp_solve(self.0, user);
            let found = [result.data.x, result.data.mult_x_L, result.data.mult_x_U, result.data.mult_g];
            for (target, source) in
                [&mut iterate.x, &mut iterate.z_lower, &mut iterate.z_upper, &mut iterate.lambda].into_iter().zip(found)
            {
                if !target.is_empty() {
                    ptr::copy_nonoverlapping(source, target.as_mut_ptr(), target.len());
                }
            }
            Code(result.status)
        }
    }
}

impl Drop for Application {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `cnlp_create_problem` and is not used again.
        unsafe { ffi::cnlp_free_problem(self.0) }
    }
}

/// The problem that a callback belongs to.
///
/// # Safety
/// `user` is the pointer that `Application::solve` passed on, and that call has not returned.
unsafe fn context<'a>(user: *mut c_void) -> &'a mut Context<'a, 'a> {
    // SAFETY: by the caller's promise; IPOPT calls back from one thread, one call at a time.
    unsafe { &mut *user.cast() }
}

/// Fills an array that IPOPT asked for. It passes null for those that it does not want.
///
/// # Safety
/// `target` is null or has room for `values`.
unsafe fn fill<T: Copy>(target: *mut T, values: &[T]) {
    if !target.is_null() && !values.is_empty() {
        // SAFETY: by the caller's promise; IPOPT's arrays are not ours.
        unsafe { ptr::copy_nonoverlapping(values.as_ptr(), target, values.len()) }
    }
}

unsafe extern "C" fn sizes(
    n: *mut c_int,
    m: *mut c_int,
    jacobian: *mut c_int,
    hessian: *mut c_int,
    user: *mut c_void,
) -> c_int {
    // SAFETY: called during a solve, with four valid integers.
    unsafe {
        let Context { feasible, callbacks, .. } = context(user);
        (*n, *m) = (feasible.lower.len() as c_int, feasible.constraints() as c_int);
        (*jacobian, *hessian) = (feasible.rows.len() as c_int, callbacks.hessian_entries as c_int);
    }
    1
}

unsafe extern "C" fn start(
    _n: c_int,
    init_x: c_int,
    x: *mut f64,
    init_z: c_int,
    z_lower: *mut f64,
    z_upper: *mut f64,
    _m: c_int,
    init_lambda: c_int,
    lambda: *mut f64,
    user: *mut c_void,
) -> c_int {
    // SAFETY: called during a solve; the wanted arrays have the lengths that `sizes` gave.
    unsafe {
        let start = context(user).start;
        let arrays = [
            (init_x, x, &start.x),
            (init_z, z_lower, &start.z_lower),
            (init_z, z_upper, &start.z_upper),
            (init_lambda, lambda, &start.lambda),
        ];
        arrays.into_iter().filter(|(wanted, ..)| *wanted != 0).for_each(|(_, target, values)| fill(target, values));
    }
    1
}

unsafe extern "C" fn bounds(
    _n: c_int,
    x_l: *mut f64,
    x_u: *mut f64,
    _m: c_int,
    g_l: *mut f64,
    g_u: *mut f64,
    user: *mut c_void,
) -> c_int {
    // SAFETY: called during a solve; the arrays have the lengths that `sizes` gave.
    unsafe {
        let feasible = context(user).feasible;
        for (target, values) in
            [(x_l, &feasible.lower), (x_u, &feasible.upper), (g_l, &feasible.row_lower), (g_u, &feasible.row_upper)]
        {
            fill(target, values);
        }
    }
    1
}

unsafe extern "C" fn objective(n: c_int, x: *const f64, _new: c_int, value: *mut f64, user: *mut c_void) -> c_int {
    // SAFETY: called during a solve, with `n` numbers in `x`.
    unsafe { context(user).callbacks.objective(slice::from_raw_parts(x, n as usize), &mut *value.cast()) }
}

unsafe extern "C" fn gradient(_n: c_int, x: *const f64, _new: c_int, gradient: *mut f64, user: *mut c_void) -> c_int {
    // SAFETY: called during a solve, with two separate arrays of one number per variable.
    unsafe {
        let callbacks = &mut context(user).callbacks;
        let count = callbacks.variables;
        callbacks.gradient(slice::from_raw_parts(x, count), slice::from_raw_parts_mut(gradient.cast(), count))
    }
}

unsafe extern "C" fn constraints(
    n: c_int,
    x: *const f64,
    _new: c_int,
    m: c_int,
    g: *mut f64,
    user: *mut c_void,
) -> c_int {
    if m == 0 {
        return 1;
    }
    // SAFETY: called during a solve, with `n` numbers in `x` and room for `m` in `g`.
    unsafe {
        let values = slice::from_raw_parts_mut(g.cast(), m as usize);
        context(user).callbacks.constraint_values(slice::from_raw_parts(x, n as usize), values)
    }
}

unsafe extern "C" fn jacobian(
    n: c_int,
    x: *const f64,
    _new: c_int,
    _m: c_int,
    count: c_int,
    rows: *mut c_int,
    columns: *mut c_int,
    values: *mut f64,
    user: *mut c_void,
) -> c_int {
    // SAFETY: called during a solve; each array is null or has the length that `sizes` gave.
    unsafe {
        let feasible = context(user).feasible;
        fill(rows, &feasible.rows);
        fill(columns, &feasible.columns);
        if values.is_null() || count == 0 {
            return 1;
        }
        let entries = slice::from_raw_parts_mut(values.cast(), count as usize);
        context(user).callbacks.jacobian(slice::from_raw_parts(x, n as usize), entries)
    }
}

unsafe extern "C" fn hessian(
    n: c_int,
    _x: *const f64,
    _new: c_int,
    factor: f64,
    _m: c_int,
    _lambda: *const f64,
    _new_lambda: c_int,
    count: c_int,
    rows: *mut c_int,
    columns: *mut c_int,
    values: *mut f64,
    user: *mut c_void,
) -> c_int {
    let entries = (0..n).flat_map(|row| (0..=row).map(move |column| (row, column)));
    let (of_rows, of_columns): (Vec<_>, Vec<_>) = entries.take(count as usize).unzip();
    // SAFETY: called during a solve; each array is null or has the length `count`.
    unsafe {
        fill(rows, &of_rows);
        fill(columns, &of_columns);
        if values.is_null() {
            1
        } else {
            context(user).callbacks.hessian(factor, std::slice::from_raw_parts_mut(values.cast(), count as usize))
        }
    }
}

unsafe extern "C" fn iteration(
    mode: ffi::CNLP_AlgorithmMode,
    number: c_int,
    objective: f64,
    inf_pr: f64,
    inf_du: f64,
    mu: f64,
    step_norm: f64,
    _regularization: f64,
    alpha_du: f64,
    alpha_pr: f64,
    trials: c_int,
    user: *mut c_void,
) -> c_int {
    let iteration = number as usize;
    let restoration = u8::from(mode != 0);
    let line_search_trials = trials as usize;
    let row = Row {
        iteration,
        restoration,
        objective,
        inf_pr,
        inf_du,
        mu,
        step_norm,
        alpha_du,
        alpha_pr,
        line_search_trials,
    };
    // SAFETY: called during a solve.
    unsafe { context(user) }.callbacks.call(|tnlp| tnlp.iteration(&row))
}
