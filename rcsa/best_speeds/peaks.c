#include "rcsa/best_speeds/peaks.h"

#include <math.h>

#include "rcsa/base/units.h"

/*
 * A peak must be this many times the background. Noise alone reaches that once in 1e9 tries, and a
 * steady tone reaches about 1.
 */
#define CLEARNESS_MIN 5.0
/*
 * Noise is the background's mean over the first share of the frequency, and a steady tone is its
 * maximum over the second. A tone's level differs a little between the harmonic and the half order,
 * so its power is subtracted with a margin.
 */
#define NOISE_REACH 0.25
#define TONE_REACH 0.004
#define TONE_MARGIN 2.0
/*
 * A resonance is at least this many times the median level around it. An echo ripples the level by
 * less; a mode of 8 % damping just passes.
 */
#define PROMINENCE 2.5
#define SURROUNDINGS 0.4
/*
 * A peak must fall to the first share of its level on both sides, and is measured down to the
 * second.
 */
#define HALF_POWER 0.707
#define MEASURED_DEPTH 0.5
/* No clamped tool has less damping. A sharper line comes from a speed that was held for a while. */
#define DAMPING_MIN 0.002
/* Rounding and the leakage of the windows reach this share of the loudest thing in a sweep. */
#define DYNAMIC_RANGE 1e-3

/* `last` is included. */
struct span {
	size_t first, last;
};

static struct span around(const struct sweep *sweep, size_t centre, double share)
{
	size_t reach = (size_t)(share / SWEEP_STEP);

	return (struct span){ centre > reach ? centre - reach : 0,
			      centre + reach < sweep->count ? centre + reach : sweep->count - 1 };
}

static double tone_at(const struct sweep *sweep, size_t centre)
{
	struct span span = around(sweep, centre, TONE_REACH);
	double level = 0;

	for (size_t i = span.first; i <= span.last; i++)
		level = fmax(level, sweep->background[i]);
	return level;
}

static double background(const struct sweep *sweep, size_t centre)
{
	struct span span = around(sweep, centre, NOISE_REACH);
	double sum = 0;

	for (size_t i = span.first; i <= span.last; i++)
		sum += sweep->background[i];
	return fmax(sum / (double)(span.last - span.first + 1), tone_at(sweep, centre));
}

static bool is_prominent(const struct sweep *sweep, size_t centre)
{
	struct span span = around(sweep, centre, SURROUNDINGS);
	size_t under = 0;

	for (size_t i = span.first; i <= span.last; i++)
		under += PROMINENCE * sweep->level[i] < sweep->level[centre];
	return 2 * under > span.last - span.first;
}

static bool is_highest(const struct sweep *sweep, size_t centre, double separation)
{
	struct span span = around(sweep, centre, separation);

	for (size_t i = span.first; i <= span.last; i++)
		if (sweep->level[i] > sweep->level[centre])
			return false;
	return true;
}

/*
 * Walks down one side of a peak, to where the fit ends. Returns false if a higher level comes
 * before the half-power point.
 */
static bool descend(const struct sweep *sweep, size_t centre, int side, double separation,
		    size_t *end)
{
	const double *level = sweep->level;
	struct span span = around(sweep, centre, separation);
	size_t from = side < 0 ? span.first : span.last;

	/* A notch within the separation comes from an echo, and does not end the peak. */
	while (level[from] < HALF_POWER * level[centre])
		from -= (size_t)side;
	*end = from;
	for (size_t i = from; i < sweep->count && level[i] <= level[centre]; i += (size_t)side) {
		if (level[i] < level[*end])
			*end = i;
		if (level[i] < MEASURED_DEPTH * level[centre])
			break;
	}
	return level[*end] < HALF_POWER * level[centre];
}

/*
 * Takes the frequency from the centroid of the power that exceeds a quarter of the peak's, and the
 * width from its area. Noise and an echo's ripple move these far less than they move the maximum.
 */
static void measure(const struct sweep *sweep, size_t centre, struct span span,
		    struct sweep_peak *peak)
{
	/* Over a quarter of its peak power, a mode has this area, in half-widths times that power.
	 */
	const double unit_area = 2 * PI / 3 - sqrt(3) / 2;
	double area = 0, moment = 0;

	for (size_t i = span.first; i <= span.last; i++) {
		double power = square(sweep->level[i] / sweep->level[centre]);
		double excess = fmax(power - square(MEASURED_DEPTH), 0);

		area += excess;
		moment += excess * sweep->hz[i];
	}
	peak->hz = moment / area;
	peak->damping = area * SWEEP_STEP / unit_area;
	peak->level = sweep->level[centre];
}

size_t peaks_find(struct sweep *sweep, double separation, struct sweep_peak peaks[PEAKS_MAX])
{
	double loudest = 0;
	size_t count = 0;

	for (size_t i = 0; i < sweep->count; i++) {
		loudest = fmax(loudest, sweep->level[i]);
		sweep->level[i] = sqrt(
			fmax(square(sweep->level[i]) - TONE_MARGIN * square(tone_at(sweep, i)), 0));
	}
	for (size_t i = 0; i < sweep->count && count < PEAKS_MAX; i++) {
		struct span span;

		if (sweep->level[i] == 0 || !is_highest(sweep, i, separation) ||
		    !descend(sweep, i, -1, separation, &span.first) ||
		    !descend(sweep, i, 1, separation, &span.last))
			continue;
		peaks[count].clearness =
			sweep->level[i] / (background(sweep, i) + DYNAMIC_RANGE * loudest);
		measure(sweep, i, span, &peaks[count]);
		if (peaks[count].clearness > CLEARNESS_MIN && peaks[count].damping > DAMPING_MIN &&
		    is_prominent(sweep, i))
			count++;
	}
	return count;
}
