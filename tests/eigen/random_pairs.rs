//! Random pairs with every trait that misleads a solver, against counts in twice the precision.
//!
//! `PAIRS=2000 cargo test --release --test eigen random_pairs -- --nocapture` runs more, and prints how they ended.
//! `FIRST_PAIR` is the first seed.

use std::collections::BTreeMap;

use graphmodes::eigen::{Solver, Target};
use graphmodes::{Basis, FourierSpace, InnerProduct, ModeOptions};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::common::rng;
use crate::sturm::{Lower, count_below};

/// Always run: the highest modes reach below those of a penalty, twice; dense values carry the rounding of a penalty;
/// twice k reaches frequencies that a penalty and a singular Q leave to rounding; and a singular Q lets rounding make
/// a Ritz value negative.
const HARD_SEEDS: [u64; 6] = [3050, 4010, 11828, 1492, 21788, 40875];

struct Pair {
    n: usize,
    m: Lower,
    q: Lower,
    /// What rounding the entries can do to a frequency near 0.
    rounding: f64,
    traits: String,
}

fn spread(rng: &mut ChaCha8Rng, orders: f64) -> f64 {
    10f64.powf(orders * (rng.random::<f64>() - 0.5))
}

/// Fields on a strip of nodes, coupled along its edges, in several equal copies.
fn draw(rng: &mut ChaCha8Rng) -> Pair {
    let (fields, copies) = (*[1, 1, 2, 3].choose(rng).unwrap(), *[1, 1, 1, 2, 3, 10].choose(rng).unwrap());
    let nodes = (rng.random_range(260..600) / fields / copies).max(12);
    let width = (*[1, 3, 8, 12].choose(rng).unwrap()).min(nodes / 3).min(24 / fields);
    let (contrast, size) = (*[0.0, 0.0, 1.0, 5.0].choose(rng).unwrap(), nodes * fields);
    let (is_bending, is_grounded) = (rng.random_bool(0.15) && contrast < 2.0, rng.random_bool(0.4));
    let mixing = Vec::from_iter(
        (0..fields * fields).map(|at| f64::from(at % (fields + 1) == 0) + rng.random_range(-0.45..0.45)),
    );
    let edges = Vec::from_iter(
        (0..nodes).flat_map(|a| [(a % width + 1 < width).then_some((a, a + 1)), Some((a, a + width))]).flatten(),
    );
    let (mut m, mut q) = (Lower::default(), Lower::default());
    let kind = *["lumped", "consistent", "consistent", "massless", "light", "deficient"].choose(rng).unwrap();
    let has_mass = Vec::from_iter((0..size).map(|i| i < fields || rng.random_bool(0.6)));
    for &(a, b) in edges.iter().filter(|edge| edge.1 < nodes) {
        let (stiffness, density) = (spread(rng, contrast), spread(rng, contrast.min(1.0)));
        let stencil = match 2 * b - a {
            c if is_bending && c < nodes => vec![(a, 1.0), (b, -2.0), (c, 1.0)],
            _ => vec![(a, 1.0), (b, -1.0)],
        };
        for field in 0..fields {
            let mixed = |&(node, sign): &(usize, f64)| {
                (0..fields)
                    .map(|other| (node * fields + other, sign * mixing[field * fields + other]))
                    .collect::<Vec<_>>()
            };
            m.add_square(stiffness, &Vec::from_iter(stencil.iter().flat_map(mixed)));
            let (i, j) = (a * fields + field, b * fields + field);
            if kind == "consistent" || kind == "deficient" && b == a + 1 && a % 2 == 0 || kind == "deficient" && a == 0
            {
                q.add_square(density, &[(i, 1.0), (j, 1.0)]);
            }
            for end in [i, j] {
                let share = match kind {
                    "massless" => f64::from(has_mass[end]),
                    "light" if !has_mass[end] => 1e-12,
                    _ => f64::from(kind != "deficient"),
                };
                q.add(end, end, share * density);
            }
        }
    }
    let tie = if rng.random_bool(0.1) { 10f64.powi(rng.random_range(4..9)) } else { 0.0 };
    m.add_square(tie, &[(size / 2, 1.0), (size / 2 + fields, -1.0)]);
    if is_grounded {
        let ground = spread(rng, 8.0) * 1e-3;
        (0..size).for_each(|i| m.add(i, i, ground));
    }
    let trace =
        |matrix: &Lower| matrix.0.iter().filter(|entry| entry.0.0 == entry.0.1).map(|entry| entry.1).sum::<f64>();
    let rounding = 1e-13 * trace(&m) / trace(&q);
    let (penalty, held) = (*[0.0, 0.0, 1e10, 1e20, 1e30].choose(rng).unwrap(), *[0.02, 0.1, 0.6].choose(rng).unwrap());
    (0..size).filter(|_| rng.random_bool(held)).for_each(|i| m.add(i, i, penalty));

    let (n, orders, unit) = (size * copies, *[0.0, 20.0].choose(rng).unwrap(), spread(rng, 16.0));
    let scales =
        Vec::from_iter((0..n).map(|_| if orders > 0.0 && rng.random() { -1.0 } else { 1.0 } * spread(rng, orders)));
    let finish = |one: &Lower, unit: f64| {
        let copy = |first: usize| one.0.iter().map(move |(&(i, j), &value)| ((first + i, first + j), value));
        Lower((0..n).step_by(size).flat_map(copy).collect()).map(|i, j, value| unit * value * scales[i] * scales[j])
    };
    let traits = format!(
        "{copies} × {nodes} nodes, {width} wide, {fields} fields, {kind}, contrast 1e{contrast}, bending {is_bending}, \
         grounded {is_grounded}, tie {tie:e}, penalty {penalty:e} on {held}, scaled by 1e{orders}"
    );
    Pair { n, m: finish(&m, unit), q: finish(&q, 1.0), rounding: unit * rounding, traits }
}

