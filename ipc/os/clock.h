/* Clocks, and waiting by them. */
#ifndef IPC_OS_CLOCK_H
#define IPC_OS_CLOCK_H

#include <poll.h>
#include <stdbool.h>

double monotonic_s(void);

/* Since 1970. It can jump, so it only dates things. */
double calendar_s(void);

/* poll() until monotonic_s() reaches `deadline_s`. Returns how many are ready. */
int poll_until(struct pollfd *fds, nfds_t count, double deadline_s);

/* Whether `fd` became readable before the deadline. With a negative `fd` it only sleeps. */
bool readable_before(int fd, double deadline_s);

#endif
