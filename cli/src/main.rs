//! The `hereditas` command, with the built-in methods.

fn main() -> std::process::ExitCode {
    hereditas_cli::Command::new().run()
}
