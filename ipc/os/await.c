#include "ipc/os/await.h"

#include <assert.h>
#include <math.h>
#include <time.h>

#include "rcsa/base/units.h"

#define POLL_SECONDS_MAX 3600.0 /* so that the milliseconds fit an int */

double await_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

enum await_result await(struct pollfd *fds, size_t count, struct deadline deadline)
{
	struct pollfd all[AWAIT_FDS_MAX + 1];
	double left;
	int ready;

	assert(count <= AWAIT_FDS_MAX);
	for (size_t i = 0; i < count; i++)
		all[i] = (struct pollfd){ .fd = fds[i].fd, .events = fds[i].events };
	all[count] = (struct pollfd){ .fd = deadline.cancel_fd, .events = POLLIN };
	do {
		left = clamp(deadline.at_s - await_now(), 0, POLL_SECONDS_MAX);
		ready = poll(all, count + 1, (int)ceil(1000 * left));
	} while (ready <= 0 && left > 0);
	for (size_t i = 0; i < count; i++)
		fds[i].revents = all[i].revents;
	if (all[count].revents)
		return AWAIT_CANCELLED;
	return ready > 0 ? AWAIT_READY : AWAIT_TIMED_OUT;
}

bool await_is_cancelled(struct deadline deadline)
{
	deadline.at_s = 0;
	return deadline.cancel_fd >= 0 && await(NULL, 0, deadline) == AWAIT_CANCELLED;
}
