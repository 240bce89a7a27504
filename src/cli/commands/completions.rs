//! `graphmodes completions`.

use anyhow::Result;

use crate::cli::Session;
use crate::io::Content;

const EXAMPLES: &str = "\
Examples:
  graphmodes completions bash > ~/.local/share/bash-completion/completions/graphmodes
  graphmodes completions zsh > ~/.zfunc/_graphmodes
  graphmodes completions fish > ~/.config/fish/completions/graphmodes.fish";

/// Print a script that lets a shell complete the subcommands and options
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: Args, mut command: clap::Command, session: &Session) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "graphmodes", &mut script);
    session.write_file(session.open_file("-".as_ref(), Content::Bytes)?, |output| output.write_bytes(&script))
}
