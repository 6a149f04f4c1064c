/* Preloaded, it puts the wall clock two hours on once there is a file named "later". */
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec *now) {
    int status = (int)syscall(SYS_clock_gettime, clock, now);
    now->tv_sec += clock == CLOCK_REALTIME && access("later", F_OK) == 0 ? 2 * 3600 : 0;
    return status;
}
