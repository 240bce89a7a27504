//! Seeded scans of known terrain, in metres.

use graphmodes::Points;
use graphmodes::tasks::cluster::adjusted_rand_index;
use graphmodes::tasks::ground::{GroundOptions, Segmentation, segment_scan};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand_distr::{StandardNormal, UnitBall};

use crate::common::rng;

pub const NOISE: f64 = 0.02;

pub struct Scene {
    pub places: Vec<[f64; 3]>,
    /// 0 for the ground.
    pub truth: Vec<u32>,
    pub terrain: fn(f64, f64) -> f64,
    objects: u32,
    rng: ChaCha8Rng,
}

pub fn rolling(x: f64, y: f64) -> f64 {
    1.5 * (x / 17.0).sin() * (y / 13.0).cos()
}

impl Scene {
    /// `count` returns from the ground, at the places that `draw` makes of two uniform numbers.
    pub fn sampled(terrain: fn(f64, f64) -> f64, count: usize, draw: impl Fn(f64, f64) -> [f64; 2]) -> Self {
        let mut scene = Self { places: Vec::new(), truth: Vec::new(), terrain, objects: 0, rng: rng(1) };
        for _ in 0..count {
            let [x, y] = draw(scene.rng.random(), scene.rng.random());
            scene.add([x, y, terrain(x, y)], 0);
        }
        scene
    }

    /// A square of 80 m, with four returns a square metre.
    pub fn bare(terrain: fn(f64, f64) -> f64) -> Self {
        Self::sampled(terrain, 25_600, |u, v| [80.0 * u, 80.0 * v])
    }

    /// Two houses and three trees.
    pub fn village(terrain: fn(f64, f64) -> f64) -> Self {
        let scene = Self::bare(terrain).roof([20.0, 20.0], 5.0, 10.0).roof([55.0, 25.0], 6.0, 12.0);
        [15.0, 40.0, 65.0].into_iter().fold(scene, |scene, x| scene.tree([x, 60.0], 800))
    }

    pub fn add(&mut self, place: [f64; 3], label: u32) {
        self.places.push(place.map(|value| value + NOISE * self.rng.sample::<f64, _>(StandardNormal)));
        self.truth.push(label);
    }

    /// A flat square roof, which takes the returns of the ground below it.
    pub fn roof(mut self, [x, y]: [f64; 2], half: f64, height: f64) -> Self {
        self.objects += 1;
        for (place, label) in self.places.iter_mut().zip(&mut self.truth) {
            if (place[0] - x).abs().max((place[1] - y).abs()) < half {
                place[2] += (self.terrain)(x, y) + height - (self.terrain)(place[0], place[1]);
                *label = self.objects;
            }
        }
        self
    }

    /// A crown of 3 m in radius, from 4 to 12 m above the ground.
    pub fn tree(mut self, [x, y]: [f64; 2], returns: usize) -> Self {
        self.objects += 1;
        for _ in 0..returns {
            let [a, b, c]: [f64; 3] = self.rng.sample(UnitBall);
            self.add([x + 3.0 * a, y + 3.0 * b, (self.terrain)(x, y) + 8.0 + 4.0 * c], self.objects);
        }
        self
    }

    pub fn keep(mut self, is_kept: impl Fn([f64; 3], u32) -> bool) -> Self {
        (self.places, self.truth) =
            self.places.iter().zip(&self.truth).filter(|(place, label)| is_kept(**place, **label)).unzip();
        self
    }

    pub fn points(&self) -> Points {
        Points::from_rows(self.places.iter().copied()).unwrap()
    }

    pub fn segment(&self) -> Segmentation {
        segment_scan(&self.points(), &GroundOptions::new()).unwrap()
    }

    pub fn agreement(&self, found: &Segmentation) -> f64 {
        adjusted_rand_index(&self.truth, &found.labels).unwrap()
    }

    /// At most one point in 200 is on the wrong side, and 99% of the heights are right to within `error`.
    #[track_caller]
    pub fn assert_ground(&self, found: &Segmentation, error: f64) {
        let wrong = self.truth.iter().zip(&found.labels).filter(|(a, b)| (**a == 0) != (**b == 0)).count();
        let is_off = |&(&[x, y, z], height): &(&[f64; 3], &f64)| (z - (self.terrain)(x, y) - height).abs() > error;
        let (off, count) = (self.places.iter().zip(&found.heights).filter(is_off).count(), self.places.len());
        assert!(200 * wrong <= count && 100 * off <= count, "{wrong} labels and {off} heights of {count}");
    }
}
