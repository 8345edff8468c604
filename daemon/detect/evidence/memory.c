#include "daemon/detect/evidence/memory.h"

#include "rcsa/base/units.h"

#define WINDOWS_BETWEEN_KEPT 3
#define COMPARABLE_SPEED 0.35 /* An override stays within this share; a new tool may not. */
#define ALIKE_SPEED 0.08      /* The speed found in an idle spindle's sound may be this far off. */
#define SAME_PLACE 0.002      /* A line that moves by less than this share stays within reach. */
#define DB_PER_SPEED 100.0    /* A change of speed of 1 % is as distinct as one of level of 1 dB. */
#define STALE_SECONDS 30.0    /* At this age a snapshot is half as worth keeping. */
#define STRONGEST_HARMONICS 6

#define QUIETER 0.2     /* The harmonics had at most this share of their power in the air. */
#define LOAD_GROWTH 8.0 /* The load may multiply the power of a machine's line by this. */
#define LESS_GROWTH 4.0 /* The harmonics still grow by this factor more than such a line does. */
#define MARKED_PEAKS 40 /* Weaker peaks than so many have no say in any score. */

static const struct snapshot *recent_snapshot(const struct memory *memory, size_t ago)
{
	return memory->windows > ago
		       ? &memory->recent[(memory->windows - 1 - ago) % RECENT_SNAPSHOTS]
		       : NULL;
}

const struct snapshot *memory_latest(const struct memory *memory)
{
	return recent_snapshot(memory, 0);
}

static double speed_ratio(const struct snapshot *snapshot, double spindle_hz)
{
	return snapshot->orders.spindle_hz > 0 && spindle_hz > 0
		       ? snapshot->orders.spindle_hz / spindle_hz
		       : 1;
}

static double level_gap(double power, double other)
{
	return fabsf(decibels((power + SILENT_POWER) / (other + SILENT_POWER), -40, 40));
}

/* Returns in dB how much an older snapshot adds to a newer one. */
static double distinctness(const struct snapshot *older, const struct snapshot *newer, double now_s)
{
	double gap = level_gap(older->orders.total, newer->orders.total) +
		     level_gap(older->power, newer->power) +
		     DB_PER_SPEED * fabs(speed_ratio(older, newer->orders.spindle_hz) - 1);

	return gap / (1 + (now_s - older->time_s) / STALE_SECONDS);
}

/* Returns the kept snapshot that is least worth keeping once `newest` is kept too. */
static struct snapshot *least_distinct(struct memory *memory, const struct snapshot *newest)
{
	struct snapshot *least = memory->kept, *end = memory->kept + KEPT_SNAPSHOTS;
	double least_gap = INFINITY;

	for (struct snapshot *each = memory->kept; each < end; each++) {
		double gap = distinctness(each, newest, newest->time_s);

		if (fabs(speed_ratio(each, newest->orders.spindle_hz) - 1) > COMPARABLE_SPEED)
			return each;
		for (const struct snapshot *other = memory->kept; other < end; other++)
			if (other->time_s > each->time_s)
				gap = lesser(gap, distinctness(each, other, newest->time_s));
		if (gap < least_gap) {
			least_gap = gap;
			least = each;
		}
	}
	return least;
}

static void list_alike(struct memory *memory, double spindle_hz)
{
	memory->alike.count = 0;
	for (const struct snapshot *each = memory->kept; each < memory->kept + memory->kept_count;
	     each++)
		if (each->orders.spindle_hz > 0 &&
		    fabs(speed_ratio(each, spindle_hz) - 1) < ALIKE_SPEED)
			memory->alike.at[memory->alike.count++] = spectrum_of(&each->spectrum);
}

