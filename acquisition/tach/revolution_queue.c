#include "acquisition/tach/revolution_queue.h"

#include <math.h>

#include "rcsa/base/units.h"

/* In revolutions. Three is the measurement itself; 48 leaves 0.4 of the jitter. */
#define WINDOW_MIN 6
#define WINDOW_MAX 48

#define AGREEMENT 2.5      /* standard deviations of jitter by which two windows may differ */
#define JITTER_MEMORY 32.0 /* revolutions */
#define JITTER_OUTLIER 4.0 /* standard deviations; more is a change of speed */
#define JITTER_FLOOR 1e-3  /* frames, from which the estimate can grow again */
#define SMOOTHING_MAX 0.05 /* of a revolution, so that a length stays positive */

void revolution_queue_restart(struct revolution_queue *queue)
{
	queue->marks.count = 0;
}

/* A third difference cancels a steady acceleration, and has 20 times the jitter's variance. */
static void measure_jitter(struct revolution_queue *queue)
{
	const struct pulse_train *marks = &queue->marks;
	double third = pulse_train_at(marks, 0) - pulse_train_at(marks, 3) -
		       3 * (pulse_train_at(marks, 1) - pulse_train_at(marks, 2));
	double seen = (double)marks->count - 3;
	double jitter = fabs(third) * sqrt(PI / 2 / 20);

	if (seen > WINDOW_MIN)
		jitter = fmin(jitter, JITTER_OUTLIER * queue->jitter + JITTER_FLOOR);
	queue->jitter += (jitter - queue->jitter) / fmin(seen, JITTER_MEMORY);
}

/* The parabola through the last `window` marks, at the newest and relative to it. */
static double fitted_offset(const struct pulse_train *marks, size_t window)
{
	const double m = (double)window, newest = pulse_train_at(marks, 0);
	double sum = 0;

	for (size_t age = 1; age < window; age++) {
		double j = (double)age;

		sum += (3 * m * (m - 1) + 2 - 6 * (2 * m - 1) * j + 10 * j * j) *
		       (pulse_train_at(marks, age) - newest);
	}
	return 3 * sum / (m * (m + 1) * (m + 2));
}

static double smoothing(const struct revolution_queue *queue)
{
	const struct pulse_train *marks = &queue->marks;
	double reach = fmin(AGREEMENT * queue->jitter,
			    SMOOTHING_MAX * (pulse_train_at(marks, 0) - pulse_train_at(marks, 1)));
	double low = -reach, high = reach, best = 0;

	/* Over twice the window, so that the start of a spin-up has left the jitter's estimate. */
	for (size_t window = WINDOW_MIN; window <= WINDOW_MAX && 2 * window <= marks->count;
	     window *= 2) {
		double offset = fitted_offset(marks, window);

		if (offset < low || offset > high)
			break;
		best = offset;
		reach *= 0.7; /* a longer window has less of the jitter left to differ by */
		low = fmax(low, offset - reach);
		high = fmin(high, offset + reach);
	}
	return best;
}

static void push(struct revolution_queue *queue, struct revolution revolution)
{
	if (queue->count == REVOLUTION_QUEUE_LENGTH) {
		queue->first = (queue->first + 1) % REVOLUTION_QUEUE_LENGTH;
		queue->waiting[queue->first].slipped = true;
		queue->count--;
	}
	queue->waiting[(queue->first + queue->count++) % REVOLUTION_QUEUE_LENGTH] = revolution;
}

void revolution_queue_mark(struct revolution_queue *queue, double frame, bool estimated)
{
	pulse_train_add(&queue->marks, frame);
	if (queue->marks.count > 3) {
		measure_jitter(queue);
		frame += smoothing(queue);
	}
	if (queue->marks.count > 1) {
		bool first = queue->marks.count == 2;
		double length = frame - queue->mark;
		double bend = first ? 0 : (length - queue->length) / 2;

		push(queue, (struct revolution){ .start = queue->mark,
						 .length = length,
						 .bend = clamp(bend, -length / 2, length / 2),
						 .slipped = first,
						 .estimated = estimated });
		queue->length = length;
	}
	queue->mark = frame;
}

bool revolution_queue_take(struct revolution_queue *queue, double until,
			   struct revolution *revolution)
{
	const struct revolution *oldest = &queue->waiting[queue->first];

	if (!queue->count || oldest->start + oldest->length > until)
		return false;
	*revolution = *oldest;
	queue->first = (queue->first + 1) % REVOLUTION_QUEUE_LENGTH;
	queue->count--;
	return true;
}
