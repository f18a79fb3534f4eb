//! The entry point of `eppbridge`. The code is in the library, so that the `matrika` package can
//! build this program too.

fn main() -> std::process::ExitCode {
    eppbridge::main()
}
