/*
 * Debian 12's serial OpenBLAS hands out its work buffers without a lock. Two threads can get the
 * same one, and then both return wrong numbers in silence. The library reaches its allocator
 * through the dynamic linker, so the two functions here take its place and add the lock. They hold
 * it only while a buffer changes hands, and do no harm to a build that has a lock of its own.
 */
#include "ipc/os/blas_guard.h"

#include <dlfcn.h>
#include <pthread.h>

#include "ipc/os/thread.h"

void *blas_memory_alloc(int position);
void blas_memory_free(void *buffer);

static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_mutex_t lock;
static void *(*take)(int position);
static void (*give_back)(void *buffer);

static void find_originals(void)
{
	mutex_init(&lock);
	*(void **)&take = dlsym(RTLD_NEXT, "blas_memory_alloc");
	*(void **)&give_back = dlsym(RTLD_NEXT, "blas_memory_free");
}

void *blas_memory_alloc(int position)
{
	pthread_once(&once, find_originals);
	pthread_mutex_lock(&lock);

	void *buffer = take(position);

	pthread_mutex_unlock(&lock);
	return buffer;
}

void blas_memory_free(void *buffer)
{
	pthread_mutex_lock(&lock);
	give_back(buffer);
	pthread_mutex_unlock(&lock);
}

/* Calling this is what makes the linker include this file in a program. */
int blas_guard_install(struct error *err)
{
	pthread_once(&once, find_originals);
	return take && give_back ? 0 : fail(err, "the linear algebra library is not OpenBLAS");
}
