#include "rcsa/beam/natural.h"

#include <assert.h>
#include <math.h>

#include "rcsa/base/bisect.h"
#include "rcsa/base/units.h"
#include "rcsa/beam/section.h"

/* The scan for bending modes takes steps of this ratio: a tenth of the gap at the 40th mode. */
#define SCAN_RATIO 1.002
#define BISECTIONS 50

const char *motion_name(enum motion motion)
{
	static const char *const names[] = { "bending", "torsion", "axial" };

	return names[motion];
}

/* Pruefer's phase of a standing wave at the rod's far end: n pi at the nth natural frequency. */
static double rod_phase(const struct section *sections, size_t count, enum motion motion, double hz)
{
	double phase = 0, previous = 0;

	for (size_t i = 0; i < count; i++) {
		struct section_properties rod = section_properties(&sections[i], 0);
		double stiffness = motion == MOTION_TORSION ? rod.twisting : rod.stretching;
		double inertia = motion == MOTION_TORSION ? 2 * rod.rotary : rod.mass;
		double impedance = sqrt(stiffness * inertia), turns = PI * round(phase / PI);

		phase = turns + atan(tan(phase - turns) * previous / impedance);
		phase += TWO_PI * hz * sections[i].length * sqrt(inertia / stiffness);
		previous = impedance;
	}
	return phase;
}

struct rod_search {
	const struct section *sections;
	size_t count;
	enum motion motion;
	int order;
};

static bool is_below_rod_mode(const void *context, double hz)
{
	const struct rod_search *search = context;

	return rod_phase(search->sections, search->count, search->motion, hz) < search->order * PI;
}

/*
 * Returns the frequency of the rod's mode of that order, from 1, or BEAM_HZ_MAX if it lies beyond.
 */
static double rod_mode(const struct section *sections, size_t count, enum motion motion, int order)
{
	const struct rod_search search = { sections, count, motion, order };

	return bisect((struct bracket){ 0, BEAM_HZ_MAX }, BISECTIONS, is_below_rod_mode, &search)
		.high;
}

/*
 * Undamped, a sum of direct receptances rises with frequency except across a resonance (Foster's
 * theorem). With both motions at both ends in the sum, no mode can hide at a node.
 */
static double direct_sum(const struct beam *beam, double length, double hz)
{
	struct ends ends = beam_ends(beam, hz);

	return creal(ends.base.h + ends.tip.h + square(length / 10) * (ends.base.p + ends.tip.p));
}

struct pole_search {
	const struct beam *beam;
	double length;
	double sum_below; /* This is direct_sum() at a frequency just below the pole. */
};

static bool is_below_pole(const void *context, double hz)
{
	const struct pole_search *search = context;

	return direct_sum(search->beam, search->length, hz) >= search->sum_below;
}

/* The first bending mode above `low`, or BEAM_HZ_MAX. */
static double bending_mode(const struct beam *beam, double length, double low)
{
	double at_low = direct_sum(beam, length, low), high;

	for (;;) {
		high = low * SCAN_RATIO;
		if (high >= BEAM_HZ_MAX)
			return BEAM_HZ_MAX;

		double at_high = direct_sum(beam, length, high);

		if (at_high < at_low)
			break;
		low = high;
		at_low = at_high;
	}

	const struct pole_search search = { beam, length, at_low };

	/*
	 * Bisect only half as often, so that the result stays clear of the pole and can start the
	 * next search.
	 */
	return bisect((struct bracket){ low, high }, BISECTIONS / 2, is_below_pole, &search).high;
}

int natural_modes(const struct cutter *cutter, enum beam_theory theory, struct natural_mode *modes,
		  size_t count, struct error *err)
{
	struct cutter undamped = *cutter;
	struct section sections[CUTTER_SECTIONS_MAX];

	assert(count <= NATURAL_MODES_MAX);
	if (cutter_check(cutter, err))
		return -1;
	undamped.material.loss_factor = 0;

	size_t parts = cutter_sections(&undamped, cutter->length, sections), found;
	struct beam *beam = beam_create(sections, parts, theory, err);

	if (!beam)
		return -1;

	int order[] = { 1, 1, 1 };
	double next[] = { bending_mode(beam, cutter->length, BEAM_HZ_MIN),
			  rod_mode(sections, parts, MOTION_TORSION, 1),
			  rod_mode(sections, parts, MOTION_AXIAL, 1) };

	for (found = 0; found < count; found++) {
		enum motion motion = MOTION_BENDING;

		for (enum motion other = MOTION_TORSION; other <= MOTION_AXIAL; other++)
			if (next[other] < next[motion])
				motion = other;
		if (next[motion] >= BEAM_HZ_MAX)
			break;
		modes[found] = (struct natural_mode){ motion, next[motion] };
		next[motion] = motion == MOTION_BENDING
				       ? bending_mode(beam, cutter->length, next[motion])
				       : rod_mode(sections, parts, motion, ++order[motion]);
	}
	beam_destroy(beam);
	if (found < count)
		return fail(err, "the tool has only %zu modes below %g kHz; ask for fewer", found,
			    BEAM_HZ_MAX / 1000);
	return 0;
}
