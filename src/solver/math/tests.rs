//! Tests each algorithm against a known result or brute force.

use fastrand::Rng;
use itertools::Itertools;

use super::momentum::{CoordinateScale, MomentumSubgradient};
use super::proximal::{self, ProximalProgram, Row};
use super::safe_bound::{ObjectiveGranularity, SafeSum};
use super::shortest_paths::run_floyd_warshall;
use super::simplex::{Column, Simplex};
use super::spanning_tree;
use super::subgradient::Subgradient;
use super::volume::{VolumeAscent, VolumeParameters};
use crate::model::number::{Value, to_f64_micros};

const SIZE: usize = 5;

/// Returns a matrix of small integers, so that ties are common.
fn generate_matrix(seed: u64) -> Vec<Vec<f64>> {
    let mut rng = Rng::with_seed(seed);
    (0..SIZE).map(|_| (0..SIZE).map(|_| f64::from(rng.u8(1..10))).collect()).collect()
}

fn find_min_assignment_cost(costs: &[Vec<f64>]) -> f64 {
    let cost = |columns: Vec<usize>| costs.iter().zip(columns).map(|(row, to)| row[to]).sum();
    (0..SIZE).permutations(SIZE).map(cost).fold(f64::MAX, f64::min)
}

/// Returns the Lagrangian bound and a subgradient of the assignment problem, with "each column
/// once" relaxed. The linear program has integral vertices, so the best bound equals the optimum.
fn relax_assignment(costs: &[Vec<f64>], multipliers: &[f64]) -> (f64, Vec<f64>) {
    let mut bound: f64 = -multipliers.iter().sum::<f64>();
    let mut subgradient = vec![-1.0; SIZE];
    for row in costs {
        let get_penalised_cost = |column: usize| row[column] + multipliers[column];
        let column = (0..SIZE)
            .min_by(|&a, &b| get_penalised_cost(a).total_cmp(&get_penalised_cost(b)))
            .unwrap();
        bound += get_penalised_cost(column);
        subgradient[column] += 1.0;
    }
    (bound, subgradient)
}

/// Asserts that `ascend`, given the costs and a target above the optimum, returns multipliers whose
/// bound is within 0.5 of the optimum.
fn assert_closes_gap(ascend: impl Fn(&[Vec<f64>], f64) -> Vec<f64>) {
    let mut initial_gap_count = 0;
    for seed in 0..100 {
        let costs = generate_matrix(seed);
        let optimum = find_min_assignment_cost(&costs);
        initial_gap_count += usize::from(relax_assignment(&costs, &[0.0; SIZE]).0 < optimum);
        let (bound, _) = relax_assignment(&costs, &ascend(&costs, optimum + 2.0));
        assert!((optimum - 0.5..optimum + 1e-9).contains(&bound), "seed {seed}: {bound}");
    }
    assert!(initial_gap_count > 70, "{initial_gap_count}");
}

#[test]
fn volume_algorithm_reaches_dual_optimum() {
    assert_closes_gap(|costs, target| {
        let parameters = VolumeParameters {
            step_factor: 0.5,
            weight_range: (0.05, 0.3),
            stall_limit: 10,
            min_squared_norm: 0.1,
        };
        let mut ascent = VolumeAscent::new(vec![0.0; SIZE], parameters);
        for _ in 0..500 {
            let (bound, subgradient) = relax_assignment(costs, &ascent.trial_multipliers);
            ascent.update_multipliers(bound, &subgradient, target);
        }
        assert_eq!(relax_assignment(costs, &ascent.best_multipliers).0, ascent.best_bound);
        ascent.best_multipliers
    });
}

#[test]
fn subgradient_reaches_dual_optimum() {
    assert_closes_gap(|costs, target| {
        let mut method = Subgradient::new(vec![0.0; SIZE], 200);
        for _ in 0..200 {
            let (bound, subgradient) = relax_assignment(costs, &method.trial_multipliers);
            method.record_bound(bound);
            method.run_step(&subgradient, target);
        }
        assert_eq!(relax_assignment(costs, &method.best_multipliers).0, method.best_bound);
        method.best_multipliers
    });
}

#[test]
fn momentum_mean_reaches_dual_optimum() {
    assert_closes_gap(|costs, _| {
        let scales = vec![CoordinateScale { typical_value: 3.0, max_value: 20.0 }; SIZE];
        let mut method = MomentumSubgradient::new(vec![0.0; SIZE], scales, 500);
        while !method.is_finished() {
            method.run_step(&relax_assignment(costs, &method.point).1);
            assert!(method.point.iter().all(|coordinate| (0.0..=20.0).contains(coordinate)));
        }
        method.mean
    });
}

#[test]
fn simplex_returns_primal_and_duals() {
    // Maximise 3x + 5y subject to x <= 4, 2y <= 12 and 3x + 2y <= 18.
    let mut program = Simplex::new(&[(4.0, 0.0), (12.0, 0.0), (18.0, 0.0)], 1e-9);
    program.add_column(Column { cost: -3.0, entries: vec![(0, 1.0), (2, 3.0)] });
    program.add_column(Column { cost: -5.0, entries: vec![(1, 2.0), (2, 2.0)] });
    program.solve_program();
    let get_primal_value =
        |column| program.iter_basic_values().find(|&(index, _)| index == column).unwrap().1;
    let actual = [
        program.cost,
        get_primal_value(3),
        get_primal_value(4),
        program.duals[1],
        program.duals[2],
    ];
    for (actual, expected) in actual.into_iter().zip([-36.0, 2.0, 6.0, -1.5, -1.0]) {
        assert!((actual - expected).abs() < 1e-9, "{actual} is not {expected}");
    }
}

