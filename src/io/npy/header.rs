//! The header of a `.npy` file: a Python dictionary behind a magic string.

use std::io::{Read, Write};

use crate::io::FileError;
use crate::io::error::excerpt;

pub(in crate::io) const MAGIC: &[u8; 6] = b"\x93NUMPY";

/// The header of a plain array takes about 128 bytes.
const LONGEST: usize = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Element {
    F32,
    F64,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
}

impl Element {
    /// The element and its size in bytes.
    fn parse(code: &str) -> Option<(Self, usize)> {
        Some(match code {
            "f4" => (Self::F32, 4),
            "f8" => (Self::F64, 8),
            "i1" => (Self::I8, 1),
            "i2" => (Self::I16, 2),
            "i4" => (Self::I32, 4),
            "i8" => (Self::I64, 8),
            "u1" | "b1" => (Self::U8, 1),
            "u2" => (Self::U16, 2),
            "u4" => (Self::U32, 4),
            "u8" => (Self::U64, 8),
            _ => return None,
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Header {
    pub element: Element,
    pub element_bytes: usize,
    pub big_endian: bool,
    pub column_major: bool,
    pub rows: usize,
    pub columns: usize,
    /// The place of the first value in the file.
    pub start: u64,
}

impl Header {
    /// Reads the header, and checks that the values take up the rest of the file's `length`.
    pub fn read(mut file: impl Read, length: u64) -> Result<Self, FileError> {
        let mut start = 0;
        let mut next = |count: usize| {
            start += count as u64;
            if start > length {
                return Err(FileError::truncated("it ends within the NumPy header"));
            }
            let mut bytes = vec![0; count];
            file.read_exact(&mut bytes)?;
            Ok(bytes)
        };
        if next(MAGIC.len())? != MAGIC {
            return Err(FileError::malformed("this is not a NumPy .npy file"));
        }
        let size_bytes = match next(2)?[0] {
            1 => 2,
            2 | 3 => 4,
            other => {
                return Err(FileError::unsupported(format!(
                    "version {other} of the .npy format is unknown"
                )));
            }
        };
        let size = next(size_bytes)?
            .iter()
            .rev()
            .fold(0, |size, &byte| size << 8 | usize::from(byte));
        if size > LONGEST {
            return Err(FileError::malformed(format!(
                "a NumPy header of {size} bytes is too long"
            )));
        }
        let dictionary = next(size)?;
        let header = Self::parse(&String::from_utf8_lossy(&dictionary), start)?;
        let Self { rows, columns, .. } = header;
        let needed = (rows as u128 * columns as u128).saturating_mul(header.element_bytes as u128);
        let held = u128::from(length - start);
        let sizes = || {
            format!("{rows} x {columns} values take {needed} bytes, and {held} follow the header")
        };
        match held.cmp(&needed) {
            std::cmp::Ordering::Less => Err(FileError::truncated(sizes())),
            std::cmp::Ordering::Greater => Err(FileError::malformed(sizes())),
            std::cmp::Ordering::Equal => Ok(header),
        }
    }

    fn parse(dictionary: &str, start: u64) -> Result<Self, FileError> {
        let dictionary: String = dictionary.replace('"', "'").split_whitespace().collect();
        let invalid =
            |key: &str| FileError::malformed(format!("the NumPy header has no valid {key:?}"));
        let entry = |key: &str| {
            let found = dictionary.split_once(&format!("'{key}':"));
            found.map(|(_, value)| value).ok_or_else(|| invalid(key))
        };
        let between = |key, open, close| {
            let inside = entry(key)?
                .strip_prefix(open)
                .and_then(|rest| rest.split_once(close));
            inside.map(|(inside, _)| inside).ok_or_else(|| invalid(key))
        };

        let code = between("descr", '\'', '\'').unwrap_or("a record");
        let element = code.strip_prefix(['<', '>', '|']).and_then(Element::parse);
        let Some((element, element_bytes)) = element else {
            entry("descr")?;
            let message = format!(
                "the element type is {:?}; save the array as float32 or float64",
                excerpt(code)
            );
            return Err(FileError::unsupported(message));
        };
        let column_major = match entry("fortran_order")? {
            value if value.starts_with("True") => true,
            value if value.starts_with("False") => false,
            _ => return Err(invalid("fortran_order")),
        };
        // Python 2 wrote an `L` after long integers.
        let sizes = between("shape", '(', ')')?
            .split_terminator(',')
            .map(|size| size.trim_end_matches('L').parse());
        let shape: Vec<usize> = sizes
            .collect::<Result<_, _>>()
            .map_err(|_| invalid("shape"))?;
        let (rows, columns) = match shape[..] {
            [_, 0] => return Err(FileError::malformed("the array has no columns")),
            [rows, columns] => (rows, columns),
            [rows] => (rows, 1),
            _ => {
                let message = format!(
                    "the array has {} axes; reshape it to rows x features",
                    shape.len()
                );
                return Err(FileError::unsupported(message));
            }
        };
        Ok(Self {
            element,
            element_bytes,
            big_endian: code.starts_with('>'),
            column_major,
            rows,
            columns,
            start,
        })
    }
}

/// The header of little-endian floats in row order, padded as NumPy pads it.
pub(super) fn write(
    out: &mut dyn Write,
    element_bytes: usize,
    rows: usize,
    columns: usize,
) -> std::io::Result<()> {
    let dictionary = format!(
        "{{'descr': '<f{element_bytes}', 'fortran_order': False, 'shape': ({rows}, {columns}), }}"
    );
    let before = MAGIC.len() + 4;
    let size = (before + dictionary.len() + 1).next_multiple_of(64) - before;
    out.write_all(MAGIC)?;
    out.write_all(&[1, 0, size as u8, 0])?;
    writeln!(out, "{dictionary:<0$}", size - 1)
}
