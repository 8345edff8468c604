#include "rcsa/spindle/taps.h"

#include <math.h>
#include <stdbool.h>

#include "rcsa/base/modulus.h"
#include "rcsa/base/units.h"
#include "rcsa/modal/samples.h"

#define BACKS_MAX 2
/* A response is refused only if this share of its points is wrong. */
#define CLEAR_MAJORITY 0.8
/* Below this, a peak is the machine's or the sensor's, and not the spindle's. */
#define LEVER_HZ_MIN 100.0

static const char *const tap_names[] = { "tip", "back1", "back2" };

static size_t back_count(const struct artifact *artifact)
{
	return artifact->back2.count ? 2 : 1;
}

/* The tip, then the cross responses. */
static const struct frf *tap(const struct artifact *artifact, size_t index)
{
	return index == 0 ? &artifact->tip : index == 1 ? &artifact->back1 : &artifact->back2;
}

double taps_reach(const struct artifact *artifact)
{
	return (double)back_count(artifact) * artifact->spacing;
}

struct frf taps_overlap(const struct artifact *artifact, const struct frf *response)
{
	struct frf part = *response;

	for (size_t i = 0; i <= back_count(artifact); i++) {
		const struct frf *other = tap(artifact, i);

		while (part.count && part.hz[0] < other->hz[0])
			part = (struct frf){ part.count - 1, part.hz + 1, part.h + 1 };
		while (part.count && part.hz[part.count - 1] > other->hz[other->count - 1])
			part.count--;
	}
	return part;
}

static int check_response(const struct frf *frf, const char *name, struct error *err)
{
	bool moves = false;

	for (size_t i = 0; i < frf->count; i++) {
		if (!isfinite(cabs(frf->h[i])))
			return fail(err, "the artifact's %s response is not a number at %g Hz",
				    name, frf->hz[i]);
		moves = moves || frf->h[i] != 0;
	}
	return moves ? 0 : fail(err, "the artifact's %s response is missing or all zero", name);
}

/*
 * Up to the tip's strongest resonance the artifact swings as a lever: each point moves in phase
 * with the one nearer the tip, and less. Frequencies are counted, not weighed, so that drift near 0
 * Hz matters little.
 */
static int check_order(const struct artifact *artifact, size_t index, struct error *err)
{
	struct frf outer = taps_overlap(artifact, tap(artifact, index - 1));
	size_t points = 0, opposed = 0, larger = 0;
	double strongest = 0;

	for (size_t i = 0; i < outer.count; i++) {
		double mobility = outer.hz[i] * cabs(frf_at(&artifact->tip, outer.hz[i]));

		if (mobility > strongest && outer.hz[i] > LEVER_HZ_MIN) {
			strongest = mobility;
			points = i;
		}
	}
	for (size_t i = 0; i < points; i++) {
		double complex inner = frf_at(tap(artifact, index), outer.hz[i]);

		opposed += creal(conj(outer.h[i]) * inner) < 0;
		larger += cabs(inner) >= cabs(outer.h[i]);
	}
	if ((double)opposed > CLEAR_MAJORITY * (double)points)
		return fail(err,
			    "the artifact's %s response has the opposite sign to its %s response; "
			    "tap and measure in the same direction for each",
			    tap_names[index], tap_names[index - 1]);
	if ((double)larger > CLEAR_MAJORITY * (double)points)
		return fail(
			err,
			"the artifact's %s response is no smaller than its %s response; check "
			"the order of the files, from the tip towards the spindle, and their units",
			tap_names[index], tap_names[index - 1]);
	return 0;
}

/* A direct response lags its force. */
static bool tip_leads(const struct artifact *artifact)
{
	size_t leading = 0;

	for (size_t i = 0; i < artifact->tip.count; i++)
		leading += cimag(artifact->tip.h[i]) > 0;
	return (double)leading > CLEAR_MAJORITY * (double)artifact->tip.count;
}

