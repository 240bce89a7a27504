//! Help, completions and bad usage.

use crate::sandbox::Sandbox;

#[test]
fn bad_usage_has_status_two() {
    let sandbox = Sandbox::new();
    for line in [
        "",
        "modes -k 2",
        "modes circle.csv",
        "modes circle.csv -k 2 --tol 0",
        "modes circle.csv -k 2 --threads 0",
        "modes circle.csv -k 2 --plot picture.gif",
        "modes circle.csv -k 2 --highest --nearest 1",
        "modes circle.csv --count 2,1",
        "modes --graph ring.csv --neighbors 3 -k 2",
        "modes --graph ring.csv --matrix ring.csv -k 2",
        "modes - --graph - -k 2",
        "modes circle.csv -k 2 -o same.png --plot ./same.png",
        "modes circle.csv -k 2 --domain surface",
        "modes circle.csv -k 2 --variation cotangent --inner-product mass --domain surface",
        "transform circle.csv -k 2",
    ] {
        let outcome = sandbox.run(line);
        assert_eq!((outcome.status, outcome.stdout.as_str()), (2, ""), "{line}: {}", outcome.stderr);
    }
}

#[test]
fn every_subcommand_has_examples_and_completions() {
    let sandbox = Sandbox::new();
    let (help, script) = (sandbox.ok("--help"), sandbox.ok("completions bash"));
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let listed = listed.filter(|line| !line.starts_with("   "));
    let names: Vec<_> =
        listed.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help").collect();
    assert!(names.len() >= 11, "{help}");
    for name in names {
        let help = sandbox.ok(&format!("{name} --help"));
        assert!(help.contains("Examples:") && help.contains(&format!("  graphmodes {name}")), "{help}");
        assert!(script.contains(name));
    }
}

#[test]
fn notes_go_to_standard_error_without_a_progress_bar_and_quiet_hides_them() {
    let sandbox = Sandbox::new();
    let (plain, quiet) = (sandbox.run("modes circle.csv -k 2"), sandbox.run("modes circle.csv -k 2 --quiet"));
    assert!(plain.stderr.contains("20 vertices") && !plain.stderr.contains(['\r', '\x1b']), "{plain:?}");
    assert_eq!((quiet.stderr.as_str(), quiet.stdout), ("", plain.stdout));
}