void memory_add(struct memory *memory, const struct window *window,
		const struct order_spectrum *orders, int teeth)
{
	struct snapshot *snapshot = &memory->recent[memory->windows % RECENT_SNAPSHOTS];

	if (memory->windows == 0)
		memory->first_s = window->time_s;
	if (memory->windows >= RECENT_SNAPSHOTS &&
	    (memory->windows - RECENT_SNAPSHOTS) % WINDOWS_BETWEEN_KEPT == 0) {
		if (memory->kept_count < KEPT_SNAPSHOTS)
			memory->kept[memory->kept_count++] = *snapshot;
		else
			*least_distinct(memory, snapshot) = *snapshot;
		list_alike(memory, window->spindle_hz);
	}
	memory->windows++;
	snapshot->time_s = window->time_s;
	snapshot->power = window->peaks.power;
	snapshot->teeth = teeth;
	snapshot->orders = *orders;
	bands_measure(&snapshot->bands, window);
	spectrum_store(&snapshot->spectrum, &window->spectrum);
}

float comparison_power(const struct comparison *comparison, double hz, double reach_hz)
{
	struct power_spectrum spectrum = spectrum_of(&comparison->then->spectrum);
	float power;

	reach_hz += spectrum.bin_hz / 2 + SAME_PLACE * hz;
	power = spectrum_highest(&spectrum, hz, reach_hz);
	if (fabs(comparison->speed_ratio - 1) < SAME_PLACE)
		return power;
	return (float)greater(power,
			      spectrum_highest(&spectrum, hz * comparison->speed_ratio, reach_hz));
}

/* Inserts the snapshot by its age. */
static void recall(struct recollection *recollection, const struct snapshot *snapshot,
		   double spindle_hz)
{
	double ratio = speed_ratio(snapshot, spindle_hz);
	size_t place = recollection->count;

	if (fabs(ratio - 1) > COMPARABLE_SPEED)
		return;
	for (; place > 0 && recollection->at[place - 1].then->time_s < snapshot->time_s; place--)
		recollection->at[place] = recollection->at[place - 1];
	recollection->at[place] = (struct comparison){ snapshot, ratio, SILENT_POWER };
	recollection->count++;
}

void memory_recall(const struct memory *memory, const struct window *window,
		   struct recollection *recollection)
{
	const struct snapshot *before = recent_snapshot(memory, RECENT_SNAPSHOTS - 1);
	struct comparison *at = recollection->at;
	int harmonics = 0;

	recollection->count = 0;
	recollection->harmonic_power = SILENT_POWER;
	recollection->quietest = NULL;
	if (before)
		recall(recollection, before, window->spindle_hz);
	for (size_t i = 0; i < memory->kept_count; i++)
		recall(recollection, &memory->kept[i], window->spindle_hz);

	for (size_t i = 0; i < window->peaks.count && harmonics < STRONGEST_HARMONICS; i++) {
		const struct spectral_peak *peak = &window->peaks.at[i];

		if (window->origin[i] != ORIGIN_SPINDLE)
			continue;
		harmonics++;
		recollection->harmonic_power += peak->power;
		for (size_t j = 0; j < recollection->count; j++)
			at[j].harmonic_power += comparison_power(&at[j], peak->hz, peak->error_hz);
	}
	for (size_t j = 0; j < recollection->count; j++)
		if (!recollection->quietest ||
		    at[j].harmonic_power < recollection->quietest->harmonic_power)
			recollection->quietest = &at[j];
}

static void mark_background(const struct comparison *air, double harmonic_power,
			    struct window *window)
{
	double growth_max = lesser(LOAD_GROWTH, harmonic_power / air->harmonic_power / LESS_GROWTH);

	for (size_t i = 0; i < window->peaks.count && i < MARKED_PEAKS; i++) {
		const struct spectral_peak *peak = &window->peaks.at[i];

		if (window->origin[i] == ORIGIN_UNKNOWN &&
		    peak->power < growth_max * comparison_power(air, peak->hz, peak->error_hz))
			window->origin[i] = ORIGIN_BACKGROUND;
	}
}

/* The quietest may date from before the spindle or the coolant started, so the latest counts too.
 */
void recollection_mark_background(const struct recollection *recollection, struct window *window)
{
	for (size_t i = 0; i < recollection->count; i++) {
		const struct comparison *latest = &recollection->at[i];

		if (latest->harmonic_power > QUIETER * recollection->harmonic_power)
			continue;
		mark_background(latest, recollection->harmonic_power, window);
		if (latest != recollection->quietest)
			mark_background(recollection->quietest, recollection->harmonic_power,
					window);
		return;
	}
}
