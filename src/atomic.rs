//! Replacing a file so that it is never left half written.

use std::fs::{self, File};
use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// Has `fill` write a neighbouring file, which takes the place of `path` once it is on the disk.
/// A failure or a kill at any point leaves the previous file whole.
pub(crate) fn write<E: From<std::io::Error>>(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let previous = fs::metadata(path).ok();
    if previous
        .as_ref()
        .is_some_and(|previous| !previous.is_file())
    {
        // A pipe or a terminal is written to, not replaced.
        return fill_file(&File::options().write(true).open(path)?, fill);
    }
    // Behind a symbolic link, it is the target that gets replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    let (draft, file) = Draft::create(folder)?;
    if let Some(previous) = previous {
        // Not every file system has permissions.
        let _ = file.set_permissions(previous.permissions());
    }
    fill_file(&file, fill)?;
    file.sync_all()?;
    drop(file);
    fs::rename(&draft.0, &target)?;
    // Makes the new name outlast a power cut, where the system can open a folder.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

fn fill_file<E: From<std::io::Error>>(
    file: &File,
    fill: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let mut out = BufWriter::with_capacity(1 << 16, file);
    fill(&mut out)?;
    Ok(out.flush()?)
}

/// An unfinished file, which is removed unless it has been renamed.
struct Draft(PathBuf);

impl Draft {
    fn create(folder: &Path) -> std::io::Result<(Self, File)> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        loop {
            let count = COUNT.fetch_add(1, Ordering::Relaxed);
            let path = folder.join(format!(".topomap-{}-{count}.tmp", std::process::id()));
            match File::create_new(&path) {
                // A killed process with the same number left it.
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                outcome => return outcome.map(|file| (Self(path), file)),
            }
        }
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}
