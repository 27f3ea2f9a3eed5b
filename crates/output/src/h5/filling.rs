//! Writing the values of arrays into the room that was reserved for them.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

const BUFFER: usize = 1 << 18;

/// Gathers pieces that follow each other into few writes.
pub(crate) struct Filling {
    file: File,
    start: u64,
    pending: Vec<u8>,
}

impl Filling {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self { file: File::options().write(true).open(path)?, start: 0, pending: Vec::new() })
    }

    pub fn put(&mut self, address: u64, bytes: impl Iterator<Item = u8>) -> io::Result<()> {
        if address != self.start + self.pending.len() as u64 || self.pending.len() >= BUFFER {
            self.flush()?;
            self.start = address;
        }
        self.pending.extend(bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.start))?;
        self.file.write_all(&self.pending)?;
        self.pending.clear();
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.flush()
    }
}
