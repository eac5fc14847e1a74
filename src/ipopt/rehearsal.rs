//! Tries options in a child process, because some make IPOPT end the process that uses them.
//!
//! A missing HSL routine does, by `exit()`. Which routines an IPOPT has cannot be asked, so no list would be true.
#![allow(unsafe_code)]

use std::io;

/// The child's exit status when its work has returned. IPOPT and MUMPS exit with 0 or 1.
const RETURNED: i32 = 77;
/// For a trial that takes milliseconds. A child that takes longer waits for a lock that a lost thread holds.
const PATIENCE_SECONDS: u32 = 3;
const TRIALS: usize = 3;

/// Whether `work` returns. If no child can be made, or none comes to an end, it is taken to.
///
/// The caller has IPOPT's turn.
pub fn returns(work: impl Fn()) -> bool {
    (0..TRIALS).find_map(|_| trial(&work)).unwrap_or(true)
}

fn trial(work: &impl Fn()) -> Option<bool> {
    extern "C" fn leave_at_once() {
        // SAFETY: it only ends the process.
        unsafe { libc::_exit(1) }
    }
    // SAFETY: the child has only this thread, and its own copy of the memory. It calls IPOPT, which no other thread
    // was in, and the allocator. At worst it waits for a lock until its alarm. It never returns to the caller.
    unsafe {
        let child = fork();
        if child == 0 {
            let null = libc::open(c"/dev/null".as_ptr(), libc::O_RDWR);
            for stream in 0..3 {
                libc::dup2(null, stream);
            }
            libc::signal(libc::SIGALRM, libc::SIG_DFL);
            libc::alarm(PATIENCE_SECONDS);
            // The other handlers of an exit would wait for threads that the child does not have.
            libc::atexit(leave_at_once);
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
            libc::_exit(if outcome.is_ok() { RETURNED } else { 1 });
        }
        let mut status = 0;
        while child > 0 && libc::waitpid(child, &mut status, 0) != child {
            if io::Error::last_os_error().kind() != io::ErrorKind::Interrupted {
                return None;
            }
        }
        let is_stuck = child < 0 || (libc::WIFSIGNALED(status) && libc::WTERMSIG(status) == libc::SIGALRM);
        (!is_stuck).then(|| libc::WIFEXITED(status) && libc::WEXITSTATUS(status) == RETURNED)
    }
}

/// Without the handlers that libraries have registered, where that can be had. That of OpenBLAS ends its threads in the
/// parent, under the feet of whoever is using them.
///
/// # Safety
/// As for `fork`.
unsafe fn fork() -> libc::pid_t {
    // SAFETY: with no flags but the signal and no stack, `clone` is `fork`, and the caller vouches for that.
    #[cfg(target_os = "linux")]
    return unsafe { libc::syscall(libc::SYS_clone, libc::SIGCHLD, 0, 0, 0, 0) as libc::pid_t };
    // SAFETY: the caller vouches for it.
    #[cfg(not(target_os = "linux"))]
    return unsafe { libc::fork() };
}
