//! One solve.

use std::ffi::CString;
use std::panic::resume_unwind;
use std::path::Path;

use super::binding::Application;
use super::callbacks::Callbacks;
use super::options::{refusal_of, set};
use super::{Code, FeasibleSet, Iterate, Refusal, Tnlp, Turn, Value};

impl Turn {
    /// Improves `iterate`. No options file is read.
    pub fn solve(
        &self,
        tnlp: &mut dyn Tnlp,
        feasible: &FeasibleSet,
        iterate: &mut Iterate,
        options: &[(String, Value)],
        log: Option<&Path>,
    ) -> Result<Code, Refusal> {
        let variables = feasible.lower.len();
        assert!([&iterate.x, &iterate.z_lower, &iterate.z_upper].iter().all(|vector| vector.len() == variables));
        let nonlinear = tnlp.nonlinear_bounds();
        let mut rows = feasible.clone();
        nonlinear.iter().for_each(|&bounds| rows.constrain_all(&vec![0.0; variables], bounds));
        iterate.lambda.resize(rows.constraints(), 0.0);

        // There is nothing to choose, and IPOPT 3.14.11 crashes on that.
        if feasible.is_point() {
            iterate.x.clone_from(&feasible.lower);
            return Ok(Code::SOLVED);
        }
        let mut application = Application::new();
        set(&mut application, "option_file_name", &Value::Text(String::new()))?;
        let hessian_entries = tnlp.hessian().map_or(0, |entries| entries.len());
        if hessian_entries == 0 {
            set(&mut application, "hessian_approximation", &Value::Text("limited-memory".into()))?;
        }
        set(&mut application, "print_level", &Value::Integer(0))?;
        set(&mut application, "file_print_level", &Value::Integer(5))?;
        if let Some(path) = log.and_then(|path| CString::new(path.as_os_str().as_encoded_bytes()).ok()) {
            application.set_text(c"output_file", &path);
        }
        for (name, value) in options.iter().filter(|(name, _)| name != "option_file_name") {
            // Standard output is ours, so IPOPT's verbosity applies to its log.
            set(&mut application, if name == "print_level" { "file_print_level" } else { name }, value)?;
        }
        let mut callbacks = Callbacks {
            turn: self,
            tnlp,
            rows: &rows,
            nonlinear: nonlinear.len(),
            variables,
            hessian_entries,
            panic: None,
        };
        let code = application.solve(&rows, iterate, &mut callbacks);
        if let Some(panic) = callbacks.panic {
            resume_unwind(panic);
        }
        if code == Code::INVALID_OPTION {
            let names: Vec<&str> = options.iter().map(|(name, _)| name.as_str()).collect();
            return Err(refusal_of(&mut application, &format!("one of {}", names.join(", "))));
        }
        // From 3.14, a failed line search without constraints ends as an error in the step.
        Ok(if code == Code::ERROR_IN_STEP && rows.constraints() == 0 { Code::RESTORATION_FAILED } else { code })
    }
}
