//! A diagram's finished cases on disk, in the order in which they finished.
//!
//! The file is a row of frames: a length, a checksum and a content. The first holds the identity of
//! the computation, and each other a case's number and the case. Reading stops at a damaged frame.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::stored;
use crate::diagram::Case;
use crate::report::{JOURNAL_FILE, Staging, WriteError, refuse_link};
use crate::study::Study;

const HEAD_BYTES: u64 = 12;
/// A power cut loses the cases of at most so much work. A flush after each would slow a sweep of quick cases.
const FLUSH_INTERVAL: Duration = Duration::from_secs(1);
/// Another build may give other digits, so no run mixes the cases of two.
pub(super) const PROGRAM: &str = concat!(
    env!("CARGO_PKG_VERSION"),
    " (",
    env!("BIFURCA_SOURCE_HASH"),
    ", ",
    env!("BIFURCA_EIGENVALUE_BACKEND"),
    ")"
);

/// The place of a journal, and the computation that it must belong to.
#[derive(Clone)]
pub(super) struct Journal {
    path: PathBuf,
    identity: std::sync::Arc<str>,
}

/// Where the frame of each case begins, and where the last sound frame ends.
struct Index {
    starts: BTreeMap<usize, u64>,
    end: u64,
}

impl Journal {
    /// The journal of a diagram in a results folder.
    pub fn new(folder: &Path, study: &Study, diagram: &str) -> Self {
        let identity = format!("bifurca {PROGRAM} {}", study.essence(diagram)).into();
        Self { path: folder.join(diagram).join(JOURNAL_FILE), identity }
    }

    /// The journal that the build `program` left in a folder, if it holds a diagram with this `essence`.
    pub fn stored(folder: &Path, diagram: &str, program: &str, essence: &Value) -> io::Result<Self> {
        let path = folder.join(diagram).join(JOURNAL_FILE);
        let is_same = |own: &Value| if program == PROGRAM { own == essence } else { stored::agrees(own, essence) };
        match read_identity(&mut File::open(&path)?) {
            Some((identity, build, own)) if build == program && is_same(&own) => {
                Ok(Self { path, identity: identity.into() })
            }
            _ => Err(io::Error::other("it belongs to another study")),
        }
    }

    pub fn error(&self, cause: io::Error) -> WriteError {
        WriteError::new(&self.path, cause)
    }

    /// Opens it for more cases. A torn end is cut off, and another computation's content is dropped.
    pub fn resume(&self) -> io::Result<Recorder> {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        refuse_link(&self.path).map_err(WriteError::into_cause)?;
        fs::create_dir_all(folder)?;
        let mut file = File::options().read(true).write(true).create(true).truncate(false).open(&self.path)?;
        // Some cluster file systems have no locks, which is no reason to refuse the work.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other("another run is writing it"));
        }
        let index = self.index(&file)?;
        let was_foreign = index.is_none() && file.metadata()?.len() > 0;
        let Index { starts, end } = index.unwrap_or(Index { starts: BTreeMap::new(), end: 0 });
        file.set_len(end)?;
        file.seek(SeekFrom::Start(end))?;
        if end == 0 {
            file.write_all(&frame(self.identity.as_bytes()))?;
        }
        Ok(Recorder { file: Mutex::new((file, Instant::now())), earlier: starts, was_foreign })
    }

    /// The cases with these numbers, in order, one in memory at a time. All must be there.
    pub fn read(&self, numbers: Range<usize>) -> io::Result<impl Iterator<Item = io::Result<Case>> + use<>> {
        let mut file = File::open(&self.path)?;
        let starts = self.index(&file)?.ok_or_else(|| io::Error::other("it belongs to another study"))?.starts;
        let lacking = numbers.clone().filter(|number| !starts.contains_key(number)).count();
        if lacking > 0 {
            return Err(io::Error::other(format!("it lacks {lacking} of its {} cases", numbers.len())));
        }
        Ok(numbers.map(move |number| {
            file.seek(SeekFrom::Start(starts[&number]))?;
            let content = read_frame(&mut file)?.ok_or_else(|| io::Error::other("it changed while it was read"))?;
            stored::case(&content).ok_or_else(|| io::Error::other(format!("case {number} has an unknown layout")))
        }))
    }

    /// Adds a journal of these cases to the results. Its bytes do not depend on the order of their finishing.
    pub fn stage_copy(
        &self,
        staging: &mut Staging,
        diagram: &str,
        cases: impl Iterator<Item = (usize, Result<Case, WriteError>)>,
    ) -> Result<(), WriteError> {
        let (file, path) = staging.create(&format!("{diagram}/{JOURNAL_FILE}"))?;
        let (mut file, error) = (BufWriter::new(file), |cause| WriteError::new(&path, cause));
        file.write_all(&frame(self.identity.as_bytes())).map_err(error)?;
        for (number, case) in cases {
            case_frame(number, &case?).and_then(|bytes| file.write_all(&bytes)).map_err(error)?;
        }
        file.flush().map_err(error)
    }

    /// `None` unless the file begins with this journal's identity.
    fn index(&self, file: &File) -> io::Result<Option<Index>> {
        let mut reader = BufReader::new(file);
        if read_frame(&mut reader)?.as_deref() != Some(self.identity.as_bytes()) {
            return Ok(None);
        }
        let mut index = Index { starts: BTreeMap::new(), end: HEAD_BYTES + self.identity.len() as u64 };
        while let Some(content) = read_frame(&mut reader)? {
            let Ok((number, _)) = postcard::take_from_bytes(&content) else { break };
            index.starts.insert(number, index.end);
            index.end += HEAD_BYTES + content.len() as u64;
        }
        Ok(Some(index))
    }
}

