//! Pairs as finite-element codes assemble them: penalties, mass matrices, massless unknowns, and rounded entries.

use graphmodes::InnerProduct::{Diagonal, Identity};
use graphmodes::eigen::{Completeness, Factorization, Solver, Stop, Target};
use graphmodes::{Error, FourierSpace, Graph, Kernel, ModeOptions};

use crate::elements::*;
use crate::oracle::*;
use crate::sturm::{Lower, count_below};

/// All but Lanczos, whose polynomials would need degrees in the millions where some rows are far stiffer than others.
fn preconditioned_solvers() -> impl Iterator<Item = ModeOptions> {
    let all = solvers().into_iter().filter(|solver| solver.1 != Some("lanczos")).map(|solver| solver.0.tolerance(1e-6));
    all.chain([ModeOptions::new().solver(Solver::Dense)])
}

#[test]
fn a_penalty_on_the_boundary_excuses_no_residual() {
    let held = &string_spectrum(22)[1..22];
    for penalty in [1e12, 1e30] {
        let mut pair = string(22).times(&string(22));
        (0..pair.n).filter(|i| i % 23 % 22 == 0 || i / 23 % 22 == 0).for_each(|i| pair.m.add(i, i, penalty));
        for options in preconditioned_solvers() {
            let basis = pair.space().modes_with(4, &options).unwrap();
            assert_frequencies(&basis, &sums(held, held)[..4], 1e-8);
            assert!(basis.convergence().certified, "{:?}", basis.convergence());
        }
    }
}

#[test]
fn modes_on_both_sides_of_a_penalty_are_each_right_to_their_own_size() {
    let mut pair = string(40);
    (0..41).step_by(4).for_each(|i| pair.m.add(i, i, 1e30));
    pair.assert_lowest(&pair.space().modes(41).unwrap(), 1e-9);
}

#[test]
fn a_sparse_q_serves_every_solver_and_every_target() {
    let (pair, spectrum) = (string(24).times(&string(19)), sums(&string_spectrum(24), &string_spectrum(19)));
    let targets = [(Target::Lowest, 0..6), (Target::Highest, 497..500), (Target::Nearest(spectrum[250]), 250..251)];
    for (options, name) in solvers() {
        for (target, modes) in targets.clone() {
            let basis = pair
                .space()
                .modes_with(
                    modes.len(),
                    &options.clone().tolerance(1e-6).max_iterations(9000).target(target).certify(true),
                )
                .unwrap();
            assert_frequencies(&basis, &spectrum[modes.clone()], 1e-9 * spectrum[modes.end - 1]);
            assert_eq!(basis.convergence().completeness, Completeness::Inertia);
            assert!(name.is_none_or(|name| name == basis.convergence().solver));
            pair.assert_orthonormal(&basis);
        }
    }
    let count = |low, high| pair.space().count_modes(low, high, Factorization::Auto).unwrap();
    assert_eq!([count(0.0, 0.0), count(spectrum[40], spectrum[77]), count(1.0, f64::INFINITY)], [1, 38, 499]);
}

#[test]
fn residuals_under_a_sparse_q_are_in_its_inverse_norm() {
    let space = string(24).times(&string(19)).space();
    let basis = space.modes_with(5, &ModeOptions::new().solver(Solver::Lobpcg).tolerance(1e-3)).unwrap();
    let mut misfit = space.fundamental(basis.modes()).unwrap();
    for (at, value) in misfit.as_mut_slice().iter_mut().enumerate() {
        *value -= basis.frequencies()[at % 5] * basis.modes().as_slice()[at];
    }
    for (norm, reported) in space.norm(&misfit).unwrap().into_iter().zip(&basis.convergence().residuals).skip(1) {
        assert!((norm / reported - 1.0).abs() < 1e-5 && norm < 1e-3 * basis.frequencies()[4], "{norm} {reported}");
    }
}

#[test]
fn a_beam_has_its_frequencies_whatever_its_rotary_inertia() {
    let consistent = cantilever(300);
    for (found, exact) in consistent.space().modes(3).unwrap().frequencies().iter().zip(CANTILEVER) {
        assert!((found / exact - 1.0).abs() < 1e-5, "{found}");
    }
    for share in [1e-9, 0.0] {
        let lump = |i: usize, j: usize, entry: f64| if i == j { entry * [1.0, share][i % 2] } else { 0.0 };
        let pair = Pair { q: consistent.q.map(lump), ..consistent.clone() };
        pair.assert_lowest(&pair.space().modes(4).unwrap(), 1e-7);
    }
}

