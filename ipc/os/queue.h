/* A bounded queue of fixed-size items between threads. Neither end ever waits in it. */
#ifndef IPC_OS_QUEUE_H
#define IPC_OS_QUEUE_H

#include <stdbool.h>
#include <stddef.h>

struct queue;

/* Returns NULL, with errno set, on failure. */
struct queue *queue_create(size_t item_size, size_t capacity);
void queue_destroy(struct queue *queue);

/* Each copies one item, and returns false if the queue is full or empty. */
bool queue_push(struct queue *queue, const void *item);
bool queue_pop(struct queue *queue, void *item);

/*
 * Pushes without waking the reader until the next queue_push(), which saves two context switches.
 */
bool queue_push_quietly(struct queue *queue, const void *item);

/* Returns a descriptor that is readable from a queue_push() until the queue is empty. */
int queue_fd(const struct queue *queue);

/* Waits for an item, without taking it. Returns false when the queue is closed and empty. */
bool queue_wait(struct queue *queue);
void queue_close(struct queue *queue);

#endif
