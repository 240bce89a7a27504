//! Compiles the C shim against the SLEPc that pkg-config finds and the MPI behind `mpicc`.

use std::env;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=shim");
    let package = setting("SLEPC_PACKAGE", "slepc");
    println!("cargo::rerun-if-env-changed=PKG_CONFIG_PATH");
    let mut flags = words("pkg-config", &["--cflags", "--libs", &package]);
    flags.extend(words(&setting("MPICC", "mpicc"), &["-show"]));

    let includes = flags.iter().filter_map(|flag| flag.strip_prefix("-I"));
    cc::Build::new().files(["shim/world.c", "shim/matrix.c", "shim/modes.c"]).includes(includes).compile("shim");
    for folder in flags.iter().filter_map(|flag| flag.strip_prefix("-L")) {
        println!("cargo::rustc-link-search=native={folder}");
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    }
    for library in flags.iter().filter_map(|flag| flag.strip_prefix("-l")) {
        println!("cargo::rustc-link-lib={library}");
    }
}

fn setting(name: &str, default: &str) -> String {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).unwrap_or_else(|_| default.into())
}

/// What a program prints.
fn words(program: &str, arguments: &[&str]) -> Vec<String> {
    let Some(output) = Command::new(program).args(arguments).output().ok().filter(|run| run.status.success()) else {
        eprintln!(
            "`{program} {}` failed. Install SLEPc and MPI (apt-get install libslepc-real-dev pkg-config), or point \
             PKG_CONFIG_PATH and MPICC at them.",
            arguments.join(" ")
        );
        std::process::exit(1);
    };
    String::from_utf8_lossy(&output.stdout).split_whitespace().map(String::from).collect()
}
