//! What the integration tests share.
#![allow(dead_code, reason = "each test binary uses its own part")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::time::{Duration, Instant};

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use tempfile::TempDir;

pub const ARITH: &str = env!("CARGO_BIN_EXE_arith");

pub fn testdata(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata").join(name)
}

/// The `count` pairs in a directory of `testdata`: name, original, compressed.
pub fn pinned(directory: &str, count: usize) -> Vec<(String, Vec<u8>, Vec<u8>)> {
    let paths = fs::read_dir(testdata(directory)).unwrap().map(|entry| entry.unwrap().path());
    let raws = paths.filter(|path| path.extension().is_some_and(|extension| extension == "raw"));
    let pair = |path: PathBuf| {
        (
            path.display().to_string(),
            fs::read(&path).unwrap(),
            fs::read(path.with_extension("arith")).unwrap(),
        )
    };
    let pairs: Vec<_> = raws.map(pair).collect();
    assert_eq!(pairs.len(), count);
    pairs
}

pub fn rng(seed: u64) -> StdRng {
    StdRng::seed_from_u64(seed)
}

/// Seeded words, with about the byte statistics of English.
pub fn text(len: usize) -> Vec<u8> {
    const WORDS: &str = "the of and to a in that it is was he for on are as with his they at be this from \
        I have or by one had not but what all were when we there can an your which Quick jazz, vex. 1991\n";
    let words: Vec<&str> = WORDS.split_inclusive(' ').collect();
    let mut rng = rng(len as u64);
    std::iter::repeat_with(|| *words.choose(&mut rng).unwrap())
        .flat_map(str::bytes)
        .take(len)
        .collect()
}

pub fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng(len as u64).fill_bytes(&mut bytes);
    bytes
}

pub fn compress(data: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    arith::compress(data, &mut packed).unwrap();
    packed
}

pub fn expand(packed: &[u8]) -> Result<Vec<u8>, arith::Error> {
    let mut data = Vec::new();
    arith::expand(packed, &mut data).map(|_| data)
}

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
        assert_cmd::Command::from_std(self.bash(script)).timeout(PATIENCE).output().unwrap()
    }

    /// Runs a script that must succeed in silence, and returns its standard output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> Vec<u8> {
        let output = self.run(script);
        assert_eq!(
            (output.status.code(), &*String::from_utf8_lossy(&output.stderr)),
            (Some(0), ""),
            "{script}"
        );
        output.stdout
    }

    #[track_caller]
    pub fn prints(&self, script: &str) -> String {
        String::from_utf8(self.ok(script)).unwrap()
    }

    /// Runs a script that must exit 1 with one line that holds all of `words`, and change no names.
    #[track_caller]
    pub fn fails(&self, script: &str, words: &[&str]) {
        let before = self.names();
        let output = self.run(script);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(
            (output.status.code(), message.lines().count()),
            (Some(1), 1),
            "{script}: {message}"
        );
        assert!(
            message.starts_with("arith: ") && words.iter().all(|word| message.contains(word)),
            "{script}: {message}"
        );
        assert_eq!(self.names(), before, "{script}");
    }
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
