#include "ipc/os/clock.h"

#include <errno.h>
#include <math.h>
#include <time.h>

static double read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double monotonic_s(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

double calendar_s(void)
{
	return read_clock(CLOCK_REALTIME);
}

int poll_until(struct pollfd *fds, nfds_t count, double deadline_s)
{
	int ready;

	do {
		double whole, part = modf(fmax(deadline_s - monotonic_s(), 0), &whole);
		struct timespec wait = { (time_t)whole, (long)(part * 1e9) };

		ready = ppoll(fds, count, &wait, NULL);
	} while (ready < 0 && errno == EINTR);
	return ready;
}

bool readable_before(int fd, double deadline_s)
{
	return poll_until(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1, deadline_s) > 0;
}
