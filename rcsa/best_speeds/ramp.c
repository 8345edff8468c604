#include "rcsa/best_speeds/ramp.h"

#include <math.h>

#include "rcsa/base/units.h"

/* The speed may change by at most this share each revolution, which blurs a peak by about 4 %. */
#define CHANGE_MAX 0.02
/* The change is taken over this many revolutions each way, to ride out the tach's jitter. */
#define CHANGE_REACH 2
/*
 * The highest speed must be this many times the lowest, so that a resonance is seen with its
 * skirts.
 */
#define RATIO_MIN 1.25
#define TURNS_MIN 24
/* Within this share of its first or last speed, the spindle is waiting and not ramping. */
#define PLATEAU 0.005

/* Both ends included. */
struct stretch {
	size_t first, last;
};

static double rise(const struct ramp *ramp, struct stretch stretch)
{
	return ramp_rev_per_s(ramp, stretch.last) - ramp_rev_per_s(ramp, stretch.first);
}

static double ratio(const struct ramp *ramp, struct stretch stretch)
{
	return exp(fabs(log(ramp->turn[stretch.last].length / ramp->turn[stretch.first].length)));
}

static bool is_gentle(const struct ramp *ramp, size_t turn)
{
	struct stretch around = { turn < CHANGE_REACH ? 0 : turn - CHANGE_REACH,
				  turn + CHANGE_REACH < ramp->turns ? turn + CHANGE_REACH
								    : ramp->turns - 1 };

	return log(ratio(ramp, around)) <= CHANGE_MAX * (double)(around.last - around.first);
}

static bool is_heard(const struct ramp *ramp, size_t turn)
{
	const struct revolution *at = &ramp->turn[turn];

	return at->start >= 0 && at->start + at->length <= (double)ramp->frames;
}

/* Returns the unbroken run of revolutions over which the speed changes most. */
static struct stretch widest(const struct ramp *ramp, bool gentle_only)
{
	struct stretch best = { 0, 0 };
	size_t slowest = 0, fastest = 0;
	bool broken = true;

	for (size_t turn = 0; turn < ramp->turns; turn++) {
		if (!is_heard(ramp, turn) || (gentle_only && !is_gentle(ramp, turn))) {
			broken = true;
			continue;
		}
		if (broken || (gentle_only && ramp->turn[turn].slipped))
			slowest = fastest = turn;
		broken = false;
		if (ramp->turn[turn].length >= ramp->turn[slowest].length)
			slowest = turn;
		if (ramp->turn[turn].length <= ramp->turn[fastest].length)
			fastest = turn;

		struct stretch up = { slowest, turn }, down = { fastest, turn };
		struct stretch wider = rise(ramp, up) > -rise(ramp, down) ? up : down;

		if (fabs(rise(ramp, wider)) > fabs(rise(ramp, best)))
			best = wider;
	}
	return best;
}

static struct stretch without_plateaus(const struct ramp *ramp, struct stretch whole)
{
	struct stretch part = whole;

	for (size_t turn = whole.first; turn <= whole.last; turn++)
		if (ratio(ramp, (struct stretch){ whole.first, turn }) < 1 + PLATEAU)
			part.first = turn;
	for (size_t turn = whole.last; turn > part.first; turn--)
		if (ratio(ramp, (struct stretch){ turn, whole.last }) < 1 + PLATEAU)
			part.last = turn;
	return part;
}

int ramp_find(const struct ramp *recording, struct ramp *ramp, struct error *err)
{
	if (recording->turns < 2)
		return fail(err, "the tach shows no rotation; check its channel and its wiring");

	struct stretch any = widest(recording, false);
	struct stretch usable = without_plateaus(recording, widest(recording, true));
	double from = MINUTE * ramp_rev_per_s(recording, any.first);
	double to = MINUTE * ramp_rev_per_s(recording, any.last);

	if (ratio(recording, any) < RATIO_MIN)
		return fail(err,
			    "there is no speed ramp: the spindle stays from %.0f to %.0f rpm; "
			    "record it while it runs up or down through its range",
			    fmin(from, to), fmax(from, to));
	if (ratio(recording, usable) < RATIO_MIN || usable.last - usable.first < TURNS_MIN)
		return fail(err,
			    "the ramp from %.0f to %.0f rpm is too fast, or its tach breaks up; "
			    "ramp by less than %g %% a revolution",
			    from, to, 100 * CHANGE_MAX);
	*ramp = *recording;
	ramp->turn += usable.first;
	ramp->turns = usable.last - usable.first + 1;
	return 0;
}
