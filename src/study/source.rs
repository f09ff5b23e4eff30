//! The text of a study or of a model, and errors that quote it.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::{Files, SimpleFile};
use codespan_reporting::term::{self, Chars, Config};
use ron::extensions::Extensions;
use serde::de::DeserializeOwned;

use super::error::StudyError;
use super::locate::locate;
use super::place::Mistake;
use super::syntax;

const MAX_FILE_MEGABYTES: u64 = 16;
/// A longer line is named but not quoted.
const MAX_QUOTED_BYTES: usize = 1000;

pub(super) struct Source {
    path: Option<PathBuf>,
    text: String,
}

impl Source {
    pub fn from_text(text: &str) -> Self {
        Self {
            path: None,
            // ron rejects a byte-order mark.
            text: text.trim_start_matches('\u{feff}').to_owned(),
        }
    }

    pub fn read(path: &Path) -> Result<Self, StudyError> {
        let bytes = read_bounded(path).map_err(|cause| StudyError::Unreadable { path: path.to_owned(), cause })?;
        let source = Self { path: Some(path.to_owned()), ..Self::from_text(&String::from_utf8_lossy(&bytes)) };
        match source.text.find(char::REPLACEMENT_CHARACTER) {
            Some(start) if str::from_utf8(&bytes).is_err() => Err(source.error(
                start..start,
                "the file is not UTF-8 text".to_owned(),
                Some("save it with the encoding UTF-8".to_owned()),
            )),
            _ => Ok(source),
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The file that this text means by `relative`.
    pub fn neighbour(&self, relative: &str) -> PathBuf {
        let folder = self.path.as_deref().and_then(Path::parent);
        folder.unwrap_or(Path::new("")).join(relative)
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, StudyError> {
        let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
        options.from_str(&self.text).map_err(|error| {
            let error = syntax::explain(&self.text, &error);
            self.error(error.span, error.message, error.hint)
        })
    }

    pub fn explain(&self, mistake: Mistake) -> StudyError {
        let span = locate(&self.text, &mistake.place, mistake.within);
        self.error(span, mistake.message, mistake.hint)
    }

    pub fn error(&self, span: Range<usize>, message: String, hint: Option<String>) -> StudyError {
        let name = self.path.as_deref().unwrap_or(Path::new("<study>"));
        let file = SimpleFile::new(name.display().to_string(), self.text.as_str());
        let position = file.location((), span.start).ok();
        let position = position.map(|at| (at.line_number, at.column_number));
        let help = hint.map(|hint| format!("help: {hint}"));
        let details = quote(&file, span, help.as_deref()).unwrap_or_else(|| {
            let (line, column) = position.unwrap_or((1, 1));
            let help = help.map(|help| format!("\n  = {help}")).unwrap_or_default();
            format!("\n  --> {}:{line}:{column}{help}", name.display())
        });
        StudyError::Invalid { message, file: self.path.clone(), position, details }
    }
}

/// The place, its first line with carets under the span, and the help.
fn quote(file: &SimpleFile<String, &str>, span: Range<usize>, help: Option<&str>) -> Option<String> {
    let line = file.line_index((), span.start).ok()?;
    let line = file.line_range((), line).ok()?;
    if line.len() > MAX_QUOTED_BYTES {
        return None;
    }
    let line_end = line.start + file.source()[line].trim_end().len();
    let span = span.start..span.end.min(line_end).max(span.start);
    let diagnostic = Diagnostic::error().with_label(Label::primary((), span)).with_notes_iter(help.map(String::from));
    let config = Config { chars: Chars::ascii(), ..Config::default() };
    let report = term::emit_into_string(&config, file, &diagnostic).ok()?;
    // The first line is a heading, which the message replaces.
    Some(report[report.find('\n')?..].trim_end().to_owned())
}

fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let limit = MAX_FILE_MEGABYTES << 20;
    let mut bytes = Vec::new();
    File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        let message = format!("it is larger than {MAX_FILE_MEGABYTES} MB");
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
    }
    Ok(bytes)
}
