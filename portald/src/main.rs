//! The program. All of it is in the library, so that `matrika/suite` can build it too.

fn main() -> std::process::ExitCode {
    portald::main()
}
