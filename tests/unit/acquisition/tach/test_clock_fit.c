#include "acquisition/tach/clock_fit.h"
#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"

#define RATE 48000.0
#define PERIOD 240.0

struct trial {
	double drift;       /* relative */
	double jitter;      /* seconds; timestamps are late by up to this */
	double lost;        /* seconds of sound, half way through */
	double seconds;     /* of the whole trial */
	double first_frame; /* and a clock that has run for as long */

	int losses;
	double noticed;          /* seconds after the loss */
	double earliest, latest; /* error of the fit in seconds, once settled */
};

static struct trial run(struct trial trial)
{
	const double rate = RATE * (1 + trial.drift), origin = 1000 + trial.first_frame / RATE;
	struct rng rng = { 1 };
	struct clock_fit fit;

	trial.earliest = INFINITY;
	trial.latest = -INFINITY;
	clock_fit_init(&fit, RATE);
	for (int i = 0; i * PERIOD < trial.seconds * RATE; i++) {
		double frame = trial.first_frame + i * PERIOD,
		       since_loss = i * PERIOD / rate - trial.seconds / 2;
		double truth = origin + i * PERIOD / rate + (since_loss > 0 ? trial.lost : 0);
		double late = rng_uniform(&rng, 0, trial.jitter) + (i % 400 > 395 ? 0.004 : 0);

		if (clock_fit_observe(&fit, frame, truth + late)) {
			trial.losses++;
			trial.noticed = since_loss;
		}
		if (since_loss > 2) {
			double error = (frame - clock_fit_frame(&fit, truth)) / RATE;

			trial.earliest = fmin(trial.earliest, error);
			trial.latest = fmax(trial.latest, error);
		}
	}
	return trial;
}

static void drift_of_2000_ppm_is_followed_to_a_fraction_of_a_frame(void **state)
{
	(void)state;
	for (int sign = -1; sign <= 1; sign++) {
		struct trial trial =
			run((struct trial){ .drift = sign * 2e-3, .jitter = 1e-4, .seconds = 60 });

		assert_int_equal(trial.losses, 0);
		assert_near(trial.latest, 0, 5e-5);
		assert_near(trial.latest - trial.earliest, 0, 0.5 / RATE);
	}
}

static void a_year_of_running_costs_no_precision(void **state)
{
	struct trial trial =
		run((struct trial){ .drift = 2e-3, .seconds = 60, .first_frame = 3.2e7 * RATE });

	(void)state;
	assert_near(trial.earliest, 0, 1e-6);
	assert_near(trial.latest, 0, 1e-6);
}

static void coarse_timestamps_are_not_taken_for_losses(void **state)
{
	const double jitters[] = { 1e-3, 4e-3, 1e-2 };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(jitters); i++) {
		struct trial trial = run(
			(struct trial){ .drift = -2e-3, .jitter = jitters[i], .seconds = 3600 });

		assert_int_equal(trial.losses, 0);
		assert_near(trial.latest - trial.earliest, 0, jitters[i] / 10);
	}
}

static void one_lost_usb_packet_is_noticed_once(void **state)
{
	const double losses[] = { 0.001, 0.008, 0.3 };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(losses); i++) {
		struct trial trial = run((struct trial){
			.drift = 2e-3, .jitter = 2e-4, .lost = losses[i], .seconds = 21 });

		assert_int_equal(trial.losses, 1);
		assert_between(trial.noticed, 0, 0.09);
		assert_near(trial.latest, 0, 1e-4);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(drift_of_2000_ppm_is_followed_to_a_fraction_of_a_frame),
		cmocka_unit_test(a_year_of_running_costs_no_precision),
		cmocka_unit_test(coarse_timestamps_are_not_taken_for_losses),
		cmocka_unit_test(one_lost_usb_packet_is_noticed_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