#[test]
fn frequencies_that_rounding_has_lost_are_not_passed_off_as_converged() {
    for elements in [20_000, 60_000] {
        let space = cantilever(elements).space();
        let basis = space.modes_with(3, &ModeOptions::new().accept_unconverged(true)).unwrap();
        assert_eq!(basis.convergence().stop, Stop::IllConditioned, "{:?}", basis.frequencies());
    }
    let space = cantilever(20_000).space();
    for error in [space.modes(3).unwrap_err(), space.count_modes(0.0, 5000.0, Factorization::Auto).unwrap_err()] {
        assert!(error.to_string().contains("coarser mesh"), "{error}");
    }
}

#[test]
fn a_singular_q_has_only_its_finite_modes() {
    // Massless nodes make springs in series: every third node of this path is a path of springs a third as stiff.
    let weights = Vec::from_iter((0..598).map(|i| f64::from(i % 3 == 0)));
    let mut springs = Lower::default();
    (1..598).for_each(|node| springs.add_square(1.0, &[(node - 1, 1.0), (node, -1.0)]));
    let space = FourierSpace::from_matrix(springs.sparse(598), Diagonal(weights)).unwrap();
    let spectrum = Vec::from_iter(path_spectrum(200).iter().map(|value| value / 3.0));
    for options in preconditioned_solvers() {
        assert_frequencies(&space.modes_with(5, &options).unwrap(), &spectrum[..5], 1e-12);
    }
    assert_frequencies(&space.modes(200).unwrap(), &spectrum, 1e-10);
    assert_frequencies(
        &space.modes_with(2, &ModeOptions::new().target(Target::Highest)).unwrap(),
        &spectrum[198..],
        1e-10,
    );
    assert_eq!(space.count_modes(0.0, f64::INFINITY, Factorization::Auto), Ok(200));
    assert!(space.modes(201).unwrap_err().to_string().contains("only 200 modes"));
    assert!(matches!(space.filter(Kernel::heat(1.0), &[1.0; 598]), Err(Error::InnerProductNotPositive { .. })));
    let without_mass = FourierSpace::from_matrix(springs.sparse(598), Diagonal(vec![0.0; 598]));
    assert!(matches!(without_mass, Err(Error::InnerProductNotPositive { .. })));
}

#[test]
fn a_q_may_be_singular_without_a_zero_on_its_diagonal() {
    let mut pair = Pair { q: Lower::default(), ..string(399) };
    (0..200).for_each(|mass| pair.q.add_square(1.0, &[(2 * mass, 1.0), (2 * mass + 1, 0.5)]));
    for options in preconditioned_solvers() {
        pair.assert_lowest(&pair.space().modes_with(6, &options).unwrap(), 1e-9);
    }
    assert!(matches!(pair.space().fundamental(&[1.0; 400]), Err(Error::InnerProductNotPositive { .. })));
}

#[test]
fn an_unknown_that_neither_matrix_uses_stays_at_zero() {
    let basis = Pair { n: 305, ..string(300) }.space().modes(4).unwrap();
    assert_frequencies(&basis, &string_spectrum(300)[..4], 1e-8);
    assert!((301..305).all(|row| basis.modes().row(row).iter().all(|value| value.abs() < 1e-6)));
}

#[test]
fn hundreds_of_modes_come_in_slices_with_their_multiplicity() {
    let (pair, spectrum) = (string(40).times(&string(40)), sums(&string_spectrum(40), &string_spectrum(40)));
    let nearest = |center: f64| {
        let first = (0..).find(|&i| center - spectrum[i] <= spectrum[i + 150] - center).unwrap();
        (Target::Nearest(center), first..first + 150)
    };
    for (target, modes) in [(Target::Lowest, 0..260), nearest(9000.0), (Target::Highest, 1560..1681)] {
        let basis = pair.space().modes_with(modes.len(), &ModeOptions::new().target(target)).unwrap();
        assert_frequencies(&basis, &spectrum[modes], 1e-6);
        assert_eq!(basis.convergence().solver, "shift-invert");
        pair.assert_orthonormal(&basis);
    }
}

#[test]
fn scaling_the_unknowns_changes_no_decision() {
    let (mut pair, _) = truss([14, 5, 4]);
    (0..60).for_each(|i| pair.m.add(i, i, 1.0));
    let scale = |i: usize| 2f64.powi((i * 37 % 61) as i32 - 30);
    let scaled = |matrix: &Lower| matrix.map(|i, j, entry| entry * scale(i) * scale(j));
    let other = Pair { m: scaled(&pair.m), q: scaled(&pair.q), n: pair.n };
    for solver in [Solver::Auto, Solver::Lobpcg, Solver::ShiftInvert] {
        let [plain, scaled] =
            [&pair, &other].map(|pair| pair.space().modes_with(5, &ModeOptions::new().solver(solver)).unwrap());
        assert_eq!(plain.frequencies(), scaled.frequencies());
        assert_eq!(plain.convergence().explanation, scaled.convergence().explanation);
        other.assert_lowest(&scaled, 1e-9);
    }
}

