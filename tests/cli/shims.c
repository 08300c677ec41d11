/* Conditions for the command that no shell can set up. containers.rs builds and preloads them. */
#include <stddef.h>
#include <stdlib.h>

/* What systemd's SystemCallFilter=~@resources does. */
#ifdef KILL_FOR_AFFINITY
#define CALL SYS_sched_setaffinity
#define ANSWER SECCOMP_RET_KILL_PROCESS
#endif

/* What NFS does over quota. */
#ifdef FAIL_AT_CLOSE
#define CALL SYS_close
#define ANSWER SECCOMP_RET_ERRNO | EDQUOT
#endif

#ifdef CALL
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

__attribute__((constructor)) static void confine(void) {
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, CALL, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, ANSWER),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog program = {sizeof rules / sizeof *rules, rules};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program))
        abort();
}
#endif

#ifdef STARVE_THE_SORT
void *__libc_malloc(size_t size);

/* libsais aligns its buckets by hand, and so asks for one byte more than whole pages. */
void *malloc(size_t size) { return size > 8192 && size % 4096 == 1 ? NULL : __libc_malloc(size); }
#endif

#ifdef WHOLE_SECONDS
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* A mount that stores the times it is given in whole seconds, as sshfs does. */
int futimens(int file, const struct timespec times[2]) {
    struct timespec whole[2] = {times[0], {times[1].tv_sec, 0}};
    return syscall(SYS_utimensat, file, NULL, whole, 0);
}
#endif

#ifdef HOLD_A_LEASE
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

/* Forks a file server that has a lease on d/in, and lets go a while after it is asked to. */
__attribute__((constructor)) static void serve(void) {
    enum { SET_LEASE = 1024 };
    int ready[2];
    char byte = 0;
    if (pipe(ready)) abort();
    if (fork() == 0) {
        sigset_t request;
        sigemptyset(&request);
        sigaddset(&request, SIGIO);
        sigprocmask(SIG_BLOCK, &request, NULL);
        if (fcntl(open("d/in", O_RDWR), SET_LEASE, F_WRLCK) || write(ready[1], &byte, 1) != 1) _exit(1);
        sigwaitinfo(&request, NULL);
        usleep(100000);
        _exit(0);
    }
    close(ready[1]);
    if (read(ready[0], &byte, 1) != 1) abort();
}
#endif

#ifdef PLAIN_FUSE
#include <errno.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* A mount that sets times only in pairs, and cannot set the length of a file. */
int futimens(int file, const struct timespec times[2]) {
    return times[0].tv_nsec == UTIME_OMIT ? 0 : syscall(SYS_utimensat, file, NULL, times, 0);
}

int ftruncate64(int file, long long length) {
    errno = ENOSYS;
    return -1;
}
#endif
