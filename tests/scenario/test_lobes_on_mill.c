/* The periodic lobes against the time-domain mill, which shares only the cut's geometry with them.
 */
#include "rcsa/time_domain/mill.h"
#include "tests/support/check.h"
#include "tests/support/lobe_cases.h"

#define RATE 48000
#define FRAMES 24000

/*
 * The mill is not linear. In a few cuts, mostly very deep ones, the jolt of the entry throws teeth
 * out of the work and starts a chatter that lasts below the limit.
 */
static void the_mill_chatters_from_the_limit_on(void **state)
{
	struct rng rng = { 5 };
	int agreed[2] = { 0 }; /* straight and helical, of 12 each */

	(void)state;
	for (int i = 0; i < 24; i++) {
		struct lobe_case given = lobe_case_random(&rng);
		double rpm = rng_log_uniform(&rng, 6000, 24000);

		given.cut.helix = i % 2 * 40 * DEGREE;

		double ratio = lobe_case_mill_ratio(&given, rpm);

		assert_between(ratio, 0, 1.02);
		agreed[i % 2] += ratio > 0.98;
	}
	assert_in_range(agreed[0], 11, 12);
	assert_in_range(agreed[1], 11, 12);
}

/* Of the second half of the samples, within 15 Hz. */
static double power_near(const struct mill_sample *samples, double hz)
{
	double power = 0;

	for (int start = FRAMES / 2; start < FRAMES; start += FRAMES / 8) {
		double complex sum[AXES] = { 0 };

		for (int i = 0; i < FRAMES / 8; i++) {
			double complex turn =
				square(sin(PI * 8 * i / FRAMES)) * cexp(TWO_PI * hz * i / RATE * I);

			for (int axis = 0; axis < AXES; axis++)
				sum[axis] += turn * samples[start + i].displacement[axis];
		}
		power += square(cabs(sum[AXIS_X])) + square(cabs(sum[AXIS_Y]));
	}
	return power;
}

static void the_frequency_is_the_strongest_of_its_sidebands(void **state)
{
	static struct mill_sample samples[FRAMES];
	const double rpms[] = { 5200, 7700, 10000, 14300, 21000 };
	struct error err;

	(void)state;
	for (size_t i = 0; i < 2 * ARRAY_SIZE(rpms); i++) {
		struct lobe_case given = i % 2 ? lobe_case_benchmark(0.1) : lobe_case_many_modes(3);
		struct mill_config config = lobe_case_mill(&given);
		double rpm = rpms[i / 2], tooth_hz = rpm * given.cut.teeth / MINUTE;
		double depth = 1.1 * lobe_case_limit(&given, LOBES_PERIODIC, rpm).depth;
		double hz = lobe_case_multiplier(&given, rpm, depth).hz, power;

		config.max_depth = depth;
		config.sample_rate = RATE;
		config.rpm = rpm;

		struct mill *mill = mill_create(&config, &err);

		require(mill);
		mill_run(mill,
			 &(struct mill_setting){
				 .rpm = rpm, .feed = mill_feed(&given.cut, rpm), .depth = depth },
			 samples, FRAMES);
		mill_destroy(mill);
		power = power_near(samples, hz);
		for (int k = -12; k <= 12; k++) {
			double other = fabs(hz + k * tooth_hz);

			if (fabs(other - hz) > 1)
				assert_between(power_near(samples, other), 0, power);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_mill_chatters_from_the_limit_on),
		cmocka_unit_test(the_frequency_is_the_strongest_of_its_sidebands),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
