/* What a shrink fit costs, and how its cost and its error go with the number of points. */
#include <math.h>
#include <stdio.h>

#include "rcsa/coupling/coupling.h"
#include "tests/support/bench.h"
#include "tests/support/shrunk.h"

#define FREQUENCIES 1000
#define REPEATS 5
/* Ten times the work may take this many times as long, and still count as linear. */
#define TENFOLD_MAX 13

struct result {
	double ms;         /* the least of several runs; infinite if they fail */
	double compliance; /* at the lowest frequency */
};

static struct result respond(struct shrink_fit *fit, int points, const struct support *support)
{
	struct assembly assembly = shrunk_assembly(fit);
	struct result result = { INFINITY, NAN };

	fit->points = points;
	for (int i = 0; i < REPEATS; i++) {
		double start = processor_seconds();
		struct frf frf;

		if (coupling_response(&assembly, SHRUNK_OVERHANG, support, &(struct joint){ 0 },
				      &frf, NULL))
			continue;
		result.ms = fmin(result.ms, 1000 * (processor_seconds() - start));
		result.compliance = creal(frf.h[0]);
		frf_release(&frf);
	}
	return result;
}

int main(void)
{
	static const int counts[] = { 3, 8, 16, 32, 100 };
	struct shrink_fit computed = { .points = 2,
				       .contact = { 20 * MICRON, 0.15, 0.2 * MICRON, 0, 0 } };
	struct shrink_fit tabled = { 0 };
	struct assembly assembly = shrunk_assembly(&computed);
	struct support support;

	if (shrink_profile(&assembly, SHRUNK_OVERHANG, &tabled.table, NULL) ||
	    support_alloc(&support, FREQUENCIES, NULL))
		return 1;
	for (size_t i = 0; i < support.count; i++)
		support.hz[i] = 1 + 5 * (double)i;

	struct result finest = respond(&tabled, 1000, &support), result = { 0 };

	report("shrink fit: 1000 frequencies, computed profile, 32 points",
	       respond(&computed, 32, &support).ms, "ms");
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		char what[80];

		result = respond(&tabled, counts[i], &support);
		snprintf(what, sizeof(what), "  from a table, %d points", counts[i]);
		report(what, result.ms, "ms");
		report("    static compliance, from that of 1000 points",
		       100 * (result.compliance / finest.compliance - 1), "%");
	}

	bool linear = report_at_most("  1000 points over 100", finest.ms / result.ms, TENFOLD_MAX,
				     "times");

	support_release(&support);
	profile_release(&tabled.table);
	return !linear;
}