/// Half the basic variables of an assignment problem are 0, and one of its rows is redundant.
#[test]
fn simplex_solves_degenerate_programs_incrementally() {
    for seed in 0..200 {
        let costs = generate_matrix(seed);
        let column = |from: usize, to: usize| Column {
            cost: costs[from][to],
            entries: vec![(from, 1.0), (SIZE + to, 1.0)],
        };
        let mut program = Simplex::new(&[(1.0, 100.0); 2 * SIZE], 1e-9);
        for from in 0..SIZE {
            for to in 0..SIZE {
                program.add_column(column(from, to));
            }
            program.solve_program();
        }
        let optimum = find_min_assignment_cost(&costs);
        assert!((program.cost - optimum).abs() < 1e-6, "seed {seed}");
        assert!((program.duals.iter().sum::<f64>() - optimum).abs() < 1e-6, "seed {seed}");
        let mut pairs = (0..SIZE).cartesian_product(0..SIZE);
        assert!(!pairs.any(|(from, to)| program.is_improving(&column(from, to))), "seed {seed}");
    }
}

#[test]
fn proximal_solves_degenerate_program() {
    for seed in 0..30 {
        let costs = generate_matrix(seed);
        // One side of the assignment has equality constraints, and the other `<=` constraints.
        let caps = [f64::INFINITY, 0.0].into_iter().flat_map(|cap| [cap; SIZE]);
        let mut program = ProximalProgram::new(caps.map(|cap| Row::new(1.0, cap, 0.0)).collect());
        for (from, to) in (0..SIZE).cartesian_product(0..SIZE) {
            let entries = vec![(from as u32, 1.0), ((SIZE + to) as u32, 1.0)];
            program.columns.push(proximal::Column {
                item: (),
                cost: costs[from][to],
                entries,
                primal_value: 0.0,
            });
        }
        assert!((0..200).any(|_| program.run_step(1.0, 5).residual < 1e-16), "seed {seed}");
        let optimum = find_min_assignment_cost(&costs);
        let primal: f64 =
            program.columns.iter().map(|column| column.cost * column.primal_value).sum();
        let dual: f64 = program.rows.iter().map(|row| row.dual).sum();
        assert!((primal - optimum).abs() < 1e-4 && (dual - optimum).abs() < 1e-4, "seed {seed}");
    }
}

#[test]
fn floyd_warshall_matches_brute_force() {
    for seed in 0..50 {
        let (direct, intermediates) = (generate_matrix(seed), [0, 2, 3]);
        let node_cost = |via: usize| via as f64;
        let mut shortest = direct.clone();
        run_floyd_warshall(&mut shortest, intermediates, node_cost);
        for (from, to) in (0..SIZE).cartesian_product(0..SIZE) {
            let compute_length = |path: Vec<usize>| {
                let stops = [&[from], &path[..], &[to]].concat();
                let legs: f64 = stops.windows(2).map(|leg| direct[leg[0]][leg[1]]).sum();
                legs + path.into_iter().map(node_cost).sum::<f64>()
            };
            let paths = (0..=intermediates.len())
                .flat_map(|count| intermediates.into_iter().permutations(count));
            assert_eq!(shortest[from][to], paths.map(compute_length).fold(f64::MAX, f64::min));
        }
    }
}

#[test]
fn prim_matches_brute_force() {
    for seed in 0..50 {
        let matrix = &generate_matrix(seed);
        let edges_from = |a: usize| move |b: usize| matrix[a.min(b)][a.max(b)];
        let mut total = 0.0;
        spanning_tree::build_spanning_tree(0, 1..SIZE, f64::MAX, edges_from, |_, _, cost| {
            total += cost
        });
        // Every tree has a node order in which each node is adjacent to an earlier one.
        let cost = |order: Vec<usize>| {
            let get_min_edge_cost = |index: usize| {
                order[..index]
                    .iter()
                    .copied()
                    .map(edges_from(order[index]))
                    .fold(f64::MAX, f64::min)
            };
            (1..SIZE).map(get_min_edge_cost).sum()
        };
        assert_eq!(total, (0..SIZE).permutations(SIZE).map(cost).fold(f64::MAX, f64::min));
    }
}

#[test]
fn safe_sum_never_overestimates() {
    let mut overestimate_count = 0;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let terms = (0..100).map(|_| rng.i64(-(1 << 60)..1 << 60)).collect_vec();
        let exact: i128 = terms.iter().copied().map(i128::from).sum();
        let mut sum = SafeSum::new(terms.len());
        for &term in &terms {
            sum.add_term(term as f64, term.abs() as f64);
        }
        assert!(sum.get_lower_bound() as i128 <= exact, "seed {seed}");
        overestimate_count +=
            usize::from(terms.iter().map(|&t| t as f64).sum::<f64>() as i128 > exact);
    }
    assert!(overestimate_count > 50, "{overestimate_count}");
}

#[test]
fn round_up_preserves_multiples() {
    for (step, count) in (1..200).cartesian_product(-100..100) {
        let (granularity, value) =
            (ObjectiveGranularity(Value::from_picos(step)), Value::from_picos(step * count));
        assert_eq!(granularity.round_up(to_f64_micros(value)), value);
        assert_eq!(
            granularity.round_up(to_f64_micros(value) - to_f64_micros(granularity.0) / 2.0),
            value
        );
    }
    let unit = ObjectiveGranularity(Value::from_integer(1));
    assert_eq!(unit.round_up(f64::INFINITY), -unit.round_up(f64::MIN));
}
