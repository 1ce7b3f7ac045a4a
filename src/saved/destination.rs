//! Writing a file whole or not at all.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};
use std::process;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// A place to write to, as every `save` of this crate does.
///
/// A file is written beside its place and then renamed, so a failure leaves the earlier file as it was.
/// Links are followed, and the owner and the permissions are kept. Where renaming would lose them or part
/// hard links, or is not allowed, the file is written in place once there is room for all of it. A
/// device, a pipe or an open descriptor such as `/dev/stdout` is added to.
///
/// ```
/// use hereditas::report::Destination;
///
/// let path = std::env::temp_dir().join(format!("values-{}.csv", std::process::id()));
/// Destination::new(&path).write(b"t,y\n0,1\n")?;
/// assert_eq!(std::fs::read_to_string(&path)?, "t,y\n0,1\n");
/// # std::fs::remove_file(path)?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Destination {
    /// With its links followed.
    path: PathBuf,
    /// The number, if the path names an open descriptor of this process.
    descriptor: Option<u32>,
}

impl Destination {
    /// The place that `path` leads to. It need not exist.
    pub fn new(path: impl AsRef<Path>) -> Self {
        let mut path = path.as_ref().to_owned();
        let descriptors = fs::canonicalize("/dev/fd").ok();
        for _ in 0..MAX_LINKS {
            // With a separator at its end, a path can only name a folder.
            let is_folder = path.to_string_lossy().ends_with(std::path::is_separator);
            let name = path.file_name().filter(|_| !is_folder);
            let (Ok(folder), Some(name)) = (fs::canonicalize(folder_of(&path)), name) else { break };
            let descriptor = name.to_str().and_then(|name| name.parse().ok());
            path = folder.join(name);
            if descriptor.is_some() && descriptors.as_ref() == Some(&folder) {
                return Self { path, descriptor };
            }
            let Ok(target) = fs::read_link(&path) else { break };
            path = folder.join(target);
        }
        Self { path, descriptor: None }
    }

    /// Whether it is added to rather than replaced. Writing to a stream may wait for a reader.
    pub fn is_stream(&self) -> bool {
        self.descriptor.is_some()
            || fs::metadata(&self.path).is_ok_and(|found| !found.is_file() && !found.is_dir())
    }

    /// Whether both are one ordinary file, under whatever names.
    pub fn is_same_file(&self, other: &Self) -> bool {
        match (fs::metadata(&self.path), fs::metadata(&other.path)) {
            #[cfg(unix)]
            (Ok(a), Ok(b)) => a.is_file() && (a.dev(), a.ino()) == (b.dev(), b.ino()),
            _ => self.path == other.path && !self.is_stream(),
        }
    }

    /// Finds out, before long work and without changing anything, whether it could be written.
    ///
    /// # Errors
    /// What [`write`](Self::write) would meet, and a file that is marked as read-only.
    pub fn check(&self) -> io::Result<()> {
        if self.is_stream() {
            return fs::metadata(&self.path).map(drop);
        }
        match self.existing()? {
            Some(file) if file.metadata()?.permissions().readonly() => {
                Err(ErrorKind::PermissionDenied.into())
            }
            Some(_) => Ok(()),
            None => Draft::beside(&self.path, None).map(drop),
        }
    }

    /// Makes `bytes` the whole of a file, or adds them to a stream.
    ///
    /// # Errors
    /// Those of the system.
    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let send = |stream: &mut dyn Write| stream.write_all(bytes).and_then(|()| stream.flush());
        match self.descriptor {
            // These keep their position in a file, and may be sockets, which cannot be opened again.
            Some(1) => return send(&mut io::stdout().lock()),
            Some(2) => return send(&mut io::stderr().lock()),
            _ if self.is_stream() => return send(&mut OpenOptions::new().append(true).open(&self.path)?),
            _ => {}
        }
        let Some(file) = self.existing()? else {
            return Draft::beside(&self.path, None)?.publish(bytes, &self.path);
        };
        let old = file.metadata()?;
        #[cfg(unix)]
        if old.nlink() > 1 {
            return overwrite(file, old.len(), bytes);
        }
        match Draft::beside(&self.path, Some(&old)).and_then(|draft| draft.publish(bytes, &self.path)) {
            Err(error) if forbids_renaming(&error) => overwrite(file, old.len(), bytes),
            outcome => outcome,
        }
    }

    fn existing(&self) -> io::Result<Option<File>> {
        match OpenOptions::new().write(true).open(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            opened => opened.map(Some),
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// As in another's folder, for another's file, or for a file that is mounted by itself.
fn forbids_renaming(error: &io::Error) -> bool {
    use ErrorKind::*;
    matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem | ResourceBusy | InvalidInput | Unsupported)
}

/// The part beyond the old end goes first, so that a full disk is met while the old content is intact.
fn overwrite(mut file: File, old_length: u64, bytes: &[u8]) -> io::Result<()> {
    let (head, tail) = bytes.split_at(old_length.min(bytes.len() as u64) as usize);
    file.seek(SeekFrom::Start(old_length))?;
    file.write_all(tail).and_then(|()| file.sync_data()).inspect_err(|_| _ = file.set_len(old_length))?;
    file.rewind()?;
    file.write_all(head)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

/// A temporary file, which is removed unless it is published.
struct Draft {
    file: File,
    path: Option<PathBuf>,
}

impl Draft {
    fn beside(target: &Path, old: Option<&Metadata>) -> io::Result<Self> {
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        old.inspect(|old| _ = options.mode(old.mode() & 0o700));
        let mut attempt = 0_u64;
        let draft = loop {
            let path = folder_of(target).join(format!(".hereditas-{}-{attempt}", process::id()));
            match options.write(true).create_new(true).open(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
                opened => break Self { file: opened?, path: Some(path) },
            }
        };
        if let Some(old) = old {
            #[cfg(unix)]
            fchown(&draft.file, Some(old.uid()), Some(old.gid()))?;
            draft.file.set_permissions(old.permissions())?;
        }
        Ok(draft)
    }

    fn publish(mut self, bytes: &[u8], target: &Path) -> io::Result<()> {
        self.file.write_all(bytes)?;
        self.file.sync_all()?;
        self.path.iter().try_for_each(|path| fs::rename(path, target))?;
        self.path = None;
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        self.path.iter().for_each(|path| _ = fs::remove_file(path));
    }
}