/// What is wrong with a result that says it has converged, if anything.
fn fault(pair: &Pair, space: &FourierSpace, basis: &Basis, target: Target) -> Option<String> {
    let (found, below) = (basis.frequencies(), |shift: f64| count_below(pair.n, &pair.m, &pair.q, shift));
    let (slack, k) = (|value: f64| 1e-5 * value.abs() + pair.rounding, found.len());
    for (j, &value) in found.iter().enumerate() {
        let (low, high) = (value - slack(value), value + slack(value));
        let is_right = match target {
            Target::Lowest => below(low) <= j && below(high) > j,
            Target::Highest => below(low) <= pair.n - k + j && below(high) > pair.n - k + j,
            _ => {
                below(high) - below(low)
                    >= found.iter().filter(|&&other| (other - value).abs() < 0.5 * slack(value)).count()
            }
        };
        if !is_right {
            return Some(format!("frequency {j} is wrong"));
        }
    }
    if let Target::Nearest(center) = target {
        let reach = found.iter().map(|value| (value - center).abs() - slack(center.max(*value))).fold(0.0, f64::max);
        if below(center + reach) - below(center - reach) >= k && reach > 0.0 {
            return Some("a nearer frequency is missing".into());
        }
    }
    let gram = space.inner(basis.modes(), basis.modes()).unwrap();
    let skew = (0..k * k).map(|at| (gram.as_slice()[at] - f64::from(at % (k + 1) == 0)).abs()).fold(0.0, f64::max);
    (skew > 1e-8 || skew.is_nan()).then(|| format!("the modes are {skew:e} from orthonormal"))
}

#[test]
fn no_random_pair_converges_to_a_wrong_answer() {
    let count: u64 = std::env::var("PAIRS").map_or(60, |count| count.parse().unwrap());
    let first: u64 = std::env::var("FIRST_PAIR").map_or(0, |first| first.parse().unwrap());
    let (mut endings, mut faults) = (BTreeMap::<String, usize>::new(), Vec::new());
    let mut unfinished = Vec::new();
    for seed in (first..first + count).chain(HARD_SEEDS) {
        let mut rng = rng(seed);
        let pair = draw(&mut rng);
        let mut places = Vec::from_iter(0..pair.n);
        places.shuffle(&mut rng);
        let is_singular = pair.traits.contains("massless") || pair.traits.contains("deficient");
        let solver = match [Solver::Auto, Solver::Lobpcg, Solver::ShiftInvert, Solver::Lanczos][seed as usize % 4] {
            Solver::Lanczos if is_singular || seed % 16 != 3 => Solver::Lobpcg,
            solver => solver,
        };
        let factors = matches!(solver, Solver::Auto | Solver::ShiftInvert);
        let k = if factors && rng.random_bool(0.15) { rng.random_range(20..100) } else { rng.random_range(1..13) };
        let target = match rng.random_range(0..8) {
            0 | 1 if factors => Target::Nearest(1e13 * pair.rounding * spread(&mut rng, 2.0) / 10.0),
            2 if factors && !is_singular => Target::Highest,
            _ => Target::Lowest,
        };
        let options = ModeOptions::new()
            .solver(solver)
            .target(target)
            .seed(seed)
            .max_iterations(if solver == Solver::Lanczos { 10 } else { 300 })
            .accept_unconverged(true);
        let space =
            FourierSpace::from_matrix(pair.m.placed(&places), InnerProduct::Matrix(pair.q.placed(&places))).unwrap();
        let case = format!("seed {seed}, k = {k}, {solver:?}, {target:?}: {}", pair.traits);
        let ending = match space.modes_with(k, &options) {
            Ok(basis) => {
                let record = basis.convergence();
                let wrong = record.converged().then(|| fault(&pair, &space, &basis, target)).flatten();
                faults
                    .extend(wrong.map(|wrong| {
                        format!("{case}\n  {wrong}: {:?}\n  {}", basis.frequencies(), record.explanation)
                    }));
                if !record.converged() {
                    println!("{case}\n  {:?}: {}", record.stop, record.explanation);
                    unfinished.extend((factors && !HARD_SEEDS.contains(&seed)).then_some(seed));
                }
                format!("{solver:?} asked, {} ran: {:?}", record.solver, record.stop)
            }
            Err(error) if error.to_string().contains("finite frequency") => "k is above the rank of Q".into(),
            Err(error) if is_singular && error.to_string().contains("can be told apart under Q") => {
                unfinished.extend((!HARD_SEEDS.contains(&seed)).then_some(seed));
                "k is above what rounding leaves of the rank of Q".into()
            }
            Err(error) => {
                faults.push(format!("{case}\n  {error}"));
                "refused".into()
            }
        };
        *endings.entry(ending).or_default() += 1;
    }
    endings.iter().for_each(|(ending, count)| println!("{count:5} {ending}"));
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    assert!(count > 60 || unfinished.is_empty(), "seeds {unfinished:?} did not converge");
}
