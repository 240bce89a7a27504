//! Directed networks and weather stations.

use std::f64::consts::PI;

use graphmodes::geometry::areas::{Domain, voronoi};
use graphmodes::io::{ReadOptions, read_cloud, read_graph, read_table};
use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};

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
