fn main() -> std::process::ExitCode {
    surveytrack::run_command_line()
}
