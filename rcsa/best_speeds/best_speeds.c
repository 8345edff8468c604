#include "rcsa/best_speeds/best_speeds.h"

#include <math.h>
#include <stdlib.h>

#include "rcsa/base/memory.h"
#include "rcsa/base/units.h"
#include "rcsa/best_speeds/peaks.h"

#define GROUPS_MAX (HARMONICS_MAX * PEAKS_MAX)
/* The nearest that two modes can be told apart, as a share of their frequency. Echoes split one
 * peak into several, so a microphone needs more. */
#define SEPARATION 0.04
#define ECHO_SEPARATION 0.12
/*
 * A mode that only one harmonic excited must be this many times the background. It must also be the
 * most flexible.
 */
#define LONE_CLEARNESS 15.0
/* A mode with a peak under this share of the highest limits no depth within reach. */
#define FLEXIBILITY_MIN 0.03

/* A group holds the peaks of one mode, by harmonic. A level of 0 means no peak. */
struct group {
	struct sweep_peak peak[HARMONICS_MAX];
	size_t count;
	double hz, damping, weight;
	double clearness, level; /* Each is the highest among the peaks. */
};

struct groups {
	struct sweep sweep;
	size_t count;
	struct group group[GROUPS_MAX];
};

/*
 * Adds a peak to a weighted mean. Low harmonics weigh most, since they sweep slowest and blur
 * least, and so do peaks far above the background.
 */
static void add_peak(struct groups *groups, const struct sweep_peak *peak, int harmonic,
		     double separation)
{
	struct group *group = groups->group, *end = group + groups->count;
	double weight = square(peak->clearness / harmonic);

	while (group < end && fabs(peak->hz / group->hz - 1) > separation)
		group++;
	if (group == end)
		groups->count++;
	if (group->peak[harmonic - 1].level > 0)
		return;
	group->peak[harmonic - 1] = *peak;
	group->count++;
	group->weight += weight;
	group->hz += weight / group->weight * (peak->hz - group->hz);
	group->damping += weight / group->weight * (peak->damping - group->damping);
	group->clearness = fmax(group->clearness, peak->clearness);
	group->level = fmax(group->level, peak->level);
}

static int collect(const struct ramp *ramp, int teeth, enum ramp_sensor sensor,
		   struct groups *groups, struct error *err)
{
	struct orders *orders = orders_track(ramp, teeth, err);
	double separation = sensor == RAMP_MICROPHONE ? ECHO_SEPARATION : SEPARATION;
	size_t kept = 0;

	if (!orders)
		return -1;
	for (int harmonic = 1; harmonic <= HARMONICS_MAX; harmonic++) {
		struct sweep_peak peaks[PEAKS_MAX];

		orders_sweep(orders, harmonic, &groups->sweep);
		for (size_t i = 0, count = peaks_find(&groups->sweep, separation, peaks); i < count;
		     i++)
			add_peak(groups, &peaks[i], harmonic, separation);
	}
	orders_destroy(orders);
	for (size_t i = 0; i < groups->count; i++)
		if (groups->group[i].count > 1 || groups->group[i].clearness > LONE_CLEARNESS)
			groups->group[kept++] = groups->group[i];
	groups->count = kept;
	return 0;
}

/*
 * Returns the ratio of two modes' flexibilities. One harmonic excites all modes with the same
 * force, so they are compared on the harmonics that crossed both, if any did.
 */
static double flexibility(const struct group *group, const struct group *reference,
			  enum ramp_sensor sensor)
{
	double own = 0, other = 0;

	for (size_t j = 0; j < HARMONICS_MAX; j++) {
		if (group->peak[j].level > 0 && reference->peak[j].level > 0) {
			own += group->peak[j].level;
			other += reference->peak[j].level;
		}
	}

	double ratio = other > 0 ? own / other : group->level / reference->level;

	return sensor == RAMP_MICROPHONE ? ratio * square(reference->hz / group->hz) : ratio;
}

static void describe(const struct group *group, int teeth, struct ramp_mode *mode)
{
	mode->hz = group->hz;
	mode->damping = group->damping;
	mode->count = 0;
	for (int harmonic = 1; harmonic <= HARMONICS_MAX; harmonic++) {
		const struct sweep_peak *peak = &group->peak[harmonic - 1];

		if (peak->level > 0)
			mode->resonance[mode->count++] = (struct resonance){
				harmonic, MINUTE * peak->hz / (harmonic * teeth), peak->level
			};
	}
}

