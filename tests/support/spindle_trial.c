#include "tests/support/spindle_trial.h"

#include <math.h>

#include "rcsa/coupling/coupling.h"
#include "tests/support/must.h"

/* Of two peaks of one height either may come out on top, so the frequency is sought this near. */
#define SAME_MODE 0.1

struct miss spindle_miss(const struct prediction_trial *trial, const struct support *spindle)
{
	const struct whole *whole = &trial->whole;
	struct peak truth = frf_peak(&trial->truth[1], 0, INFINITY);
	struct error err;
	struct frf frf;
	int status = coupling_response(&whole->assembly, whole->overhang, spindle, &whole->joint,
				       &frf, &err);

	must_have(status ? NULL : &frf, &err);

	struct peak near = frf_peak(&frf, truth.hz * (1 - SAME_MODE), truth.hz * (1 + SAME_MODE));
	struct miss miss = { fabs(near.hz / truth.hz - 1),
			     fabs(frf_peak(&frf, 0, INFINITY).size / truth.size - 1) };

	frf_release(&frf);
	return miss;
}
