//! Writing the values of arrays into the room that was reserved for them.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use super::Element;

const BUFFER: usize = 1 << 18;

/// Gathers pieces that follow each other into few writes.
pub(crate) struct Filling {
    file: File,
    start: u64,
    pending: Vec<u8>,
}

impl Filling {
    pub fn new(file: File) -> Self {
        Self { file, start: 0, pending: Vec::new() }
    }

    /// The room for so many bytes.
    pub fn at(&mut self, address: u64, len: usize) -> io::Result<&mut [u8]> {
        if address != self.start + self.pending.len() as u64 || self.pending.len() >= BUFFER {
            self.flush()?;
            self.start = address;
        }
        let first = self.pending.len();
        self.pending.resize(first + len, 0);
        Ok(&mut self.pending[first..])
    }

    pub fn put_numbers(
        &mut self,
        address: u64,
        values: &[f64],
        element: Element,
    ) -> io::Result<()> {
        let room = self.at(address, values.len() * element.size())?;
        if element == Element::Single {
            room.as_chunks_mut()
                .0
                .iter_mut()
                .zip(values)
                .for_each(|(to, &x)| *to = (x as f32).to_le_bytes());
        } else {
            room.as_chunks_mut().0.iter_mut().zip(values).for_each(|(to, x)| *to = x.to_le_bytes());
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.start))?;
        self.file.write_all(&self.pending)?;
        self.pending.clear();
        Ok(())
    }

    /// Puts it all on the disk.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        self.file.sync_all()
    }
}
