//! These run under both bindings, against the same recorded iterates.

use super::*;

/// Rosenbrock's function, undefined where x₀ exceeds `wall`.
struct Rosenbrock {
    wall: f64,
    failures: usize,
    objectives: Vec<f64>,
}

impl Tnlp for Rosenbrock {
    fn objective(&mut self, x: &[f64]) -> Option<f64> {
        assert!(self.wall.is_finite(), "a panic in a callback");
        self.failures += usize::from(x[0] > self.wall);
        (x[0] <= self.wall).then(|| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2))
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> bool {
        let valley = x[1] - x[0] * x[0];
        gradient.copy_from_slice(&[-400.0 * x[0] * valley - 2.0 * (1.0 - x[0]), 200.0 * valley]);
        true
    }

    fn iteration(&mut self, row: &Row) -> bool {
        self.objectives.push(row.objective);
        true
    }
}

fn minimize(feasible: &FeasibleSet, wall: f64) -> (Iterate, Rosenbrock) {
    let (mut problem, mut iterate) =
        (Rosenbrock { wall, failures: 0, objectives: vec![] }, Iterate::cold(&[-1.2, 1.0], feasible));
    assert_eq!(Turn::take().unwrap().solve(&mut problem, feasible, &mut iterate, &[], None).unwrap(), Code(0));
    (iterate, problem)
}

fn square(upper: f64) -> FeasibleSet {
    FeasibleSet::new([[-2.0, upper], [-2.0, 2.0]].into_iter())
}

#[test]
fn a_bound_stops_rosenbrock_short_with_the_textbook_multiplier() {
    let (iterate, _) = minimize(&square(0.5), 9.0);
    assert!((iterate.x[0] - 0.5).abs() < 1e-7 && (iterate.x[1] - 0.25).abs() < 1e-7);
    assert!((iterate.z_upper[0] - 1.0).abs() < 1e-6);
}

#[test]
fn both_bindings_take_the_same_iterates() {
    let recorded = [
        24.2,
        21.769_736_782,
        6.359_220_620_6,
        4.272_355_730_2,
        3.934_198_191_8,
        3.926_743_625_5,
        3.915_797_257_7,
        3.838_766_391_2,
    ];
    let objectives = minimize(&square(0.5), 9.0).1.objectives;
    assert!(objectives.iter().zip(recorded).all(|(a, b)| (a / b - 1.0).abs() < 1e-9), "{objectives:?}");
}

#[test]
fn a_linear_constraint_is_active_at_the_solution() {
    let mut feasible = square(2.0);
    feasible.constrain(&[(0, 1.0), (1, 1.0)], [-5.0, 1.0]);
    let (iterate, _) = minimize(&feasible, 9.0);
    assert!((iterate.x[0] - 0.618_795_6).abs() < 1e-6 && (iterate.x[0] + iterate.x[1] - 1.0).abs() < 1e-7);
}

#[test]
fn a_failed_trial_point_makes_ipopt_backtrack() {
    let (iterate, problem) = minimize(&square(2.0), 1.05);
    assert!(problem.failures > 0 && (iterate.x[0] - 1.0).abs() < 1e-6);
}

#[test]
#[should_panic(expected = "a panic in a callback")]
fn a_panic_reaches_the_caller_without_crossing_ipopt() {
    minimize(&square(2.0), f64::INFINITY);
}

#[test]
fn wrong_options_are_named_and_whole_numbers_suit_both_kinds() {
    let options = [
        ("max_itr", Value::Integer(3)),
        ("tol", Value::Integer(1)),
        ("max_iter", Value::Number(5.0)),
        ("mu_strategy", Value::Text("fast".into())),
    ];
    let refused = refusals(&options.map(|(name, value)| (name.to_owned(), value)));
    assert_eq!(refused.iter().map(|refusal| &refusal.option).collect::<Vec<_>>(), ["max_itr", "mu_strategy"]);
}

#[test]
fn a_given_hessian_is_used() {
    struct Valley(usize);
    impl Tnlp for Valley {
        fn objective(&mut self, x: &[f64]) -> Option<f64> {
            Some(500.0 * x[0] * x[0] + 30.0 * x[0] * x[1] + 0.5 * x[1] * x[1])
        }
        fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> bool {
            gradient.copy_from_slice(&[1000.0 * x[0] + 30.0 * x[1], 30.0 * x[0] + x[1]]);
            true
        }
        fn hessian(&self) -> Option<Vec<f64>> {
            Some(vec![1000.0, 30.0, 1.0])
        }
        fn iteration(&mut self, row: &Row) -> bool {
            self.0 = row.iteration;
            true
        }
    }
    let (feasible, mut valley) = (FeasibleSet::new([[-1e30, 1e30]; 2].into_iter()), Valley(0));
    let mut iterate = Iterate::cold(&[1.0, 1.0], &feasible);
    assert_eq!(Turn::take().unwrap().solve(&mut valley, &feasible, &mut iterate, &[], None).unwrap(), Code(0));
    assert!(valley.0 == 1 && iterate.x[1].abs() < 1e-9);
}

#[test]
fn a_nonlinear_constraint_follows_a_linear_one_with_its_multiplier() {
    struct Disc;
    impl Tnlp for Disc {
        fn objective(&mut self, x: &[f64]) -> Option<f64> {
            Some(-x[0] - x[1])
        }
        fn gradient(&mut self, _: &[f64], gradient: &mut [f64]) -> bool {
            gradient.fill(-1.0);
            true
        }
        fn nonlinear_bounds(&self) -> Vec<[f64; 2]> {
            vec![[f64::NEG_INFINITY, 1.0]]
        }
        fn nonlinear_values(&mut self, x: &[f64]) -> Option<Vec<f64>> {
            Some(vec![x[0] * x[0] + x[1] * x[1]])
        }
        fn nonlinear_gradients(&mut self, x: &[f64]) -> Option<Vec<f64>> {
            Some(vec![2.0 * x[0], 2.0 * x[1]])
        }
        fn iteration(&mut self, _: &Row) -> bool {
            true
        }
    }
    let mut feasible = square(2.0);
    feasible.constrain(&[(0, 1.0)], [-5.0, 0.6]);
    let mut iterate = Iterate::cold(&[0.0, 0.0], &feasible);
    assert_eq!(Turn::take().unwrap().solve(&mut Disc, &feasible, &mut iterate, &[], None).unwrap(), Code(0));
    let found = [iterate.x, iterate.lambda].concat();
    assert!(found.iter().zip([0.6, 0.8, 0.25, 0.625]).all(|(a, b)| (a - b).abs() < 1e-6), "{found:?}");
}
