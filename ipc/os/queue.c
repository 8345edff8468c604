#include "ipc/os/queue.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "ipc/os/thread.h"

struct queue {
	pthread_mutex_t lock;
	int fd;
	bool signalled, closed;
	size_t item_size, capacity;
	size_t first, count;
	unsigned char items[];
};

struct queue *queue_create(size_t item_size, size_t capacity)
{
	struct queue *queue = calloc(1, sizeof(*queue) + item_size * capacity);

	if (!queue)
		return NULL;
	queue->fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (queue->fd < 0) {
		free(queue);
		return NULL;
	}
	mutex_init(&queue->lock);
	queue->item_size = item_size;
	queue->capacity = capacity;
	return queue;
}

void queue_destroy(struct queue *queue)
{
	if (!queue)
		return;
	pthread_mutex_destroy(&queue->lock);
	close(queue->fd);
	free(queue);
}

static unsigned char *slot(struct queue *queue, size_t index)
{
	return queue->items + (queue->first + index) % queue->capacity * queue->item_size;
}

static bool push(struct queue *queue, const void *item, bool wake)
{
	pthread_mutex_lock(&queue->lock);

	bool room = queue->count < queue->capacity;

	if (room) {
		memcpy(slot(queue, queue->count), item, queue->item_size);
		queue->count++;
	}
	if ((wake || !room) && !queue->signalled)
		queue->signalled = eventfd_write(queue->fd, 1) == 0;
	pthread_mutex_unlock(&queue->lock);
	return room;
}

bool queue_push(struct queue *queue, const void *item)
{
	return push(queue, item, true);
}

bool queue_push_quietly(struct queue *queue, const void *item)
{
	return push(queue, item, false);
}

bool queue_pop(struct queue *queue, void *item)
{
	eventfd_t ignored;

	pthread_mutex_lock(&queue->lock);

	bool any = queue->count > 0;

	if (any) {
		memcpy(item, slot(queue, 0), queue->item_size);
		queue->first = (queue->first + 1) % queue->capacity;
		if (--queue->count == 0) {
			/* A queue that never backs up then touches only one slot's memory. */
			queue->first = 0;
			if (queue->signalled && !queue->closed)
				eventfd_read(queue->fd, &ignored);
			queue->signalled = false;
		}
	}
	pthread_mutex_unlock(&queue->lock);
	return any;
}

int queue_fd(const struct queue *queue)
{
	return queue->fd;
}

bool queue_wait(struct queue *queue)
{
	poll(&(struct pollfd){ .fd = queue->fd, .events = POLLIN }, 1, -1);
	pthread_mutex_lock(&queue->lock);

	bool more = queue->count > 0 || !queue->closed;

	pthread_mutex_unlock(&queue->lock);
	return more;
}

void queue_close(struct queue *queue)
{
	pthread_mutex_lock(&queue->lock);
	queue->closed = true;
	eventfd_write(queue->fd, 1);
	pthread_mutex_unlock(&queue->lock);
}
