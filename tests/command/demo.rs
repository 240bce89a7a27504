//! `demo`.

use crate::sandbox::Sandbox;

#[test]
fn the_demo_needs_no_file_and_recovers_its_truths() {
    let sandbox = Sandbox::new();
    let text = sandbox.ok("demo --points 20000 --report report.json");
    let report = sandbox.json("report.json");
    assert!(report["adjusted_rand_index"].as_f64().unwrap() > 0.98, "{text}");
    assert!(report["gain_db"].as_f64().unwrap() > 8.0, "{text}");
    for name in ["clusters", "denoising"] {
        assert!(image::open(sandbox.path(&format!("graphmodes-demo/{name}.png"))).unwrap().width() > 1000);
    }
}
