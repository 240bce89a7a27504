//! `transform` and its inverse.

use crate::sandbox::{N, Sandbox, angle, assert_close, column, table};

#[test]
fn a_cosine_on_the_ring_has_its_energy_at_two_frequencies() {
    let spectrum = column(&Sandbox::new().ok("transform --graph ring.csv --signal wave.csv -k 5"), "wave");
    // Q = 2I, so the constant 3 has the squared norm 2 · 9N, and the cosine N.
    let bands = [spectrum[0], spectrum[1].hypot(spectrum[2]), spectrum[3].hypot(spectrum[4])];
    assert_close(&bands, &[(18.0 * N as f64).sqrt(), (N as f64).sqrt(), 0.0], 1e-9);
}

#[test]
fn the_inverse_reads_what_the_transform_wrote() {
    let sandbox = Sandbox::new();
    for file in ["spectra.csv", "spectra.npy", "spectra.npz"] {
        sandbox.ok(&format!("transform --graph ring.csv --signal wave.csv -k 3 -o {file}"));
        let signal = sandbox.ok(&format!("transform --graph ring.csv --signal {file} -k 3 --inverse"));
        let last = signal.lines().next().unwrap().rsplit(',').next().unwrap();
        assert_close(&column(&signal, last), &column(&sandbox.text("wave.csv"), "wave"), 1e-9);
    }
}

#[test]
fn signals_may_be_columns_of_the_source() {
    let sandbox = Sandbox::new();
    let row = |i| format!("{},{},{}", angle(i).cos(), angle(i).sin(), 3.0 + angle(i).cos());
    sandbox.write("all.csv", table("a,b,wave", N, row));
    let apart = sandbox.ok("transform circle.csv --signal wave.csv -k 3");
    assert_eq!(sandbox.ok("transform all.csv --columns a,b --signal-columns wave -k 3"), apart);
    assert!(sandbox.run("transform all.csv --signal-columns wave -k 3").stderr.contains("with --columns"));
}
