//! Saving and studying, among links, full disks and forks.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::path::PathBuf;
use std::process::Command;

use hereditas::prelude::*;
use hereditas::report::Destination;

use crate::toys::{Taylor, euler_study, growth, scratch_path};

fn empty_folder(name: &str) -> PathBuf {
    let folder = scratch_path(name);
    _ = fs::remove_dir_all(&folder);
    fs::create_dir(&folder).unwrap();
    folder
}

/// Whether this process runs only `test`. If not, starts one that does, after the shell's `setup`.
fn is_alone(test: &str, setup: &str) -> bool {
    if std::env::var_os("HEREDITAS_TEST_ALONE").is_some() {
        return true;
    }
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{setup}; exec \"$0\" {test}")]).arg(std::env::current_exe().unwrap());
    let run = shell.env("HEREDITAS_TEST_ALONE", "1").output().unwrap();
    assert!(run.status.success() && String::from_utf8_lossy(&run.stdout).contains(" 1 passed"), "{run:?}");
    false
}

#[test]
fn a_failed_save_leaves_the_earlier_file() {
    if !is_alone("a_failed_save_leaves_the_earlier_file", "trap '' XFSZ; ulimit -f 1") {
        return;
    }
    let (folder, solution) = (empty_folder("failed-save"), Taylor(1).solve(&growth::<f64>(), 200).unwrap());
    ["single", "linked"].iter().for_each(|name| fs::write(folder.join(name), "old").unwrap());
    fs::hard_link(folder.join("linked"), folder.join("other")).unwrap();
    for name in ["single", "linked", "new"] {
        let path = folder.join(name);
        assert_eq!(solution.save(&path).unwrap_err().kind(), ErrorKind::Io);
        assert_eq!(euler_study::<f64>().save(&path).unwrap_err().kind(), ErrorKind::Io);
        assert_eq!(fs::read_to_string(path).ok().as_deref(), (name != "new").then_some("old"));
    }
    assert_eq!(fs::read_dir(folder).unwrap().count(), 3);
}

#[test]
fn links_owners_and_permissions_are_kept() {
    let folder = empty_folder("links");
    let [file, link, outer, hard, circle] =
        ["file", "link", "outer", "hard", "circle"].map(|name| folder.join(name));
    let write = |path: &PathBuf, text: &str| Destination::new(path).write(text.as_bytes());
    [("file", &link), ("link", &outer), ("circle", &circle)]
        .iter()
        .for_each(|(to, from)| symlink(to, from).unwrap());
    assert!(Destination::new(&outer).is_same_file(&Destination::new(folder.join("../links/./file"))));
    write(&outer, "first").unwrap();
    assert!(link.is_symlink() && outer.is_symlink() && fs::read(&file).unwrap() == b"first");

    // Only the superuser may give a file away.
    _ = chown(&file, Some(1234), Some(4321));
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    let rights = || fs::metadata(&file).map(|found| (found.uid(), found.gid(), found.mode())).unwrap();
    let before = rights();
    write(&link, "second").unwrap();
    assert_eq!((rights(), fs::read(&file).unwrap()), (before, b"second".to_vec()));

    fs::hard_link(&file, &hard).unwrap();
    for text in ["much longer", "short"] {
        write(&hard, text).unwrap();
        assert_eq!(fs::read_to_string(&file).unwrap(), text);
    }
    for unwritable in [circle, folder.join("file/"), folder.join("missing/file"), folder] {
        assert!(Destination::new(&unwritable).check().is_err() && write(&unwritable, "").is_err());
    }
}

#[test]
#[allow(unsafe_code)]
fn a_study_runs_in_a_forked_child() {
    if !is_alone("a_study_runs_in_a_forked_child", "export RAYON_NUM_THREADS=2") {
        return;
    }
    let order = || euler_study::<f64>().observed_order;
    let (expected, mut status) = (order(), -1);
    rayon::join(|| (), || ());
    // SAFETY: all other threads are idle, and the child ends without returning.
    unsafe {
        match libc::fork() {
            0 => {
                libc::alarm(60);
                libc::_exit(i32::from(order() != expected));
            }
            child => libc::waitpid(child, &mut status, 0),
        };
    }
    assert_eq!(status, 0);
}