/// A journal that is open for more cases, and locked against other runs.
pub(super) struct Recorder {
    /// The file, and when it was last flushed to the disk.
    file: Mutex<(File, Instant)>,
    earlier: BTreeMap<usize, u64>,
    /// Whether the results of another computation were dropped.
    pub was_foreign: bool,
}

impl Recorder {
    /// Whether an earlier run finished this case.
    pub fn had(&self, number: usize) -> bool {
        self.earlier.contains_key(&number)
    }

    /// Hands the cases to the system, which keeps them even if the process is killed.
    pub fn append(&self, cases: &[(usize, Case)]) -> io::Result<()> {
        let frames = cases.iter().map(|(number, case)| case_frame(*number, case));
        let bytes = frames.collect::<io::Result<Vec<_>>>()?.concat();
        let (file, flushed) = &mut *self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.write_all(&bytes)?;
        if flushed.elapsed() >= FLUSH_INTERVAL {
            file.sync_data()?;
            *flushed = Instant::now();
        }
        Ok(())
    }
}

/// Whether a folder holds the journal of the diagram with its name, which no run is writing. The
/// user's copy of a folder has another name.
pub(super) fn is_idle(folder: &Path, name: &str) -> bool {
    let path = folder.join(JOURNAL_FILE);
    let is_file = path.symlink_metadata().is_ok_and(|entry| entry.is_file());
    let Some(mut file) = is_file.then(|| File::open(path).ok()).flatten() else { return false };
    let is_in_use = matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
    // The diagram's own part of the study comes last.
    !is_in_use && read_identity(&mut file).is_some_and(|(_, _, essence)| essence[2][2]["name"] == name)
}

/// The text of the first frame, and the build and the essence that it names.
fn read_identity(file: &mut File) -> Option<(String, String, Value)> {
    let identity = String::from_utf8(read_frame(file).ok()??).ok()?;
    let (build, essence) = stored::owner(identity.strip_prefix("bifurca ")?)?;
    Some((identity, build, essence))
}

fn case_frame(number: usize, case: &Case) -> io::Result<Vec<u8>> {
    postcard::to_stdvec(&(number, case)).map(|content| frame(&content)).map_err(io::Error::other)
}

fn frame(content: &[u8]) -> Vec<u8> {
    [&(content.len() as u64).to_le_bytes()[..], &crc32fast::hash(content).to_le_bytes(), content].concat()
}

/// The content of the next frame, or `None` at the end of the file or at damage.
fn read_frame(reader: &mut impl Read) -> io::Result<Option<Vec<u8>>> {
    let (mut length, mut checksum) = ([0; 8], [0; 4]);
    match reader.read_exact(&mut length).and_then(|()| reader.read_exact(&mut checksum)) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
        other => other?,
    }
    let (length, mut content) = (u64::from_le_bytes(length), Vec::new());
    reader.take(length).read_to_end(&mut content)?;
    let is_sound = content.len() as u64 == length && crc32fast::hash(&content) == u32::from_le_bytes(checksum);
    Ok(is_sound.then_some(content))
}
