//! The files that the command writes.

use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hereditas::report::Destination;
use hereditas_jobs::{Failure, Outcome};

/// Held while a file is written, so that an interrupt leaves none half done.
pub(crate) fn lock() -> MutexGuard<'static, ()> {
    static WRITING: Mutex<()> = Mutex::new(());
    WRITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Fails now, before any long work, if a file could not be written or would replace another of the call.
pub(crate) fn check(model: Option<&Path>, output: Option<&Path>, plot: Option<&Path>) -> Outcome {
    let results = Destination::new(output.unwrap_or(Path::new("/dev/stdout")));
    if plot.is_some_and(|plot| Destination::new(plot).is_same_file(&results)) {
        return Err(Failure::bad_input(match output {
            Some(_) => "--plot and --output name the same file",
            None => "--plot names the same file that the results go to",
        }));
    }
    let model = model.map(|path| Destination::new(if path == "-" { Path::new("/dev/stdin") } else { path }));
    for path in plot.into_iter().chain(output) {
        let destination = Destination::new(path);
        if model.as_ref().is_some_and(|model| model.is_same_file(&destination)) {
            let message = format!("{} is the model file", path.display());
            return Err(Failure::bad_input(message).help("choose another name"));
        }
        let _writing = lock();
        destination.check().map_err(|error| unwritable(path, &error))?;
    }
    Ok(())
}

pub(crate) fn write(path: &Path, text: &str) -> Outcome {
    let destination = Destination::new(path);
    // A pipe may wait for ever for its reader, and must not hold up an interrupt.
    let _writing = (!destination.is_stream()).then(lock);
    unless_closed(destination.write(text.as_bytes())).map_err(|error| unwritable(path, &error))
}

/// A reader that has seen enough and closed the pipe is no failure.
pub(crate) fn unless_closed(written: io::Result<()>) -> io::Result<()> {
    written.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::bad_input(format!("cannot write {}: {error}", path.display()))
}
