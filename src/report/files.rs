//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

/// A result file or folder could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct WriteError {
    path: PathBuf,
    cause: io::Error,
}

impl WriteError {
    pub(crate) fn new(path: &Path, cause: impl Into<io::Error>) -> Self {
        Self { path: path.to_owned(), cause: cause.into() }
    }

    /// The file or folder.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The system's reason.
    pub fn cause(&self) -> &io::Error {
        &self.cause
    }
}

/// A hidden file that takes its real name when published, and is removed if dropped before.
pub(crate) struct Draft {
    hidden: PathBuf,
    target: PathBuf,
}

impl Draft {
    pub fn create(target: &Path) -> Result<(Self, File), WriteError> {
        static SERIAL: AtomicUsize = AtomicUsize::new(0);
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let name = format!(".bifurca-{}-{serial}.part", std::process::id());
        let hidden = target.with_file_name(name);
        let file = File::create(&hidden).map_err(|cause| WriteError::new(target, cause))?;
        let target = target.to_owned();
        Ok((Self { hidden, target }, file))
    }

    /// Removes the drafts that a killed run left in a folder. One that stays does no harm.
    pub fn remove_abandoned(folder: &Path) {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            if entry.file_name().to_str().is_some_and(|name| name.starts_with(".bifurca-") && name.ends_with(".part")) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    pub fn error(&self, cause: impl Into<io::Error>) -> WriteError {
        WriteError::new(&self.target, cause)
    }

    pub fn publish(self) -> Result<(), WriteError> {
        fs::rename(&self.hidden, &self.target).map_err(|cause| self.error(cause))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // Once published there is nothing to remove, and after a failure nothing more to report.
        let _ = fs::remove_file(&self.hidden);
    }
}

pub(crate) fn write_whole(target: &Path, text: &str) -> Result<(), WriteError> {
    let (draft, mut file) = Draft::create(target)?;
    file.write_all(text.as_bytes()).map_err(|cause| draft.error(cause))?;
    drop(file);
    draft.publish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abandoned_draft_leaves_the_earlier_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("table.csv");
        write_whole(&target, "whole").unwrap();

        let (draft, mut file) = Draft::create(&target).unwrap();
        file.write_all(b"ha").unwrap();
        drop((file, draft));

        assert_eq!(fs::read_to_string(&target).unwrap(), "whole");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
