//! The default binding: the bridge in `vendor/`.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int, c_void};
use std::ptr::NonNull;
use std::slice;

use super::callbacks::Callbacks;
use super::{Code, FeasibleSet, Iterate, Row};

#[allow(non_camel_case_types)]
mod ffi {
    include!(concat!(env!("OUT_DIR"), "/bridge.rs"));
}

pub const DESCRIPTION: &str = env!("UPHILL_IPOPT_VERSION");

pub struct Application(NonNull<ffi::uphill_application>);

impl Application {
    pub fn new() -> Self {
        // SAFETY: the function has no preconditions.
        Self(NonNull::new(unsafe { ffi::uphill_create() }).expect("IPOPT could not allocate an application"))
    }

    pub fn set_text(&mut self, name: &CStr, value: &CStr) -> bool {
        // SAFETY: the application is alive, and IPOPT copies the strings.
        unsafe { ffi::uphill_set_text(self.0.as_ptr(), name.as_ptr(), value.as_ptr()) != 0 }
    }

    pub fn set_integer(&mut self, name: &CStr, value: i32) -> bool {
        // SAFETY: the application is alive, and IPOPT copies the string.
        unsafe { ffi::uphill_set_integer(self.0.as_ptr(), name.as_ptr(), value) != 0 }
    }

    pub fn set_number(&mut self, name: &CStr, value: f64) -> bool {
        // SAFETY: the application is alive, and IPOPT copies the string.
        unsafe { ffi::uphill_set_number(self.0.as_ptr(), name.as_ptr(), value) != 0 }
    }

    pub fn take_messages(&mut self) -> String {
        // SAFETY: the bridge returns a terminated string that lives until the next call.
        unsafe { CStr::from_ptr(ffi::uphill_take_messages(self.0.as_ptr())) }.to_string_lossy().into_owned()
    }

    pub(super) fn solve(&mut self, feasible: &FeasibleSet, iterate: &mut Iterate, callbacks: &mut Callbacks) -> Code {
        let problem = ffi::uphill_problem {
            variables: feasible.lower.len() as c_int,
            constraints: feasible.constraints() as c_int,
            nonzeros: feasible.rows.len() as c_int,
            hessian_entries: callbacks.hessian_entries as c_int,
            lower: feasible.lower.as_ptr(),
            upper: feasible.upper.as_ptr(),
            constraint_lower: feasible.row_lower.as_ptr(),
            constraint_upper: feasible.row_upper.as_ptr(),
            rows: feasible.rows.as_ptr(),
            columns: feasible.columns.as_ptr(),

            x: iterate.x.as_mut_ptr(),
            z_lower: iterate.z_lower.as_mut_ptr(),
            z_upper: iterate.z_upper.as_mut_ptr(),
            lambda: iterate.lambda.as_mut_ptr(),
            user: std::ptr::from_mut(callbacks).cast(),
            objective: Some(objective),
            gradient: Some(gradient),
            constraint_values: Some(constraint_values),
            jacobian: Some(jacobian),
            hessian: Some(hessian),
            iteration: Some(iteration),
        };
        // SAFETY: `FeasibleSet` keeps its indices in range, `super::solve` has checked the lengths of
        // `iterate`, and everything that `problem` points to outlives the call.
        Code(unsafe { ffi::uphill_solve(self.0.as_ptr(), &problem) })
    }
}

impl Drop for Application {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `uphill_create` and is not used again.
        unsafe { ffi::uphill_destroy(self.0.as_ptr()) }
    }
}

unsafe extern "C" fn objective(user: *mut c_void, x: *const f64, value: *mut f64) -> c_int {
    // SAFETY: `user` is the `Callbacks` of the running solve, and `x` has one number per variable.
    unsafe {
        let callbacks = &mut *user.cast::<Callbacks>();
        callbacks.objective(slice::from_raw_parts(x, callbacks.variables), &mut *value.cast())
    }
}

unsafe extern "C" fn gradient(user: *mut c_void, x: *const f64, gradient: *mut f64) -> c_int {
    // SAFETY: as for `objective`; `gradient` is a separate array of the same length as `x`.
    unsafe {
        let callbacks = &mut *user.cast::<Callbacks>();
        let count = callbacks.variables;
        callbacks.gradient(slice::from_raw_parts(x, count), slice::from_raw_parts_mut(gradient.cast(), count))
    }
}

unsafe extern "C" fn constraint_values(user: *mut c_void, x: *const f64, values: *mut f64) -> c_int {
    // SAFETY: as for `objective`; `values` has room for each constraint, and the bridge asks only if there are any.
    unsafe {
        let callbacks = &mut *user.cast::<Callbacks>();
        let values = slice::from_raw_parts_mut(values.cast(), callbacks.rows.constraints());
        callbacks.constraint_values(slice::from_raw_parts(x, callbacks.variables), values)
    }
}

unsafe extern "C" fn jacobian(user: *mut c_void, x: *const f64, entries: *mut f64) -> c_int {
    // SAFETY: as for `objective`; `entries` has room for as many as the problem announced.
    unsafe {
        let callbacks = &mut *user.cast::<Callbacks>();
        let entries = slice::from_raw_parts_mut(entries.cast(), callbacks.rows.coefficients.len());
        callbacks.jacobian(slice::from_raw_parts(x, callbacks.variables), entries)
    }
}

unsafe extern "C" fn hessian(user: *mut c_void, factor: f64, values: *mut f64) -> c_int {
    // SAFETY: as for `objective`; `values` has room for as many entries as the problem announced.
    unsafe {
        let callbacks = &mut *user.cast::<Callbacks>();
        callbacks.hessian(factor, slice::from_raw_parts_mut(values.cast(), callbacks.hessian_entries))
    }
}

unsafe extern "C" fn iteration(user: *mut c_void, row: *const ffi::uphill_iteration) -> c_int {
    // SAFETY: `user` is the `Callbacks` of the running solve, and `row` lives on the bridge's stack.
    let (callbacks, row) = unsafe { (&mut *user.cast::<Callbacks>(), *row) };
    let row = Row {
        iteration: row.number as usize,
        restoration: u8::from(row.restoration != 0),
        objective: row.objective,
        inf_pr: row.inf_pr,
        inf_du: row.inf_du,
        mu: row.mu,
        step_norm: row.step_norm,
        alpha_du: row.alpha_du,
        alpha_pr: row.alpha_pr,
        line_search_trials: row.line_search_trials as usize,
    };
    callbacks.call(|tnlp| tnlp.iteration(&row))
}
