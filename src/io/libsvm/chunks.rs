//! A libsvm file as [`Chunks`].

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::marker::PhantomData;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::lines::{Lines, Seen};
use crate::chunks::sparse::not_dense;
use crate::chunks::{Chunk, Chunks, SparseRows};
use crate::io::error::in_file;
use crate::io::{FileError, Reader, text};
use crate::{Result, Scalar, check};

/// A chunk ends with the last whole line in this many bytes, or with its first line.
const CHUNK_BYTES: u64 = 1 << 20;

/// The sparse rows of a libsvm file of any size, without their labels. Made by
/// [`Reader::libsvm_chunks`].
///
/// A pass holds about a megabyte of the file, and parses it anew. The file stays open, so every pass
/// reads the same rows even if another file takes its name.
#[derive(Debug, Clone)]
#[doc(alias = "out-of-core")]
pub struct LibsvmChunks<T> {
    path: PathBuf,
    file: Arc<Mutex<File>>,
    /// Its number of features is set.
    reader: Reader,
    pieces: Vec<Piece>,
    rows: Range<usize>,
    scalar: PhantomData<T>,
}

/// Some whole lines of the file.
#[derive(Debug, Clone)]
struct Piece {
    bytes: Range<u64>,
    first_line: usize,
    rows: Range<usize>,
}

impl<T: Scalar> LibsvmChunks<T> {
    pub(super) fn open(path: &Path, reader: &Reader) -> Result<Self, FileError> {
        let mut file = File::open(path)?;
        let mut pieces = Vec::new();
        let mut next = Piece {
            bytes: 0..0,
            first_line: 1,
            rows: 0..0,
        };
        let mut seen = Seen::default();
        loop {
            let bytes = whole_lines(&mut file, next.bytes.start, reader)?;
            if bytes.is_empty() {
                break;
            }
            next.bytes.end += bytes.len() as u64;
            let (lines, line_ends) = parse::<T>(bytes, next.first_line, reader)?;
            seen.add(&lines.seen);
            next.rows.end += lines.table.rows();
            pieces.push(next.clone());
            next.bytes.start = next.bytes.end;
            next.rows.start = next.rows.end;
            next.first_line += line_ends;
        }
        Ok(Self {
            path: path.to_owned(),
            file: Arc::new(Mutex::new(file)),
            reader: reader
                .clone()
                .features(seen.features(reader, next.rows.end)?),
            pieces,
            rows: 0..next.rows.end,
            scalar: PhantomData,
        })
    }

    /// Keeps share `index` of `count` consecutive shares, such as one per MPI rank. Their sizes
    /// differ by at most one row.
    ///
    /// # Errors
    /// Unless `index` is below `count`.
    pub fn share(mut self, index: usize, count: usize) -> Result<Self> {
        self.rows = crate::io::disk::share(self.rows, index, count)?;
        Ok(self)
    }

    /// The rows of the file that a pass reads.
    pub fn row_range(&self) -> Range<usize> {
        self.rows.clone()
    }

    fn read(&self, piece: &Piece) -> Result<Lines<'_, T>, FileError> {
        let mut bytes =
            check::filled("a chunk", (piece.bytes.end - piece.bytes.start) as usize, 0)?;
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(piece.bytes.start))?;
        file.read_exact(&mut bytes)?;
        drop(file);
        let (lines, _) = parse(bytes, piece.first_line, &self.reader)?;
        if lines.table.rows() != piece.rows.len() {
            return Err(FileError::malformed(
                "the file has changed since it was opened",
            ));
        }
        Ok(lines)
    }
}

/// The bytes from `start` to a line's end, or to the file's.
fn whole_lines(file: &mut File, start: u64, reader: &Reader) -> Result<Vec<u8>, FileError> {
    file.seek(SeekFrom::Start(start))?;
    let mut bytes = Vec::new();
    while file.take(CHUNK_BYTES).read_to_end(&mut bytes)? as u64 == CHUNK_BYTES {
        let fresh = bytes.len() - CHUNK_BYTES as usize;
        // The last byte may be the first half of a line end.
        let mut inner = bytes[fresh..bytes.len() - 1].iter();
        if let Some(end) = inner.rposition(|byte| matches!(byte, b'\n' | b'\r')) {
            let end = fresh + end + 1;
            bytes.truncate(end + usize::from(bytes[end - 1..=end] == *b"\r\n"));
            break;
        }
        reader.limits.check_bytes(bytes.len() as u64)?;
    }
    if start == 0 && bytes.iter().take(4).any(|&byte| byte == 0) {
        return Err(FileError::unsupported(
            "this is not UTF-8, so it cannot be read in chunks",
        ));
    }
    Ok(bytes)
}

/// The rows, and the number of line ends.
fn parse<T: Scalar>(
    bytes: Vec<u8>,
    first_line: usize,
    reader: &Reader,
) -> Result<(Lines<'_, T>, usize), FileError> {
    let text =
        text::decode(bytes, reader.encoding.as_deref()).map_err(|error| match error.line() {
            Some(line) => error.at_line(first_line + line - 1),
            None => error,
        })?;
    let mut lines = Lines::new(reader, false)?;
    lines.read(&text, first_line)?;
    Ok((lines, text.matches('\n').count()))
}

impl<T: Scalar> Chunks<T> for LibsvmChunks<T> {
    fn features(&self) -> usize {
        self.reader.features.unwrap_or(0)
    }

    fn for_each_chunk(&self, _: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
        Err(not_dense())
    }

    fn is_sparse(&self) -> bool {
        true
    }

    fn for_each_sparse_chunk(
        &self,
        visit: &mut dyn FnMut(SparseRows<'_, T>) -> Result<()>,
    ) -> Result<()> {
        for piece in &self.pieces {
            let wanted = self.rows.start.max(piece.rows.start)..self.rows.end.min(piece.rows.end);
            if !wanted.is_empty() {
                let table = in_file(&self.path, || self.read(piece))?.table;
                let first = piece.rows.start;
                visit(
                    table
                        .values()
                        .slice(wanted.start - first..wanted.end - first),
                )?;
            }
        }
        Ok(())
    }
}
