//! Each scenario of the v1 suite as a test: against `KEEPWORD_BASE_URL`, or else the reference server.

fn main() -> std::process::ExitCode {
    keepword::CargoTest::new("v1").or_mock().run()
}
