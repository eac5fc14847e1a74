//! The `uphill` command.

fn main() -> std::process::ExitCode {
    uphill::run_command_line()
}