#[test]
fn entries_rounded_to_single_precision_or_to_six_digits_are_taken() {
    let roundings: [fn(f64) -> f64; 2] =
        [|entry| f64::from(entry as f32), |entry| format!("{entry:.5e}").parse().unwrap()];
    for (seed, round) in (0..8).zip(roundings.iter().cycle()) {
        let graph = random_graph(400, 200, 1.0, seed);
        let (exact, degrees) = (space(&graph, Identity).modes(4).unwrap(), graph.degrees());
        let mut entries = graphmodes::sprs::TriMatI::new((400, 400));
        // The two triangles round differently.
        for (&weight, (i, j)) in graph.adjacency().iter() {
            entries.add_triplet(i as usize, j as usize, -round(weight * if i < j { 1.0 + 1e-7 } else { 1.0 }));
        }
        (0..400).for_each(|i| entries.add_triplet(i, i, round(degrees[i] * (1.0 - 1e-7))));
        let space = FourierSpace::from_matrix(entries.to_csr(), Identity).unwrap();
        for (options, _) in solvers() {
            let basis = space.modes_with(4, &options.tolerance(1e-6)).unwrap();
            assert_frequencies(&basis, exact.frequencies(), 2e-5);
            assert!(basis.frequencies()[0] >= 0.0);
        }
    }
}

#[test]
fn a_negative_frequency_is_not_taken_for_rounding_just_because_m_is_stiff() {
    let mut pair = cantilever(300);
    pair.q.clone().0.into_iter().for_each(|((i, j), entry)| pair.m.add(i, j, -20.0 * entry));
    assert!(matches!(pair.space().modes(3), Err(Error::Indefinite { variation }) if (variation + 7.64).abs() < 0.01));
}

#[test]
fn every_solver_refuses_the_lowest_modes_of_an_indefinite_pair() {
    for shift in [5.0, 2e4] {
        let mut pair = string(300);
        pair.q.clone().0.into_iter().for_each(|((i, j), entry)| pair.m.add(i, j, -shift * entry));
        for (options, _) in solvers() {
            let error = pair.space().modes_with(3, &options).unwrap_err();
            assert!(matches!(error, Error::Indefinite { variation } if variation >= -1.001 * shift), "{error}");
        }
    }
}

#[test]
fn an_indefinite_m_has_highest_and_nearest_modes_and_counts() {
    let adjacency = Graph::grid(20, 17).unwrap().adjacency().to_owned();
    let cosines =
        |n: usize| Vec::from_iter((1..=n).map(|l| 2.0 * (std::f64::consts::PI * l as f64 / (n + 1) as f64).cos()));
    let (space, spectrum) = (FourierSpace::from_matrix(adjacency, Identity).unwrap(), sums(&cosines(20), &cosines(17)));
    for (options, _) in solvers() {
        for target in [Target::Highest, Target::Nearest(-1.2), Target::Nearest(0.0), Target::Nearest(-50.0)] {
            let rank = |value: &f64| if let Target::Nearest(center) = target { (value - center).abs() } else { -value };
            let mut expected = spectrum.clone();
            expected.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
            let basis =
                space.modes_with(4, &options.clone().tolerance(1e-6).max_iterations(9000).target(target)).unwrap();
            assert_frequencies(&basis, &sorted(expected[..4].iter().copied()), 1e-8);
        }
    }
    assert_eq!(
        space.count_modes(-9.0, -1.0, Factorization::Auto),
        Ok(spectrum.partition_point(|&value| value < -1.0 + 1e-13))
    );
}

#[test]
fn a_negated_laplacian_is_refused_with_the_advice_to_negate_it() {
    let pair = Pair { m: string(300).m.map(|_, _, entry| -entry), ..string(300) };
    let space = pair.space();
    for error in [space.modes(3).unwrap_err(), space.filter(Kernel::heat(1.0), &[1.0; 301]).unwrap_err()] {
        assert!(matches!(error, Error::Indefinite { .. }) && error.to_string().contains("negate"));
    }
    let highest = space.modes_with(2, &ModeOptions::new().target(Target::Highest)).unwrap();
    assert_frequencies(&highest, &[-string_spectrum(300)[1], 0.0], 1e-8);
}

#[test]
fn a_wide_null_space_is_no_ill_conditioning() {
    // 300 rods that resist only stretching, each with three null modes.
    let mut pair = Pair { m: Lower::default(), ..string(1199) };
    (0..300).for_each(|rod| {
        pair.m.add_square(1e3 / 7.0, &Vec::from_iter((4 * rod..4 * rod + 4).map(|i| (i, (i as f64).sin()))))
    });
    for options in [Solver::Auto, Solver::ShiftInvert, Solver::Dense].map(|solver| ModeOptions::new().solver(solver)) {
        assert_frequencies(&pair.space().modes_with(6, &options).unwrap(), &[0.0; 6], 1e-8);
    }
}

