fn main() -> std::process::ExitCode {
    keepword::__cli_main()
}
