//! Reads the iteration table of IPOPT's own logs, versions 3.11 to 3.14.

use serde::Serialize;

const LONGEST_PREFIX: usize = 300;
/// IPOPT's default `constr_viol_tol`.
const FEASIBLE: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Row {
    pub iteration: usize,
    pub restoration: bool,
    pub objective: f64,
    pub inf_pr: f64,
    pub inf_du: f64,
}

#[derive(Debug, Default)]
pub struct Log {
    /// Of the last solve in the file.
    pub rows: Vec<Row>,
    pub solves: usize,
    pub exit: Option<String>,
    /// The rest is from the lines after the table.
    pub values: Option<usize>,
    pub gradients: Option<usize>,
    pub seconds: Option<f64>,
}

impl Log {
    /// The least objective of a feasible iterate.
    pub fn best_objective(&self) -> Option<f64> {
        self.rows
            .iter()
            .filter(|row| !row.restoration && row.inf_pr <= FEASIBLE)
            .map(|row| row.objective)
            .reduce(f64::min)
    }

    /// The time is on one line or on two, by IPOPT's version and options.
    fn note(&mut self, label: &str, figure: &str) {
        if label.contains("Number of objective function evaluations") {
            self.values = figure.parse().ok();
        } else if label.contains("Number of objective gradient evaluations") {
            self.gradients = figure.parse().ok();
        } else if label.contains("Total CPU secs in") || label.contains("Total seconds in") {
            let seconds = figure.parse::<f64>().ok().filter(|seconds| seconds.is_finite());
            self.seconds = seconds.map(|seconds| seconds + self.seconds.unwrap_or(0.0));
        }
    }
}

pub fn parse(text: &str) -> Log {
    let mut log = Log::default();
    let mut first_rank = None;
    for line in text.lines() {
        // Of several processes that write into one file, the first with a table counts.
        if first_rank.is_some() && rank(line).is_some() && rank(line) != first_rank {
            continue;
        }
        if let Some(row) = row_after_prefix(line) {
            first_rank = rank(line);
            if log.rows.is_empty() || (row.iteration == 0 && !row.restoration) {
                log = Log { solves: log.solves + 1, ..Log::default() };
            }
            log.rows.push(row);
        } else if let Some((_, exit)) = line.split_once("EXIT:") {
            log.exit = Some(exit.trim().to_owned());
        } else if let Some((label, figure)) = line.rsplit_once('=') {
            log.note(label, figure.trim());
        }
    }
    log
}

/// The label that `srun -l` or `mpirun --tag-output` puts before a line.
fn rank(line: &str) -> Option<&str> {
    let (label, rest) = line.trim_start().split_once(':')?;
    (label.ends_with("<stdout>") || (label.parse::<u32>().is_ok() && rest.starts_with(' '))).then_some(label)
}

/// A row that begins at any number near the start of the line, after whatever a launcher or a logger put there.
fn row_after_prefix(line: &str) -> Option<Row> {
    let is_digit = |index: usize| line.as_bytes()[index].is_ascii_digit();
    let mut starts =
        (0..line.len().min(LONGEST_PREFIX)).filter(|&index| is_digit(index) && (index == 0 || !is_digit(index - 1)));
    starts.find_map(|start| row(&line[start..]))
}

