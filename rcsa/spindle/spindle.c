#include "rcsa/spindle/spindle.h"

#include <math.h>

#include "rcsa/beam/join.h"
#include "rcsa/spindle/face.h"
#include "rcsa/spindle/lever.h"
#include "rcsa/spindle/taps.h"

const char *const spindle_method_names[] = { "face", "modal", "differences", NULL };

static void by_differences(const struct artifact *artifact, const struct beam *beam,
			   struct support *spindle)
{
	for (size_t i = 0; i < spindle->count; i++) {
		double hz = spindle->hz[i];
		double complex h = frf_at(&artifact->tip, hz), l = taps_slope(artifact, hz);
		struct ends ends = beam_ends(beam, hz);

		spindle->at[i] = decouple(&ends, (struct receptance){ h, l, l, l * l / h });
	}
}

/* Leaves SPINDLE_DIFFERENCES in `report` if no modes fit. */
static int try_modes(const struct artifact *artifact, const struct beam *beam,
		     struct support *spindle, struct spindle_report *report, struct error *err)
{
	struct artifact_modes artifact_modes = { .artifact = beam,
						 .length = artifact->section.length,
						 .reach = taps_reach(artifact) };
	struct frf motion[2];

	if (taps_tip_motion(artifact, motion, err))
		return -1;
	report->misfit =
		artifact_modes_identify(&artifact_modes, motion, NULL) ? 1 : artifact_modes.misfit;
	if (report->misfit > SPINDLE_MISFIT_TRUSTED)
		report->method = SPINDLE_DIFFERENCES;
	else if (report->method == SPINDLE_FACE)
		face_find_spindle(&artifact_modes, spindle);
	else
		for (size_t i = 0; i < spindle->count; i++)
			spindle->at[i] = artifact_modes_spindle_at(&artifact_modes, spindle->hz[i]);
	frf_release(&motion[0]);
	frf_release(&motion[1]);
	return 0;
}

/*
 * Returns the nearest passive receptances, by removing the positive part of the imaginary matrix.
 */
static struct receptance passive(struct receptance face, double length)
{
	struct receptance at = lever_from_face(face, length);
	double h = cimag(at.h), l = cimag(at.l), p = cimag(at.p);
	double radius = hypot((h - p) / 2, l), high = (h + p) / 2 + radius, low = high - 2 * radius;

	if (high > 0) {
		/* The lower eigenvalue, if negative, times the projection on its eigenvector. */
		double kept = low < 0 ? low / (low - high) : 0;

		at.h = creal(at.h) + kept * (h - high) * I;
		at.l = creal(at.l) + kept * l * I;
		at.p = creal(at.p) + kept * (p - high) * I;
	}
	return lever_to_face(at, length);
}

static bool is_finite(struct receptance at)
{
	return isfinite(cabs(at.h) + cabs(at.l) + cabs(at.p));
}

/* A point that cannot be decoupled, such as a zero written for 0 Hz, takes its neighbour's value.
 */
static int make_physical(struct support *spindle, double length, struct error *err)
{
	size_t good = 0;

	while (good < spindle->count && !is_finite(passive(spindle->at[good], length)))
		good++;
	if (good == spindle->count)
		return fail(err, "the artifact cannot be decoupled from its responses; check "
				 "their unit");

	struct receptance last = passive(spindle->at[good], length);

	for (size_t i = 0; i < spindle->count; i++) {
		struct receptance at = passive(spindle->at[i], length);

		spindle->at[i] = last = is_finite(at) ? at : last;
	}
	return 0;
}

int spindle_identify(const struct artifact *artifact, enum spindle_method method,
		     struct support *spindle, struct spindle_report *report, struct error *err)
{
	struct spindle_report outcome = { .method = method };
	struct beam *beam = beam_create(&artifact->section, 1, artifact->theory, err);
	int status = -1;

	*spindle = (struct support){ 0 };
	if (!beam)
		return fail_within(err, "the artifact");
	if (taps_check(artifact, err))
		goto done;

	struct frf grid = taps_overlap(artifact, &artifact->tip);

	if (support_from_frf(spindle, &grid, err))
		goto done;
	if (method != SPINDLE_DIFFERENCES && try_modes(artifact, beam, spindle, &outcome, err))
		goto done;
	if (outcome.method == SPINDLE_DIFFERENCES)
		by_differences(artifact, beam, spindle);
	status = make_physical(spindle, artifact->section.length, err);
	if (report)
		*report = outcome;
done:
	if (status)
		support_release(spindle);
	beam_destroy(beam);
	return status;
}
