#include "ipc/os/thread.h"

#include <string.h>
#include <time.h>

int thread_start(pthread_t *thread, const char *name, void *(*body)(void *), void *context,
		 struct error *err)
{
	int failure = pthread_create(thread, NULL, body, context);

	if (failure)
		return fail(err, "cannot start the %s thread: %s", name, strerror(failure));
	pthread_setname_np(*thread, name);
	return 0;
}

bool thread_join_within(pthread_t thread, int seconds)
{
	struct timespec deadline;

	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec += seconds;
	return pthread_timedjoin_np(thread, NULL, &deadline) == 0;
}

void mutex_init(pthread_mutex_t *mutex)
{
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	if (pthread_mutex_init(mutex, &attributes))
		pthread_mutex_init(mutex, NULL);
	pthread_mutexattr_destroy(&attributes);
}
