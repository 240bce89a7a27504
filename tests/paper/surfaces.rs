//! The Laplace–Beltrami operator of clouds without faces, against closed forms.

use std::f64::consts::{PI, TAU};

use graphmodes::geometry::areas::Surface;
use graphmodes::{FourierSpace, Graph, InnerProduct, Monitor, Points, Result, Variation};
use rand::RngExt;

use crate::common::{on_threads, rng};
use crate::support::*;

type Cloud = Vec<[f64; 3]>;

/// l(l + 1), 2l + 1 times.
const SPHERE: [f64; 8] = [2.0, 2.0, 2.0, 6.0, 6.0, 6.0, 6.0, 6.0];

fn surface(cloud: &[[f64; 3]]) -> Result<Surface> {
    Surface::new(&Points::from_vec(3, cloud.concat())?, &Monitor::default())
}

/// `place` of points that are uniform in the unit cube.
fn sample(n: usize, seed: u64, place: impl Fn([f64; 3]) -> [f64; 3]) -> Cloud {
    let mut rng = rng(seed);
    (0..n).map(|_| place([(); 3].map(|()| rng.random()))).collect()
}

/// It keeps areas.
fn on_sphere([u, v, _]: [f64; 3]) -> [f64; 3] {
    let ring = 2.0 * (v - v * v).sqrt();
    [ring * (TAU * u).cos(), ring * (TAU * u).sin(), 2.0 * v - 1.0]
}

fn tilted([x, y, z]: [f64; 3]) -> [f64; 3] {
    [(x + 2.0 * y + 2.0 * z) / 3.0, (2.0 * x + y - 2.0 * z) / 3.0, (2.0 * x - 2.0 * y + z) / 3.0]
}

/// The area, and the frequencies after the first, each within a share of its own size.
#[track_caller]
fn assert_shape(cloud: &[[f64; 3]], area: f64, frequencies: &[f64], tolerance: f64) -> Surface {
    let surface = surface(cloud).unwrap();
    let (graph, areas) = (Graph::of_surface(&surface), InnerProduct::Diagonal(surface.areas()));
    let basis = FourierSpace::new(&graph, Variation::Laplacian, areas).unwrap().modes(frequencies.len() + 1).unwrap();
    let ratios = basis.frequencies()[1..].iter().zip(frequencies).map(|(found, exact)| found / exact);
    let ratios = Vec::from_iter(ratios.chain([surface.areas().iter().sum::<f64>() / area]));
    assert_close(&ratios, &vec![1.0; ratios.len()], tolerance);
    surface
}

#[test]
fn the_density_does_not_change_the_frequencies_of_a_sphere() {
    assert_shape(&sample(6000, 1, |[u, v, w]| on_sphere([u, v * v, w])), 4.0 * PI, &SPHERE, 0.01);
}

#[test]
fn a_dense_patch_is_joined_to_a_sparse_one() {
    let cap = sample(9000, 2, |[u, v, w]| on_sphere([u, 0.1 * v, w]));
    assert_shape(&[cap, sample(3000, 3, on_sphere)].concat(), 4.0 * PI, &SPHERE, 0.01);
}

#[test]
fn a_grid_has_the_frequencies_of_the_five_point_stencil() {
    let cloud = Vec::from_iter((0..41 * 21).map(|i| tilted([0.05 * (i % 41) as f64, 0.05 * (i / 41) as f64, 0.0])));
    let wave = |number: f64| (40.0 * (0.025 * number).sin()).powi(2);
    assert_shape(&cloud, 2.0, &[wave(PI / 2.0), wave(PI), wave(PI), wave(PI / 2.0) + wave(PI)], 1e-7);
}

#[test]
fn a_folded_rectangle_has_the_frequencies_of_a_flat_one_with_free_borders() {
    let cloud = sample(12_000, 4, |[u, v, _]| tilted([(2.0 * u).min(1.0), v, (2.0 * u - 1.0).max(0.0)]));
    assert_shape(&cloud, 2.0, &[0.25, 1.0, 1.0, 1.25, 2.0].map(|factor| factor * PI * PI), 0.02);
}

#[test]
fn scan_lines_far_apart_form_a_cylinder() {
    let ring = |line: usize| {
        let angles = (0..1200).map(move |step| TAU * step as f64 / 1200.0 + line as f64);
        angles.map(move |angle| tilted([angle.cos(), angle.sin(), 0.1 * line as f64]))
    };
    let along = PI * PI / 4.0;
    assert_shape(&Vec::from_iter((0..21).flat_map(ring)), 2.0 * TAU, &[1.0, 1.0, along, along + 1.0], 0.01);
}