/// A negative objective touches the iteration's number or its `r`, so those are taken off first.
fn row(line: &str) -> Option<Row> {
    let (number, rest) = line.split_at(line.find(|c: char| !c.is_ascii_digit())?);
    let fields: Vec<&str> = rest.strip_prefix('r').unwrap_or(rest).split_whitespace().collect();
    let [objective, inf_pr, inf_du, log_mu, step_norm, _regularization, alpha_du, _alpha_pr, ..] = fields[..] else {
        return None;
    };
    let real = |field: &str| field.parse::<f64>().ok().filter(|value| value.is_finite());
    let scientific = |field: &str| real(field).filter(|_| field.contains(['e', 'E']));
    real(log_mu).and(scientific(step_norm)).and(scientific(alpha_du))?;
    Some(Row {
        iteration: number.parse().ok()?,
        restoration: rest.starts_with('r'),
        objective: scientific(objective)?,
        inf_pr: scientific(inf_pr)?,
        inf_du: scientific(inf_du)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOG: &str = "This is Ipopt version 3.14.16, running with linear solver MUMPS 5.6.2.
iter    objective    inf_pr   inf_du lg(mu)  ||d||  lg(rg) alpha_du alpha_pr  ls
   0  1.3302741e+00 0.00e+00 1.28e-01   0.0 0.00e+00    -  0.00e+00 0.00e+00   0
Warning: Cutting back alpha due to evaluation error
   1 -1.3195641e+00 0.00e+00 5.74e-02 -11.0 3.98e-02  -4.0 9.48e-01 1.00e+00f  1 sigma=1.00e-06 qf
   2 1 3 4 5 6 7 8 9 10 solving
iter    objective    inf_pr   inf_du lg(mu)  ||d||  lg(rg) alpha_du alpha_pr  ls
   2r-1.0000000e+00 2.00e-01 9.99e+02  -0.7 0.00e+00    -  0.00e+00 4.77e-07R 22
1000  2.0000000e-01 0.00e+00 1.00e-09  -9.0 1.00e-03    -  1.00e+00 1.00e+00h  1
EXIT: Optimal Solution Found.";

    #[test]
    fn rows_are_found_between_headers_and_messages() {
        let log = parse(&format!("{LOG}\n{LOG}"));
        let rows: Vec<_> = log.rows.iter().map(|row| (row.iteration, row.restoration, row.objective)).collect();
        assert_eq!(rows, [(0, false, 1.330_274_1), (1, false, -1.319_564_1), (2, true, -1.0), (1000, false, 0.2)]);
        assert_eq!((log.solves, log.exit.as_deref()), (2, Some("Optimal Solution Found.")));
    }

    #[test]
    fn logs_that_ipopt_3_14_wrote_are_read_to_their_last_row() {
        let solved = parse(include_str!("../../tests/logs/solved-3.14.log"));
        assert_eq!((solved.rows[0].objective, solved.exit.as_deref()), (24.2, Some("Optimal Solution Found.")));
        assert!(
            solved.values > solved.gradients && solved.gradients == Some(solved.rows.len()) && solved.seconds.is_some()
        );
        assert!(solved.rows.iter().enumerate().all(|(index, row)| row.iteration == index));
        assert!((solved.best_objective().unwrap() - 0.25).abs() < 1e-6);
        let infeasible = parse(include_str!("../../tests/logs/infeasible-3.14.log"));
        assert!(infeasible.rows.iter().any(|row| row.restoration) && infeasible.solves == 1);
        assert!(infeasible.best_objective().is_none() && infeasible.exit.unwrap().contains("infeasib"));
    }

    #[test]
    fn a_prefix_on_every_line_changes_nothing() {
        for prefix in ["0: ", " 12: ", "[1,0]<stdout>:", "2026-01-31 12:00:07,123 INFO solver 2 ", "12:00:07 | "] {
            let log = parse(&LOG.lines().map(|line| format!("{prefix}{line}\n")).collect::<String>());
            assert_eq!((log.rows, log.exit), (parse(LOG).rows, parse(LOG).exit), "{prefix}");
        }
        let two_ranks = LOG.lines().map(|line| format!("0: {line}\n1: {}\n", line.replace("e+00", "e+01")));
        assert_eq!(parse(&two_ranks.collect::<String>()).rows, parse(LOG).rows);
    }

    #[test]
    fn damaged_logs_give_only_finite_rows() {
        for text in crate::testing::mutations(LOG.as_bytes(), 3000) {
            assert!(
                parse(&crate::text::decode(&text))
                    .rows
                    .iter()
                    .all(|row| row.objective.is_finite() && row.inf_du.is_finite())
            );
        }
    }
}
