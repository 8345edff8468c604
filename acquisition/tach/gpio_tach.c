#include "acquisition/tach/gpio_tach.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "acquisition/tach/gpio_chips.h"
#include "ipc/os/await.h"
#include "rcsa/base/memory.h"

#define PENDING_MAX 8192 /* edges: a card's whole buffer at 16 pulses a turn and 60000 rpm */
#define DRAIN_READS_MAX                                                                            \
	64 /* version 2's whole queue; an oscillating line must not starve the sound */
#define FUTURE_SECONDS 86400.0 /* a time this far ahead is on another clock */

struct gpio_tach {
	struct gpio_chip chip;
	unsigned offset;
	struct gpio_line *line;
	size_t first, count;
	double pending[PENDING_MAX]; /* seconds */
};

static int request(struct gpio_tach *tach, const char *chip, enum tach_polarity polarity,
		   struct error *err)
{
	if (gpio_chips_find(chip, &tach->chip, err))
		return -1;
	if (tach->offset >= tach->chip.lines)
		return fail(err, "GPIO chip %s has no line %u: it has %u, counted from 0", chip,
			    tach->offset, tach->chip.lines);
	tach->line = gpio_line_open(tach->chip.path, tach->offset, polarity == TACH_FALLING);
	if (tach->line)
		return 0;
	return fail(err, "GPIO chip %s, line %u: %s", chip, tach->offset,
		    errno == EBUSY ? "in use; gpioinfo shows by what" : strerror(errno));
}

struct gpio_tach *gpio_tach_open(const char *chip, unsigned offset, enum tach_polarity polarity,
				 struct error *err)
{
	struct gpio_tach *tach = allocate(1, sizeof(*tach), err);

	if (!tach)
		return NULL;
	tach->offset = offset;
	if (request(tach, chip, polarity, err)) {
		free(tach);
		return NULL;
	}
	return tach;
}

void gpio_tach_close(struct gpio_tach *tach)
{
	if (tach)
		gpio_line_close(tach->line);
	free(tach);
}

int gpio_tach_fd(const struct gpio_tach *tach)
{
	return gpio_line_fd(tach->line);
}

/* Before Linux 5.7, edges bear the time of day. */
static double monotonic(double seconds, double now)
{
	return seconds < now + FUTURE_SECONDS ? seconds : seconds - calendar_s() + monotonic_s();
}

static void drop_oldest(struct gpio_tach *tach)
{
	tach->first = (tach->first + 1) % PENDING_MAX;
	tach->count--;
}

int gpio_tach_drain(struct gpio_tach *tach, struct error *err)
{
	struct pollfd readable = { .fd = gpio_tach_fd(tach), .events = POLLIN };
	const double now = monotonic_s();
	int count = GPIO_READ_MAX;

	for (int reads = 0;
	     reads < DRAIN_READS_MAX && count == GPIO_READ_MAX && poll(&readable, 1, 0) > 0;
	     reads++) {
		double seconds[GPIO_READ_MAX];

		count = gpio_line_read(tach->line, seconds);
		if (count < 0 && errno != EINTR)
			return fail(err, "GPIO chip %s, line %u: %s", tach->chip.label,
				    tach->offset,
				    errno == ENODEV ? "the chip has gone" : strerror(errno));
		for (int i = 0; i < count; i++) {
			if (tach->count == PENDING_MAX)
				drop_oldest(tach);
			tach->pending[(tach->first + tach->count++) % PENDING_MAX] =
				monotonic(seconds[i], now);
		}
	}
	return 0;
}

void gpio_tach_place(struct gpio_tach *tach, const struct clock_fit *clock, double first_frame,
		     struct block *block)
{
	const bool continuous = !block->gap && first_frame > 0;

	block->edge_count = 0;
	for (; tach->count; drop_oldest(tach)) {
		double frame = clock_fit_frame(clock, tach->pending[tach->first]) - first_frame;

		if (frame >= (double)block->frames)
			break;
		if ((frame >= 0 || continuous) && block->edge_count < BLOCK_EDGES_MAX)
			block->edges[block->edge_count++] = frame;
	}
}