#[test]
fn noise_as_large_as_the_spacing_adds_no_area() {
    let n = 12_000;
    let width = (12.0 * 4.0 * PI / n as f64).sqrt();
    let cloud = sample(n, 5, |draws| on_sphere(draws).map(|x| x * (1.0 + width * (draws[2] - 0.5))));
    assert_shape(&cloud, 4.0 * PI, &SPHERE, 0.02);
}

#[test]
fn repeats_share_an_area_and_an_offset_changes_nothing() {
    let cloud = sample(3000, 6, on_sphere);
    let once = assert_shape(&cloud, 4.0 * PI, &SPHERE, 0.01).areas();
    let far = cloud.iter().chain(&cloud[..1000]).chain(&cloud[..1000]).map(|&[x, y, z]| [x + 5e5, y + 6e6, z]);
    let shared = assert_shape(&Vec::from_iter(far), 4.0 * PI, &SPHERE, 0.01).areas();
    assert_eq!(shared[..1000], shared[4000..]);
    assert_close(&[3.0 * shared[..1000].iter().sum::<f64>()], &[once[..1000].iter().sum()], 1e-3);
}

#[test]
fn strays_and_missing_returns_have_no_modes_of_their_own() {
    let strays = sample(100, 7, |draws| draws.map(|x| 6.0 * x - 3.0));
    let cloud = [sample(8000, 8, on_sphere), strays, vec![[0.0; 3]; 500]].concat();
    let count = assert_shape(&cloud, 4.0 * PI, &SPHERE, 0.01).stray_count();
    assert!((590..=600).contains(&count), "{count}");
}

#[test]
fn a_far_point_in_the_plane_of_a_sheet_adds_no_area() {
    for far in [3.0, 1e5] {
        let cloud = [sample(4000, 11, |[u, v, _]| [u, v, 0.0]), vec![[far, 0.5, 0.0]]].concat();
        let surface = surface(&cloud).unwrap();
        assert_eq!(surface.stray_count(), 1);
        assert_close(&[surface.areas().iter().sum()], &[1.0], 0.03);
    }
}

/// They are six spacings apart. At a corner, the neighbourhood of a point reaches five.
#[test]
fn the_faces_of_a_wall_stay_two() {
    let cloud = sample(8000, 9, |[u, v, w]| tilted([u, v, 0.095 * w.round()]));
    let surface = surface(&cloud).unwrap();
    assert_eq!(Graph::of_surface(&surface).components().into_iter().max(), Some(1));
    assert_close(&[surface.areas().iter().sum()], &[2.0], 0.04);
}

#[test]
fn volumes_and_curves_are_refused() {
    assert_refused(surface(&sample(4000, 10, |draws| draws)), &["fills a volume", "denoise"]);
    let helix = |[u, v, w]: [f64; 3], noise: f64| [(20.0 * u).cos() + noise * v, (20.0 * u).sin(), 7.0 * u + noise * w];
    for noise in [0.0, 0.03] {
        assert_refused(surface(&sample(4000, 11, |draws| helix(draws, noise))), &["curves", "both"]);
    }
    for n in [1, 2, 3, 30] {
        assert_refused(surface(&sample(n, 12, |[u, ..]| tilted([u, 0.0, 0.0]))), &["curves"]);
    }
    assert_refused(surface(&[[1.0; 3]; 50]), &["too few"]);
    assert_refused(surface(&sample(50, 13, |draws| on_sphere(draws).map(|x| 1e-90 * x))), &["scale"]);
    assert_refused(Surface::new(&random_points(50, 4, 14), &Monitor::default()), &["2 or 3"]);
}

#[test]
fn small_clouds_give_positive_areas_or_an_error() {
    for (n, dimension) in (3..60).flat_map(|n| [(n, 2), (n, 3)]) {
        if let Ok(surface) = Surface::new(&random_points(n, dimension, n as u64), &Monitor::default()) {
            assert!(surface.areas().iter().all(|&area| area > 0.0 && area.is_finite()), "{n} in {dimension}");
            Graph::new(Graph::of_surface(&surface).adjacency().to_owned()).unwrap();
        }
    }
}

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    let cloud = [sample(20_000, 15, |[u, v, w]| on_sphere([u, 0.1 * v, w])), sample(3000, 16, on_sphere)].concat();
    let [one, three] = [1, 3].map(|threads| on_threads(threads, || surface(&cloud).unwrap()));
    assert_eq!(one.areas(), three.areas());
    assert!(Graph::of_surface(&one).adjacency() == Graph::of_surface(&three).adjacency());
}
