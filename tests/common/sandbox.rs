//! Running the command.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

pub const ARITH: &str = env!("CARGO_BIN_EXE_arith");

/// A scratch directory to run commands in.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        for (name, bytes) in files {
            fs::write(sandbox.path(name), bytes).unwrap();
        }
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    /// The command itself, with no shell. Spaces part its arguments.
    pub fn arith(&self, arguments: &str) -> Command {
        let mut command = Command::new(ARITH);
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    /// Runs the command on `input`. It must succeed in silence. Returns its standard output.
    #[track_caller]
    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Vec<u8> {
        let mut command = assert_cmd::Command::from_std(self.arith(arguments));
        succeeded(command.write_stdin(input).timeout(PATIENCE).output().unwrap(), arguments)
    }

    /// Runs a command that must exit 1 with one line that holds all of `words`, and change no
    /// names.
    #[track_caller]
    pub fn refuses(&self, command: &mut Command, words: &[&str]) {
        self.failed(|| command.output().unwrap(), words);
    }

    #[track_caller]
    fn failed(&self, run: impl FnOnce() -> Output, words: &[&str]) {
        let before = self.names();
        let output = run();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(
            (output.status.code(), message.lines().count()),
            (Some(1), 1),
            "{words:?}: {message}"
        );
        assert!(
            message.starts_with("arith: ") && words.iter().all(|word| message.contains(word)),
            "{words:?}: {message}"
        );
        assert_eq!(self.names(), before, "{message}");
    }
}

#[cfg(unix)]
impl Sandbox {
    /// A bash script, with `arith` on its path.
    pub fn bash(&self, script: &str) -> Command {
        let bin = Path::new(ARITH).parent().unwrap().display();
        let mut command = Command::new("bash");
        command
            .args(["-euo", "pipefail", "-c", script])
            .current_dir(self.0.path())
            .stdin(Stdio::null());
        command.env("PATH", format!("{bin}:{}", std::env::var("PATH").unwrap()));
        command
    }

    pub fn run(&self, script: &str) -> Output {
        self.run_within(PATIENCE, script).unwrap_or_else(|| panic!("'{script}' hangs"))
    }

    /// `None` if `script` takes longer. Then it is killed with all its children, and nothing waits
    /// for pipes that a child may still hold.
    pub fn run_within(&self, patience: Duration, script: &str) -> Option<Output> {
        use std::os::unix::process::CommandExt;

        use rustix::process::{Pid, Signal, kill_process_group};

        let mut command = self.bash(script);
        command.process_group(0).stdout(Stdio::piped()).stderr(Stdio::piped());
        let child = command.spawn().unwrap();
        let group = Pid::from_child(&child);
        let (sender, output) = std::sync::mpsc::channel();
        std::thread::spawn(move || sender.send(child.wait_with_output().unwrap()));
        output
            .recv_timeout(patience)
            .inspect_err(|_| _ = kill_process_group(group, Signal::KILL))
            .ok()
    }

    /// Whether `script` works here. If not, it says that the test is skipped, or fails it where
    /// `ARITH_SKIP_NO_TEST` is set.
    #[track_caller]
    pub fn allows(&self, script: &str) -> bool {
        if self.run(script).status.success() {
            return true;
        }
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        assert!(std::env::var_os("ARITH_SKIP_NO_TEST").is_none(), "cannot run '{script}'");
        // The harness hides what `eprintln!` writes in a test that passes.
        let line = format!("SKIPPED {test}: cannot run '{script}'\n");
        std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes()).unwrap();
        false
    }

    /// Runs a script that must succeed in silence, and returns its standard output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> Vec<u8> {
        succeeded(self.run(script), script)
    }

    #[track_caller]
    pub fn prints(&self, script: &str) -> String {
        String::from_utf8(self.ok(script)).unwrap()
    }

    /// The same as [`refuses`](Self::refuses), for a script.
    #[track_caller]
    pub fn fails(&self, script: &str, words: &[&str]) {
        self.failed(|| self.run(script), words);
    }
}

#[track_caller]
fn succeeded(output: Output, what: &str) -> Vec<u8> {
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), &*message), (Some(0), ""), "{what}");
    output.stdout
}

/// A guard against hangs, far above any honest running time.
const PATIENCE: Duration = Duration::from_secs(120);

#[track_caller]
pub fn wait_for<T>(mut ready: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(value) = ready() {
            return value;
        }
        assert!(began.elapsed() < PATIENCE, "waited in vain");
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[track_caller]
pub fn exit_of(child: &mut Child) -> ExitStatus {
    wait_for(|| child.try_wait().unwrap())
}

/// Tries all `cases` side by side, for a `test` that mostly sleeps.
pub fn at_once<T: Send, R: Send, const N: usize>(
    cases: [T; N],
    test: impl Fn(T) -> R + Sync,
) -> [R; N] {
    std::thread::scope(|scope| {
        let test = &test;
        cases.map(|case| scope.spawn(move || test(case))).map(|thread| thread.join().unwrap())
    })
}
