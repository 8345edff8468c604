#include "rcsa/modal/hit.h"

#include <math.h>
#include <stdlib.h>

#include "rcsa/base/quantile.h"

#define LEVEL_SAMPLES 1001 /* enough for a median */
/* A pulse under this share of the hardest hit is handling of the hammer. */
#define TRIGGER_SHARE 0.1
#define NOISE_MARGIN 10    /* Noise never reaches this many median deviations, or 6.7 sigma. */
#define CONTACT_SHARE 0.05 /* The tip is in contact above this share of a hit's peak. */
/* A rise from below this share of a contact's peak is another contact. */
#define RELEASE_SHARE 0.5
/*
 * A force undershoots by less than this share of its peak: a hammer only pushes, but a structure
 * swings.
 */
#define MAX_UNDERSHOOT 0.5
#define BOUNCE_SECONDS 0.1     /* A second contact this soon is a bounce, not a new hit. */
#define MAX_PULSE_SECONDS 0.03 /* Even the softest tip's pulse is shorter than this. */
#define LEAD_SECONDS 0.002     /* kept before a pulse, for the ringing of anti-alias filters */
#define CLIPPED_SAMPLES 4      /* This many samples at one extreme value show clipping. */

/* A force with its offset taken off, and its pulses upward. */
struct trace {
	const struct hammer_record *record;
	double rate, rest, sense, noise, peak;
};

static double level(const struct trace *trace, size_t i)
{
	return trace->sense * (trace->record->force[i] - trace->rest);
}

/* False unless the record holds one-sided pulses, clear of its noise. */
static bool survey(struct trace *trace)
{
	const struct hammer_record *record = trace->record;
	size_t stride = record->count / LEVEL_SAMPLES + 1, count = 0;
	double sample[LEVEL_SAMPLES], above = 0, below = 0;

	for (size_t i = 0; i < record->count; i += stride)
		sample[count++] = record->force[i];
	if (!count)
		return false;
	trace->rest = quantile(sample, count, 0.5);
	for (size_t i = 0; i < count; i++)
		sample[i] = fabs(sample[i] - trace->rest);
	trace->noise = NOISE_MARGIN * quantile(sample, count, 0.5);
	for (size_t i = 0; i < record->count; i++) {
		above = fmax(above, record->force[i] - trace->rest);
		below = fmax(below, trace->rest - record->force[i]);
	}
	trace->sense = above >= below ? 1 : -1;
	trace->peak = fmax(above, below);
	return trace->peak > 2 * trace->noise && fmin(above, below) < MAX_UNDERSHOOT * trace->peak;
}

/* How many samples have the largest magnitude exactly. */
static size_t count_extremes(const double *signal, size_t count)
{
	double extreme = 0;
	size_t found = 0;

	for (size_t i = 0; i < count; i++) {
		if (fabs(signal[i]) > extreme) {
			extreme = fabs(signal[i]);
			found = 0;
		}
		found += extreme > 0 && fabs(signal[i]) == extreme;
	}
	return found;
}

/*
 * Counts the contacts from `from` to `to`, and gives the end of the last. A filter's ringing is
 * no contact: each of its crests lies beside a deeper trough.
 */
static int count_contacts(const struct trace *trace, size_t from, size_t to, double touch,
			  size_t *end)
{
	double trough = 0, top = 0, dip = INFINITY; /* the lowest since the top */
	int contacts = 0;

	for (size_t i = from; i < to; i++)
		trough = fmax(trough, -level(trace, i));
	for (size_t i = from; i < to; i++) {
		double now = level(trace, i);
		bool again = dip < RELEASE_SHARE * top && now > dip + 2 * touch;

		if (now > fmax(touch, trough)) {
			*end = i + 1;
			if (!contacts || again) {
				contacts++;
				top = now;
				dip = INFINITY;
			}
		}
		top = fmax(top, now);
		dip = now < top ? fmin(dip, now) : INFINITY;
	}
	return contacts;
}

/* Describes the hit that crosses the trigger at sample `at`. False if it is a push, not a hit. */
static bool describe(const struct trace *trace, size_t at, size_t to, struct hit *hit)
{
	const struct hammer_record *record = trace->record;
	size_t top = at, rise = at, end = at + 1;

	for (size_t i = at; i < to; i++)
		if (level(trace, i) > level(trace, top))
			top = i;

	double touch = fmax(CONTACT_SHARE * level(trace, top), trace->noise);
	size_t fall = top;

	while (rise && level(trace, rise - 1) > touch)
		rise--;
	while (fall < to && level(trace, fall) > touch)
		fall++;

	size_t width = 0;

	while (width < fall && level(trace, fall - 1 - width) > touch)
		width++;

	size_t lead = (size_t)(LEAD_SECONDS * trace->rate) + width / 2 + 1;
	size_t start = rise > lead ? rise - lead : 0;
	int contacts = count_contacts(trace, rise, to, touch, &end);

	*hit = (struct hit){
		.force = record->force + start,
		.response = record->response + start,
		.pulse_end = end - start,
		.room = record->count - start,
		.rest = trace->rest,
		.seconds = (double)top / trace->rate,
	};
	/*
	 * The top of a broad pulse is flat to the last bit anyway, so it needs more equal samples
	 * to count as clipped.
	 */
	if (count_extremes(hit->force, hit->pulse_end) >= CLIPPED_SAMPLES + width / 8 ||
	    count_extremes(hit->response, to - start) >= CLIPPED_SAMPLES)
		hit->fault = HIT_CLIPPED;
	else if (contacts > 1)
		hit->fault = HIT_DOUBLE;
	else if (rise == 0)
		hit->fault = HIT_CUT_SHORT;
	return (double)width < MAX_PULSE_SECONDS * trace->rate;
}

size_t hit_find_all(const struct hammer_record *record, double rate, struct hit *hits,
		    size_t capacity)
{
	struct trace trace = { .record = record, .rate = rate };
	size_t span = (size_t)(BOUNCE_SECONDS * rate) + 1, found = 0;
	struct hit *last = NULL;

	if (!survey(&trace))
		return 0;

	double trigger = fmax(TRIGGER_SHARE * trace.peak, trace.noise);

	for (size_t at = 0; at < record->count; at++) {
		if (level(&trace, at) <= trigger)
			continue;

		size_t to = at + span < record->count ? at + span : record->count;
		struct hit hit;
		bool is_hit = describe(&trace, at, to, &hit);

		if (last) {
			last->room =
				hit.force > last->force ? (size_t)(hit.force - last->force) : 0;
			last = NULL;
		}
		if (is_hit && found++ < capacity) {
			last = &hits[found - 1];
			*last = hit;
		}
		for (at = to - 1; at + 1 < record->count && level(&trace, at + 1) > trigger;)
			at++;
	}
	return found;
}
