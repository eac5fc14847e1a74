//! Tries options in a child process, because some make IPOPT end the process that uses them.
//!
//! A missing HSL routine does, by `exit()`. Which routines an IPOPT has cannot be asked, so no list would be true.
#![allow(unsafe_code)]

use std::io;

/// The child's exit status when its work has returned. IPOPT and MUMPS exit with 0 or 1.
const RETURNED: i32 = 77;
/// For a trial that takes milliseconds.
const PATIENCE_SECONDS: u32 = 20;

/// Whether `work` returns. If no child can be made or waited for, it is taken to.
///
/// The caller holds IPOPT's lock, and `work` takes no other.
pub fn returns(work: impl FnOnce()) -> bool {
    // SAFETY: the child has only this thread. It calls IPOPT, which no other thread was in, and the
    // allocator, which the C library keeps usable across a fork. It never returns to the caller.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            let null = libc::open(c"/dev/null".as_ptr(), libc::O_RDWR);
            for stream in 0..3 {
                libc::dup2(null, stream);
            }
            libc::alarm(PATIENCE_SECONDS);
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
            libc::_exit(if outcome.is_ok() { RETURNED } else { 1 });
        }
        let mut status = 0;
        while child > 0 && libc::waitpid(child, &mut status, 0) != child {
            if io::Error::last_os_error().kind() != io::ErrorKind::Interrupted {
                return true;
            }
        }
        child < 0 || (libc::WIFEXITED(status) && libc::WEXITSTATUS(status) == RETURNED)
    }
}
