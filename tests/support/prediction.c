#include "tests/support/prediction.h"

#include <math.h>
#include <stdlib.h>

#include "rcsa/base/units.h"
#include "rcsa/coupling/coupling.h"

static double overhang_of(const struct whole *whole, size_t index)
{
	return whole->overhang * (1 + ((double)index - 1) * WHOLE_OVERHANG_SPREAD);
}

void trial_make(struct prediction_trial *trial, const struct whole *whole, double noise,
		struct rng *rng)
{
	struct frf *taps[] = { &trial->artifact.tip, &trial->artifact.back1,
			       &trial->artifact.back2 };

	*trial = (struct prediction_trial){ .whole = *whole,
					    .artifact = { .section = whole->artifact,
							  .spacing = whole->spacing } };
	for (size_t i = 0; i < ARRAY_SIZE(taps); i++) {
		whole_artifact(whole, (int)i, taps[i]);
		add_tap_noise(taps[i], noise, rng);
		whole_tool_point(whole, overhang_of(whole, i), &trial->truth[i]);
	}
	if (frf_copy(&trial->tap, &trial->truth[1], NULL))
		abort();
	add_tap_noise(&trial->tap, noise, rng);
}

void trial_release(struct prediction_trial *trial)
{
	frf_release(&trial->artifact.tip);
	frf_release(&trial->artifact.back1);
	frf_release(&trial->artifact.back2);
	frf_release(&trial->tap);
	for (size_t i = 0; i < ARRAY_SIZE(trial->truth); i++)
		frf_release(&trial->truth[i]);
}

int trial_predict(const struct prediction_trial *trial, const struct support *spindle,
		  enum joint_form form, struct joint_fit *fit, struct miss *worst,
		  struct error *err)
{
	const struct whole *whole = &trial->whole;

	*worst = (struct miss){ 0 };
	if (joint_fit(&whole->assembly, whole->overhang, spindle, &trial->tap, form, fit, err))
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(trial->truth); i++) {
		struct frf frf;

		if (coupling_response(&whole->assembly, overhang_of(whole, i), spindle, &fit->joint,
				      &frf, err))
			return -1;

		struct peak got = frf_peak(&frf, 0, INFINITY);
		struct peak truth = frf_peak(&trial->truth[i], 0, INFINITY);

		worst->hz = fmax(worst->hz, fabs(got.hz / truth.hz - 1));
		worst->size = fmax(worst->size, fabs(got.size / truth.size - 1));
		frf_release(&frf);
	}
	return 0;
}
