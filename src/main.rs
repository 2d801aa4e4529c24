//! The `harrowdb` command. It uses the library through its public API alone.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
