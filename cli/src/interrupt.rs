//! Ctrl-C: hearing of it, and ending as a shell expects.

pub(crate) use system::{catch, pass_on};

#[cfg(unix)]
#[allow(unsafe_code)]
mod system {
    use std::ffi::{c_int, c_void};
    use std::io::{self, Read};
    use std::os::fd::IntoRawFd;
    use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
    use std::{mem, ptr, thread};

    /// The pipe through which the handler wakes the thread that reacts.
    static ALARM: AtomicI32 = AtomicI32::new(-1);
    static FROM_TERMINAL: AtomicBool = AtomicBool::new(false);

    extern "C" fn handler(_: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
        // SAFETY: the system passes a valid `info`, and `write` is allowed in a handler. The pipe is
        // written once, so that neither blocks nor fails.
        unsafe {
            let is_sent = (*info).si_pid() != 0 || (cfg!(target_os = "linux") && (*info).si_code <= 0);
            FROM_TERMINAL.fetch_or(!is_sent, SeqCst);
            if let alarm @ 0.. = ALARM.swap(-1, SeqCst) {
                libc::write(alarm, [0_u8].as_ptr().cast(), 1);
            }
        }
    }

    /// Runs `react` on a thread of its own at the first interrupt. A process that was started with
    /// interrupts ignored, as in the background of a script, goes on ignoring them.
    pub(crate) fn catch(react: impl Fn() + Send + 'static) {
        // SAFETY: zeros are a valid `sigaction`, and this call only reads the present one into it.
        let mut action: libc::sigaction = unsafe { mem::zeroed() };
        unsafe { libc::sigaction(libc::SIGINT, ptr::null(), &mut action) };
        if action.sa_sigaction == libc::SIG_IGN {
            return;
        }
        // Without a handler, Ctrl-C still ends the process.
        let Ok((mut bell, alarm)) = io::pipe() else { return };
        if thread::Builder::new().spawn(move || bell.read_exact(&mut [0]).map(|()| react())).is_ok() {
            ALARM.store(alarm.into_raw_fd(), SeqCst);
            action.sa_sigaction = handler as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
            // SAFETY: the handler has the signature that `SA_SIGINFO` asks for.
            unsafe { libc::sigaction(libc::SIGINT, &action, ptr::null_mut()) };
        }
    }

    /// After Ctrl-C, dies by the signal: only then does a shell stop its loop or script too. After an
    /// interrupt that a program sent, this returns, since programs are promised an exit status.
    pub(crate) fn pass_on() {
        if FROM_TERMINAL.load(SeqCst) {
            // SAFETY: neither call touches the program's memory.
            unsafe {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                libc::raise(libc::SIGINT);
            }
        }
    }
}

#[cfg(not(unix))]
mod system {
    pub(crate) fn catch(react: impl Fn() + Send + 'static) {
        // Without a handler, Ctrl-C still ends the process.
        _ = ctrlc::set_handler(react);
    }

    pub(crate) fn pass_on() {}
}
