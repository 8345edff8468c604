/* Waiting for input, for a limited time and no longer than until cancelled. */
#ifndef IPC_OS_AWAIT_H
#define IPC_OS_AWAIT_H

#include <poll.h>
#include <stdbool.h>
#include <stddef.h>

#include "ipc/os/clock.h"

#define AWAIT_FDS_MAX 16

struct deadline {
	int cancel_fd;    /* The wait ends when this becomes readable; -1 for none. */
	double expires_s; /* The wait ends when monotonic_s() reaches this. */
};

enum await_result {
	AWAIT_READY,
	AWAIT_TIMED_OUT,
	AWAIT_CANCELLED,
};

/* Polls up to AWAIT_FDS_MAX descriptors. Past the deadline it still looks once. */
enum await_result await(struct pollfd *fds, size_t count, struct deadline deadline);

bool await_is_cancelled(struct deadline deadline);

#endif
