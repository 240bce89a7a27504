//! Directed networks, weather stations and a scan.

use std::f64::consts::PI;

use graphmodes::geometry::areas::{Domain, Mesh, Surface, voronoi};
use graphmodes::io::{ReadOptions, read_cloud, read_graph, read_table};
use graphmodes::sprs::TriMatI;
use graphmodes::{FourierSpace, Graph, InnerProduct, Monitor, Variation};

use crate::common::data;
use crate::support::*;

#[test]
#[ignore = "needs GRAPHMODES_DATA"]
fn eight_modes_of_directed_networks_vary_less_than_the_quadratic_ones() {
    for name in ["celegans_neural.txt", "polblogs.mtx", "us_flights_2008.edges.csv"] {
        let graph = read_graph(data("directed").join(name), &ReadOptions::new().directed(true)).unwrap().graph;
        let space = |graph: &Graph, variation| FourierSpace::new(graph, variation, InnerProduct::Identity).unwrap();
        let rivals = [space(&graph.symmetrized(), Variation::Laplacian), space(&graph, Variation::Gqv)]
            .map(|space| space.modes(8).unwrap());
        for variation in [Variation::Gdv, Variation::Gtv] {
            let space = space(&graph, variation);
            let basis = space.modes(8).unwrap();
            assert_same(&basis.transform(basis.modes()).unwrap(), &identity(8), 1e-10);
            for rival in &rivals {
                let totals =
                    [basis.modes(), rival.modes()].map(|modes| space.variation(modes).unwrap().iter().sum::<f64>());
                // The blogs have over eight components, whose indicators already have no directed variation.
                assert!(totals[0] < totals[1] || totals[0] < 1e-9, "{name}, {variation:?}: {totals:?}");
            }
        }
    }
}

#[test]
#[ignore = "needs GRAPHMODES_DATA"]
fn the_areas_of_the_weather_stations_cover_the_globe() {
    let stations =
        read_cloud(data("sensors/ghcn_global.csv"), &ReadOptions::new().columns(["lat", "lon"])).unwrap().points;
    let areas = voronoi(&stations, &Domain::Sphere).unwrap();
    assert!(areas.len() == 13_500 && areas.iter().all(|&area| area > 0.0));
    assert_close(&[areas.iter().sum()], &[4.0 * PI], 1e-11);

    let options = ReadOptions::new().columns(["tmin_median_c", "tmax_median_c"]);
    let extremes = read_table(data("sensors/ghcn_global.csv"), &options).unwrap().values;
    let midpoints = || (0..areas.len()).map(|station| 0.5 * (extremes[(station, 0)] + extremes[(station, 1)]));
    let by_area = midpoints().zip(&areas).map(|(value, area)| value * area).sum::<f64>() / (4.0 * PI);
    assert_close(&[midpoints().sum::<f64>() / 13_500.0, by_area], &[11.58, 15.45], 0.005);
}

/// The ears carry the two lowest modes. Higher ones feel the slits in the base, which are open in the mesh alone.
#[test]
#[ignore = "needs GRAPHMODES_DATA"]
fn the_points_of_the_bunny_have_the_area_and_the_lowest_frequencies_of_its_mesh() {
    let cloud = read_cloud(data("pointclouds/bunny_ascii.ply"), &ReadOptions::new()).unwrap();
    let mesh = Mesh::new(&cloud.points, &cloud.triangles).unwrap();
    let surface = Surface::new(&cloud.points, &Monitor::default()).unwrap();
    let sides = cloud.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c)]);
    let links = Graph::from_edges(cloud.points.count(), sides.map(|(i, j)| (i as usize, j as usize, 1.0))).unwrap();
    let kept = links.largest_component();
    assert_eq!(cloud.points.count() - kept.len(), 1113);

    let (areas, stiffness) = (mesh.areas(), mesh.stiffness_matrix());
    let (area, mut part) = (kept.iter().map(|&i| areas[i]).sum::<f64>(), TriMatI::new((kept.len(), kept.len())));
    for (&entry, (i, j)) in &stiffness {
        if let [Ok(i), Ok(j)] = [i, j].map(|vertex| kept.binary_search(&(vertex as usize))) {
            part.add_triplet(i, j, entry);
        }
    }
    let q = InnerProduct::Diagonal(kept.iter().map(|&i| areas[i]).collect());
    let exact = FourierSpace::from_matrix(part.to_csr(), q).unwrap().modes(3).unwrap();
    let q = InnerProduct::Diagonal(surface.areas());
    let found = FourierSpace::new(&Graph::of_surface(&surface), Variation::Laplacian, q).unwrap().modes(3).unwrap();
    let [first, second] = [1, 2].map(|mode| found.frequencies()[mode] / exact.frequencies()[mode]);
    assert_close(&[first, second, surface.areas().iter().sum::<f64>() / area], &[1.0; 3], 0.02);
}