/* Lists the groups as modes, the most flexible first. */
static void rank(struct groups *groups, enum ramp_sensor sensor, struct best_speeds *found)
{
	struct group top = { 0 };

	while (groups->count && found->count < RAMP_MODES_MAX) {
		struct group *next = groups->group;
		struct ramp_mode *mode = &found->mode[found->count];

		for (size_t i = 1; i < groups->count; i++)
			if (flexibility(&groups->group[i], next, sensor) > 1)
				next = &groups->group[i];
		if (!found->count)
			top = *next;
		mode->flexibility = fmin(flexibility(next, &top, sensor), 1);
		describe(next, found->teeth, mode);
		if (mode->flexibility >= FLEXIBILITY_MIN && (mode->count > 1 || !found->count))
			found->count++;
		*next = groups->group[--groups->count];
	}
}

int best_speeds_find(const struct ramp *recording, int teeth, enum ramp_sensor sensor,
		     struct best_speeds *found, struct error *err)
{
	struct ramp ramp;

	if (teeth < 1 || teeth > TEETH_MAX)
		return fail(err, "a tool has from 1 to %d teeth, not %d", TEETH_MAX, teeth);
	if (ramp_find(recording, &ramp, err))
		return -1;
	*found = (struct best_speeds){ .teeth = teeth,
				       .from_s = ramp_seconds(&ramp, 0),
				       .to_s = ramp_seconds(&ramp, ramp.turns - 1),
				       .from_rpm = MINUTE * ramp_rev_per_s(&ramp, 0),
				       .to_rpm = MINUTE * ramp_rev_per_s(&ramp, ramp.turns - 1) };

	struct groups *groups = allocate(1, sizeof(*groups), err);
	int status = groups ? collect(&ramp, teeth, sensor, groups, err) : -1;

	if (!status)
		rank(groups, sensor, found);
	free(groups);
	if (!status && !found->count)
		return fail(
			err,
			"no resonance stands out in the ramp from %.0f to %.0f rpm; bring the "
			"magnet and the sensor nearer the teeth, ramp more slowly, or check the "
			"channel and the number of teeth",
			found->from_rpm, found->to_rpm);
	return status;
}

double best_speeds_rpm(const struct best_speeds *found, int harmonic)
{
	return MINUTE * found->mode[0].hz / (harmonic * found->teeth);
}

/* The most negative real part, m/N. It lies within a few half-widths above some mode. */
static double lowest_real(const struct modes *modes)
{
	const int steps = 100;
	double lowest = 0;

	for (const struct mode *mode = modes->mode; mode < modes->mode + modes->count; mode++) {
		for (int i = 1; i <= steps; i++) {
			double hz = mode->hz * (1 + 3 * mode->damping * i / steps);

			lowest = fmin(lowest, creal(modes_receptance(modes, hz)));
		}
	}
	return lowest;
}

/*
 * A slot that vibrates along the feed alone has the classical limit, 2 / (teeth kn |real part|).
 * The stand-in cut and receptance only keep the depths well under the search's ceiling.
 */
int best_speeds_lobes(const struct best_speeds *found, const double *rpms, size_t count,
		      struct limit *limits, struct error *err)
{
	const double peak_receptance = 1e-4;
	const struct cut slot = { .teeth = found->teeth,
				  .diameter = 10 * MM,
				  .kt = 600 * MPA,
				  .kn = 200 * MPA,
				  .immersion = 1 };
	struct dynamics dynamics = { 0 };
	struct modes *modes = &dynamics.modes[AXIS_X];

	for (const struct ramp_mode *mode = found->mode; mode < found->mode + found->count; mode++)
		modes->mode[modes->count++] = (struct mode){
			mode->hz, mode->damping,
			1 / (2 * mode->damping * mode->flexibility * peak_receptance)
		};
	if (lobes_compute(&slot, &dynamics, LOBES_ZERO_ORDER, rpms, count, 1, limits, err))
		return -1;

	double critical = 2 / (slot.teeth * slot.kn * -lowest_real(modes));

	for (size_t i = 0; i < count; i++)
		limits[i].depth /= critical;
	return 0;
}