#[test]
fn a_normalised_laplacian_takes_about_as_few_iterations_as_a_matrix_as_it_does_as_a_graph() {
    let mut rng = crate::common::rng(0);
    let points =
        graphmodes::Points::from_vec(2, Vec::from_iter((0..40_000).map(|_| rand::RngExt::random(&mut rng)))).unwrap();
    let graph = Graph::knn(&points, graphmodes::Knn::new(8)).unwrap();
    let (degrees, mut matrix) = (graph.degrees(), Lower((0..20_000).map(|i| ((i, i), 1.0)).collect()));
    for (&weight, (i, j)) in graph.adjacency().iter() {
        matrix.add(i as usize, j as usize, -weight / (degrees[i as usize] * degrees[j as usize]).sqrt());
    }
    let spaces = [
        space(&graph, graphmodes::InnerProduct::Degree),
        FourierSpace::from_matrix(matrix.sparse(20_000), Identity).unwrap(),
    ];
    let [own, given] = spaces.map(|space| space.modes_with(8, &ModeOptions::new().solver(Solver::Lobpcg)).unwrap());
    assert_frequencies(&given, own.frequencies(), 1e-12);
    assert!(2 * given.convergence().iterations < 3 * own.convergence().iterations, "{:?}", given.convergence());
}

#[test]
fn the_highest_modes_may_reach_below_those_of_a_penalty() {
    let mut pair = string(299);
    [0, 150, 299].into_iter().for_each(|i| pair.m.add(i, i, 1e25));
    let basis = pair.space().modes_with(7, &ModeOptions::new().target(Target::Highest)).unwrap();
    for (rank, value) in (293..).zip(&basis.frequencies()[..4]) {
        let counts = [1.0 - 1e-8, 1.0 + 1e-8].map(|share| count_below(300, &pair.m, &pair.q, share * value));
        assert!(counts[0] <= rank && rank < counts[1], "{:?}", basis.frequencies());
    }
}

#[test]
fn outliers_on_weights_of_any_smallness_are_null_modes_within_rounding() {
    let mut matrix = Lower::default();
    for (&weight, (i, j)) in Graph::grid(30, 30).unwrap().adjacency().iter().filter(|(_, (i, j))| i < j) {
        matrix.add_square(weight, &[(i as usize, 1.0), (j as usize, -1.0)]);
    }
    let holds = Vec::from_iter((0..30).map(|outlier| 0.1f64.powi(8 + outlier * outlier / 3)));
    (0..30).for_each(|outlier| matrix.add_square(holds[outlier], &[(900 + outlier, 1.0), (29 * outlier, -1.0)]));
    let (space, expected) = (
        FourierSpace::from_matrix(matrix.sparse(930), Identity).unwrap(),
        sorted(holds.into_iter().chain(grid_spectrum(30, 30))),
    );
    for (options, k) in preconditioned_solvers().flat_map(|options| [3, 26, 34].map(|k| (options.clone(), k))) {
        assert_frequencies(&space.modes_with(k, &options).unwrap(), &expected[..k], 1e-10);
    }
}

/// A diagonal M with these entries, and the mass matrix of a string.
fn with_diagonal(entries: impl Fn(usize) -> f64, elements: usize) -> Pair {
    let mut pair = Pair { m: Lower::default(), ..string(elements) };
    (0..=elements).for_each(|row| pair.m.add(row, row, entries(row)));
    pair
}

#[test]
fn each_empty_row_of_m_gives_a_mode_of_frequency_zero() {
    for elements in [3, 20, 260] {
        let pair = with_diagonal(|row| (row % 5) as f64, elements);
        let nulls = elements / 5 + 1;
        let basis = pair.space().modes(nulls + 2).unwrap();
        pair.assert_orthonormal(&basis);
        assert!(basis.frequencies()[nulls - 1] < 1e-11 && basis.frequencies()[nulls] > 1.0);
        assert_eq!(pair.space().count_modes(0.0, 1.0, Factorization::Auto), Ok(nulls));
    }
    let all_empty = with_diagonal(|_| 0.0, 260).space();
    for target in [Target::Lowest, Target::Highest, Target::Nearest(1.0)] {
        assert_eq!(all_empty.modes_with(3, &ModeOptions::new().target(target)).unwrap().frequencies(), [0.0; 3]);
    }
}

#[test]
fn null_vectors_beyond_the_k_asked_for_are_not_missed_modes() {
    let matrix = with_diagonal(|row| (row % 5) as f64, 260).m.sparse(261);
    let space = FourierSpace::from_matrix(matrix, Diagonal(vec![2.0; 261])).unwrap();
    for (options, _) in solvers() {
        assert_frequencies(&space.modes_with(4, &options.certify(true)).unwrap(), &[0.0; 4], 1e-12);
    }
}
