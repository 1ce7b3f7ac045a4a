//! Writing files whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use hereditas_jobs::{Failure, Outcome};
use tempfile::NamedTempFile;

/// Held while a temporary file exists, so that an interrupt leaves none behind.
pub(crate) fn lock() -> MutexGuard<'static, ()> {
    static WRITING: Mutex<()> = Mutex::new(());
    WRITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Fails now, before any long work, if `path` could not be written or is the `model` itself.
pub(crate) fn check_writable(path: &Path, model: Option<&Path>) -> Outcome {
    let target = resolved(path);
    if model.is_some_and(|model| resolved(model) == target) {
        return Err(
            Failure::bad_input(format!("{} is the model file", path.display())).help("choose another name")
        );
    }
    let _writing = lock();
    let trial = match fs::metadata(&target) {
        Ok(existing) if existing.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(existing) if !existing.is_file() => Ok(()),
        Ok(existing) if existing.permissions().readonly() => Err(io::ErrorKind::PermissionDenied.into()),
        _ => temporary_beside(&target).map(drop),
    };
    trial.map_err(|error| unwritable(path, &error))
}

pub(crate) fn write(path: &Path, text: &str) -> Outcome {
    replace(&resolved(path), text).map_err(|error| unwritable(path, &error))
}

fn replace(target: &Path, text: &str) -> io::Result<()> {
    let existing = fs::metadata(target).ok();
    // A device or a pipe must be written to, not replaced.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(target, text);
    }
    let _writing = lock();
    let mut file = temporary_beside(target)?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(target).map(drop).map_err(|error| error.error)
}

/// Follows links, so that the file is replaced and the link kept.
fn resolved(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opening it here gives the file the usual permissions, and errors without its random name.
    tempfile::Builder::new().prefix(".hereditas").make_in(folder, |path| fs::File::create_new(path))
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::bad_input(format!("cannot write {}: {error}", path.display()))
}
