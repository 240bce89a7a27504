//! The `graphmodes` command.

fn main() -> std::process::ExitCode {
    graphmodes::cli::main()
}
