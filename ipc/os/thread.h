/* Named threads, joins with a timeout, and locks with priority inheritance. */
#ifndef IPC_OS_THREAD_H
#define IPC_OS_THREAD_H

#include <pthread.h>
#include <stdbool.h>

#include "rcsa/base/error.h"

/* `name` shows in top and gdb, and has at most 15 characters. */
int thread_start(pthread_t *thread, const char *name, void *(*body)(void *), void *context,
		 struct error *err);

/* Returns false if the thread is stuck, in which case nothing that it uses may be freed. */
bool thread_join_within(pthread_t thread, int seconds);

/* Makes a mutex with priority inheritance, since the capture thread may run in real time. */
void mutex_init(pthread_mutex_t *mutex);

#endif
