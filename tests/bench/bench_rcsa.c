/* The speed of a tool-point prediction and of a joint's fit, and how they grow. */
#include <math.h>
#include <stdio.h>

#include "rcsa/base/units.h"
#include "rcsa/beam/section.h"
#include "rcsa/coupling/coupling.h"
#include "tests/support/bench.h"
#include "tests/support/prediction.h"

#define POINTS 5000
#define REPEATS 7
/* Ten times the work may take this many times as long, and still count as linear. */
#define TENFOLD_MAX 13

/* The least of several runs, in ms; infinite if one fails. */
static double response_ms(const struct whole *whole, size_t points)
{
	struct whole dense = *whole;
	struct support face;
	double least = INFINITY;

	dense.points = points;
	dense.step_hz = 4900.0 / (double)points;
	whole_face(&dense, &face);
	for (int i = 0; i < REPEATS; i++) {
		double start = processor_seconds();
		struct frf frf;

		if (!coupling_response(&whole->assembly, whole->overhang, &face, &whole->joint,
				       &frf, NULL))
			least = fmin(least, 1000 * (processor_seconds() - start));
		frf_release(&frf);
	}
	support_release(&face);
	return least;
}

/* The same holder in `count` sections, with steps in place of its cone. */
static struct whole stepped(const struct whole *whole, size_t count)
{
	struct whole result = *whole;

	result.assembly.holder_count = count;
	for (size_t i = 1; i < count; i++) {
		result.assembly.holder[i] = section_part(&whole->assembly.holder[1],
							 (double)(i - 1) / (double)(count - 1),
							 (double)i / (double)(count - 1));
		result.assembly.holder[i].outer_end = 0;
	}
	return result;
}

/* From the artifact's taps to the joint, in s; infinite if it fails. */
static double fit_seconds(const struct prediction_trial *trial, enum joint_form form)
{
	double start = processor_seconds();
	struct support spindle = { 0 };
	struct joint_fit fit;
	int status = spindle_identify(&trial->artifact, SPINDLE_FACE, &spindle, NULL, NULL) ||
		     joint_fit(&trial->whole.assembly, trial->whole.overhang, &spindle, &trial->tap,
			       form, &fit, NULL);

	support_release(&spindle);
	return status ? INFINITY : processor_seconds() - start;
}

int main(void)
{
	struct rng rng = { 1 };
	struct whole whole = whole_random(&rng);
	struct whole few = stepped(&whole, 6), many = stepped(&whole, 60);
	double usual = response_ms(&whole, POINTS);
	struct prediction_trial trial;
	bool met = report_at_most("tool response, 5000 points, conical holder", usual, 20, "ms");

	met &= report_at_most("  with ten times the points",
			      response_ms(&whole, (size_t)10 * POINTS) / usual, TENFOLD_MAX,
			      "times");
	met &= report_at_most("  with 60 holder sections, over 6",
			      response_ms(&many, POINTS) / response_ms(&few, POINTS), TENFOLD_MAX,
			      "times");
	whole.points = POINTS;
	whole.step_hz = 1;
	trial_make(&trial, &whole, 0.002, &rng);
	met &= report_at_most("spindle and diagonal joint from 5000-point taps",
			      fit_seconds(&trial, JOINT_DIAGONAL), 2, "s");
	met &= report_at_most("spindle and full joint from 5000-point taps",
			      fit_seconds(&trial, JOINT_FULL), 2, "s");
	trial_release(&trial);
	return !met;
}
