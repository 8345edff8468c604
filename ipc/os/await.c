#include "ipc/os/await.h"

#include <assert.h>

enum await_result await(struct pollfd *fds, size_t count, struct deadline deadline)
{
	struct pollfd all[AWAIT_FDS_MAX + 1];
	int ready;

	assert(count <= AWAIT_FDS_MAX);
	for (size_t i = 0; i < count; i++)
		all[i] = (struct pollfd){ .fd = fds[i].fd, .events = fds[i].events };
	all[count] = (struct pollfd){ .fd = deadline.cancel_fd, .events = POLLIN };
	ready = poll_until(all, count + 1, deadline.expires_s);
	for (size_t i = 0; i < count; i++)
		fds[i].revents = all[i].revents;
	if (all[count].revents)
		return AWAIT_CANCELLED;
	return ready > 0 ? AWAIT_READY : AWAIT_TIMED_OUT;
}

bool await_is_cancelled(struct deadline deadline)
{
	deadline.expires_s = 0;
	return deadline.cancel_fd >= 0 && await(NULL, 0, deadline) == AWAIT_CANCELLED;
}
