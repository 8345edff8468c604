#include "acquisition/tach/tach.h"

#include <stdlib.h>

#include "acquisition/tach/pulse_tracker.h"
#include "acquisition/tach/tach_edges.h"

/* How long after its time an edge may still be reported: a slow edge, or a late interrupt. */
#define EDGE_DELAY_SECONDS 0.004

const char *const tach_polarity_names[] = {
	[TACH_EITHER] = "either", [TACH_RISING] = "rising", [TACH_FALLING] = "falling", NULL
};

struct tach {
	struct tach_edges *finder; /* NULL with a GPIO line */
	double frames;             /* fed so far; exact for a thousand years */
	double edge_delay;         /* frames */
	int pulses_per_rev;
	bool echo;
	struct pulse_tracker tracker;
	struct gearing gearing;
};

struct tach *tach_create(double sample_rate, enum tach_source source, enum tach_polarity polarity,
			 int pulses_per_rev, struct error *err)
{
	struct tach *tach;

	if (pulses_per_rev < 1 || pulses_per_rev > PULSES_PER_REV_MAX) {
		error_write(err, "a tach can have 1 to %d pulses a revolution, not %d",
			    PULSES_PER_REV_MAX, pulses_per_rev);
		return NULL;
	}
	tach = calloc(1, sizeof(*tach));
	if (tach && source == TACH_AUDIO)
		tach->finder = tach_edges_create(sample_rate, polarity);
	if (!tach || (source == TACH_AUDIO && !tach->finder)) {
		error_no_memory(err);
		tach_destroy(tach);
		return NULL;
	}
	tach->edge_delay = EDGE_DELAY_SECONDS * sample_rate;
	tach->pulses_per_rev = pulses_per_rev;
	tach_set_ratio(tach, 1);
	pulse_tracker_init(&tach->tracker, sample_rate, pulses_per_rev);
	return tach;
}

void tach_destroy(struct tach *tach)
{
	if (!tach)
		return;
	tach_edges_destroy(tach->finder);
	free(tach);
}

void tach_set_ratio(struct tach *tach, double ratio)
{
	tach->gearing = (struct gearing){ .ratio = ratio > 0 ? ratio : 1 };
}

/* Pulses need not be evenly spaced, so an echo can count as one more. */
void tach_set_echo(struct tach *tach, bool echo)
{
	int pulses = echo ? 2 * tach->pulses_per_rev : tach->pulses_per_rev;

	if (echo != tach->echo && pulses <= PULSES_PER_REV_MAX)
		pulse_tracker_init(&tach->tracker, tach->tracker.sample_rate, pulses);
	tach->echo = echo;
}

void tach_feed(struct tach *tach, const struct block *block, double stated_rpm)
{
	double found[BLOCK_EDGES_MAX];
	const double *edges = block->edges;
	size_t count = block->edge_count;

	if (block->gap)
		pulse_tracker_restart(&tach->tracker);
	if (tach->finder) {
		if (block->gap)
			tach_edges_skip(tach->finder);
		count = tach_edges_find(tach->finder, block->tach, block->frames, found);
		edges = found;
	}
	pulse_tracker_expect(&tach->tracker, stated_rpm / tach->gearing.ratio);
	for (size_t i = 0; i < count; i++)
		pulse_tracker_edge(&tach->tracker, tach->frames + edges[i]);
	tach->frames += (double)block->frames;
	pulse_tracker_advance(&tach->tracker, tach->frames - tach->edge_delay);
}

static bool shaft_next(struct tach *tach, struct revolution *revolution)
{
	return revolution_queue_take(&tach->tracker.revolutions, tach->frames - 1, revolution);
}

bool tach_next(struct tach *tach, struct revolution *revolution)
{
	struct revolution shaft;

	if (tach->gearing.ratio == 1)
		return shaft_next(tach, revolution);
	while (!gearing_take(&tach->gearing, revolution)) {
		if (!shaft_next(tach, &shaft))
			return false;
		gearing_add(&tach->gearing, &shaft);
	}
	return true;
}

double tach_rpm(const struct tach *tach)
{
	return tach->gearing.ratio * pulse_tracker_rpm(&tach->tracker);
}
