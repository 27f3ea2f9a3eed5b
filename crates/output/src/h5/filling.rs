//! Writing the values of arrays into the room that was reserved for them.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use nsflow_lattice::ranks;

use super::Element;
use super::stripes::{Pieces, Stripes};

/// So many bytes are gathered before they are written, or passed on to other ranks.
const BUFFER: usize = 1 << 18;
const SHARED_BUFFER: usize = 1 << 23;

/// Gathers pieces into few writes. The first error is kept for [`Self::finish`], so that all ranks
/// go on making the same calls.
pub(crate) struct Filling {
    /// `None` on a rank that is no writer.
    file: io::Result<Option<File>>,
    pending: Pieces,
    is_shared: bool,
}

impl Filling {
    pub fn open(path: &Path) -> Self {
        let open = || File::options().read(true).write(true).open(path);
        let file = Stripes::new().is_writer().then(open).transpose();
        Self { file, pending: Pieces::default(), is_shared: ranks::count() > 1 }
    }

    /// The room for so many bytes.
    pub fn at(&mut self, address: u64, len: usize) -> &mut [u8] {
        if !self.is_shared && self.pending.len() >= BUFFER {
            self.flush();
        }
        self.pending.add(address, len)
    }

    pub fn put_numbers(&mut self, address: u64, values: &[f64], element: Element) {
        let room = self.at(address, values.len() * element.size());
        fn put<const N: usize>(room: &mut [u8], values: &[f64], bytes: impl Fn(f64) -> [u8; N]) {
            room.as_chunks_mut().0.iter_mut().zip(values).for_each(|(to, &x)| *to = bytes(x));
        }
        match element {
            Element::Byte => put(room, values, |x| [x as u8]),
            Element::Integer => put(room, values, |x| (x as i32).to_le_bytes()),
            Element::Single => put(room, values, |x| (x as f32).to_le_bytes()),
            Element::Double => put(room, values, f64::to_le_bytes),
        }
    }

    /// Keeps the buffers of several ranks small. All must call it together.
    pub fn pass_on(&mut self) {
        if self.is_shared && ranks::any(self.pending.len() >= SHARED_BUFFER) {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let file = self.file.as_mut().ok().and_then(Option::as_mut);
        let written = match file {
            _ if self.is_shared => Stripes::new().write(&self.pending, file),
            Some(file) => self.pending.iter().try_for_each(|(address, bytes)| {
                file.seek(SeekFrom::Start(address)).and_then(|_| file.write_all(bytes))
            }),
            None => Ok(()),
        };
        self.pending.clear();
        if let Err(error) = written {
            self.file = Err(error);
        }
    }

    /// Puts it all on the disk. All ranks must call it together.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush();
        self.file?.map_or(Ok(()), |file| file.sync_all())
    }
}