int taps_check(const struct artifact *artifact, struct error *err)
{
	if (!(artifact->spacing > 0))
		return fail(err, "the artifact's spacing must be above 0");
	if (taps_reach(artifact) > artifact->section.length * (1 + 1e-9))
		return fail(err,
			    "the artifact's %s tap, %g mm from the tip, is beyond its length of "
			    "%g mm; check the spacing",
			    tap_names[back_count(artifact)], taps_reach(artifact) / MM,
			    artifact->section.length / MM);
	for (size_t i = 0; i <= back_count(artifact); i++)
		if (check_response(tap(artifact, i), tap_names[i], err))
			return -1;
	for (size_t i = 0; i <= back_count(artifact); i++)
		if (taps_overlap(artifact, tap(artifact, i)).count < 2)
			return fail(err, "the artifact's responses share no band of frequencies");
	if (tip_leads(artifact))
		return fail(err, "the artifact's tip response leads the force, which a direct "
				 "response cannot; check the signs of the hammer and the sensor");
	for (size_t i = 1; i <= back_count(artifact); i++)
		if (check_order(artifact, i, err))
			return -1;
	return 0;
}

double complex taps_slope(const struct artifact *artifact, double hz)
{
	double complex tip = frf_at(&artifact->tip, hz), back1 = frf_at(&artifact->back1, hz);

	if (back_count(artifact) == 1)
		return (tip - back1) / artifact->spacing;
	return (3 * tip - 4 * back1 + frf_at(&artifact->back2, hz)) / (2 * artifact->spacing);
}

/* Under a unit force at the tip, a tap's point moves by by_h H + by_l L + flexure. */
struct deflection {
	double complex by_h, by_l, flexure;
};

/* `outboard` is the free piece between the point and the tip. */
static struct deflection deflection(const struct beam *outboard, double hz)
{
	struct ends ends = beam_ends(outboard, hz);
	struct receptance follow = receptance_multiply(ends.base, receptance_invert(ends.cross));

	return (struct deflection){ follow.h, follow.l,
				    ends.cross.h - receptance_multiply(follow, ends.tip).h };
}

/* Least squares in H and L, which is exact with one cross response. */
static void solve_tip(const struct artifact *artifact, struct beam *const *outboard, double hz,
		      double complex *h, double complex *l)
{
	struct receptance normal = { .h = 1 }, known = { .h = frf_at(&artifact->tip, hz) };

	for (size_t i = 0; i < back_count(artifact); i++) {
		struct deflection row = deflection(outboard[i], hz);
		double complex rest = frf_at(tap(artifact, i + 1), hz) - row.flexure;

		normal.h += squared_modulus(row.by_h);
		normal.l += conj(row.by_h) * row.by_l;
		normal.p += squared_modulus(row.by_l);
		known.h += conj(row.by_h) * rest;
		known.n += conj(row.by_l) * rest;
	}
	normal.n = conj(normal.l);
	known = receptance_multiply(receptance_invert(normal), known);
	*h = known.h;
	*l = known.n;
}

/* Interpolating the finer grids onto the coarsest flattens no peak. */
static struct frf coarsest_grid(const struct artifact *artifact)
{
	struct frf grid = taps_overlap(artifact, &artifact->tip);

	for (size_t i = 1; i <= back_count(artifact); i++) {
		struct frf other = taps_overlap(artifact, tap(artifact, i));

		if (other.count < grid.count)
			grid = other;
	}
	return grid;
}

int taps_tip_motion(const struct artifact *artifact, struct frf motion[2], struct error *err)
{
	struct frf grid = coarsest_grid(artifact);
	struct beam *outboard[BACKS_MAX] = { NULL };
	int status = -1;

	motion[0] = motion[1] = (struct frf){ 0 };
	for (size_t i = 0; i < BACKS_MAX; i++) {
		struct section piece = artifact->section;

		piece.length = (double)(i + 1) * artifact->spacing;
		outboard[i] = beam_create(&piece, 1, artifact->theory, err);
		if (!outboard[i] || frf_copy(&motion[i], &grid, err))
			goto done;
	}
	for (size_t i = 0; i < grid.count; i++) {
		double complex l;

		solve_tip(artifact, outboard, grid.hz[i], &motion[0].h[i], &l);
		motion[1].h[i] = motion[0].h[i] - taps_reach(artifact) * l;
	}
	status = 0;
done:
	for (size_t i = 0; i < BACKS_MAX; i++) {
		beam_destroy(outboard[i]);
		if (status)
			frf_release(&motion[i]);
	}
	return status;
}
