#include <poll.h>
#include <sched.h>

#include "ipc/os/queue.h"
#include "ipc/os/thread.h"
#include "tests/support/check.h"

#define ITEMS 20000

static bool readable(const struct queue *queue)
{
	return poll(&(struct pollfd){ .fd = queue_fd(queue), .events = POLLIN }, 1, 0) == 1;
}

static void a_full_queue_refuses_and_an_empty_one_is_quiet(void **state)
{
	struct queue *queue = queue_create(sizeof(int), 2);
	int item = 0;

	(void)state;
	assert_false(readable(queue));
	assert_true(queue_push(queue, &(int){ 1 }) && queue_push(queue, &(int){ 2 }));
	assert_false(queue_push(queue, &(int){ 3 }));
	assert_true(queue_pop(queue, &item) && item == 1 && readable(queue));
	assert_true(queue_pop(queue, &item) && item == 2 && !readable(queue));
	assert_false(queue_pop(queue, &item));
	assert_true(queue_push_quietly(queue, &item) && !readable(queue));
	assert_true(queue_push(queue, &item) && readable(queue));
	queue_destroy(queue);
}

static void *produce(void *queue)
{
	for (int i = 0; i < ITEMS; i++) {
		while (!queue_push(queue, &i))
			sched_yield();
	}
	queue_close(queue);
	return NULL;
}

static void every_item_arrives_in_order_before_the_close(void **state)
{
	struct queue *queue = queue_create(sizeof(int), 61);
	struct error err;
	pthread_t producer;
	int expected = 0, item;

	(void)state;
	assert_ok(thread_start(&producer, "producer", produce, queue, &err), err);
	while (queue_wait(queue)) {
		if (queue_pop(queue, &item))
			assert_int_equal(item, expected++);
	}
	pthread_join(producer, NULL);
	assert_int_equal(expected, ITEMS);
	queue_destroy(queue);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_full_queue_refuses_and_an_empty_one_is_quiet),
		cmocka_unit_test(every_item_arrives_in_order_before_the_close),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
