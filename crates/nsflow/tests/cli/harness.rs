use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A small case, in which line numbers are easy to count.
pub const CASE: &str = r#"title = "A <small> case"
[parameters]
Re = 10
[block.box]
box = [[0, 0], [2, 1]]
cells = [12, 8]
sides = { imin = "walls", imax = "walls", jmin = "walls", jmax = "lid" }
[fluid]
viscosity = "1 / Re"
[boundary]
lid = { type = "wall", velocity = [1, 0] }
walls = { type = "wall" }
[time]
step = 0.1
steps = 10
[monitor.speed]
type = "max"
of = "u"
expect = { value = 1, within = 1e-9 }
"#;

/// An empty folder to work in, but for `small.toml`.
pub struct Desk(TempDir);

pub struct Output {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("small.toml", CASE);
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn dataset(&self, file: &str, name: &str) -> (Vec<u64>, Vec<f64>) {
        let file = hdf5_pure::File::open(self.path(file)).unwrap();
        let dataset = file.dataset(name).unwrap();
        (dataset.shape().unwrap(), dataset.read_f64().unwrap())
    }

    /// `words` are split at spaces; each of `settings` is passed with `--set`.
    pub fn command(&self, words: &str, settings: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_nsflow"));
        command
            .current_dir(self.0.path())
            .args(words.split(' '))
            .args(settings.iter().flat_map(|&s| ["--set", s]));
        command
    }

    pub fn nsflow(&self, words: &str, settings: &[&str]) -> Output {
        Output::of(&mut self.command(words, settings))
    }
}

impl Output {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap(), out, err }
    }

    /// The exit status is this, and each phrase is printed somewhere.
    #[track_caller]
    pub fn expect(self, status: i32, phrases: &[&str]) -> Self {
        let text = format!("{}{}", self.out, self.err);
        assert!(
            self.status == status && phrases.iter().all(|phrase| text.contains(phrase)),
            "exit {}:\n{text}",
            self.status
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}
