#include "acquisition/tach/pulse_tracker.h"
#include "acquisition/tach/tach_edges.h"
#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"
#include "tests/support/tach_trial.h"

/* One lock all through, and an angle good to `error_max` frames. */
static void followed(const struct tach_trial *trials, size_t count, double error_max)
{
	for (size_t i = 0; i < count; i++) {
		struct tach_outcome outcome = tach_trial_run(trials[i]);

		if (outcome.slips || outcome.wrong || outcome.covered < 0.9 ||
		    !(outcome.error < error_max))
			fail_test("trial %zu: %d slips, %d wrong, %.3f covered, an error of %.3f "
				  "frames",
				  i, outcome.slips, outcome.wrong, outcome.covered, outcome.error);
	}
}

static void every_kind_of_signal_is_timed_to_a_tenth_of_a_frame(void **state)
{
	static const struct tach_trial trials[] = {
		{ .rpm = 12345 },
		{ .rpm = 300, .seconds = 4, .highpass = 20, .noise = 0.005 },
		{ .rpm = 59900, .sample_rate = 16000, .duty = 0.5 },
		{ .rpm = 59900, .duty = 0.02 },
		{ .rpm = 7001, .sample_rate = 192000, .rise = 1e-4, .noise = 0.01 },
		{ .rpm = 9001, .height = -0.001, .offset = 3, .noise = 0.01 },
		{ .rpm = 9001, .highpass = 1500, .duty = 0.5, .noise = 0.01 },
		{ .rpm = 9001, .highpass = 1500, .duty = 0.5, .polarity = TACH_FALLING },
		{ .rpm = 9001, .highpass = 4000, .height = -0.5, .duty = 0.02 },
		{ .rpm = 3100, .hum = 1, .noise = 0.01 },
		{ .rpm = 9001, .noise = 0.05 },
		{ .rpm = 6001, .rise = 0.001, .duty = 0.5, .noise = 0.01 },
		{ .rpm = 23000, .per_rev = 8, .duty = 0.5 },
		{ .rpm = 9001, .per_rev = 4, .uneven = 0.4 },
		{ .rpm = 3001, .per_rev = PULSES_PER_REV_MAX, .gpio = true },
		{ .rpm = 9001, .stated_rpm = 4500 },
	};

	(void)state;
	followed(trials, ARRAY_SIZE(trials), 0.1);
}

static void lost_stray_and_echoed_pulses_do_not_move_the_angle(void **state)
{
	static const struct tach_trial trials[] = {
		{ .rpm = 9001, .missing = 0.05, .stray = 0.05 },
		{ .rpm = 1500, .missing = 0.05, .stray = 0.05, .seconds = 8, .gpio = true },
		{ .rpm = 9001, .per_rev = 3, .uneven = 0.6, .missing = 0.02, .stray = 0.02 },
		{ .rpm = 9001, .per_rev = 60, .missing = 0.01, .stray = 0.01, .gpio = true },
		{ .rpm = 9001, .echo = 1, .echo_delay = 0.05, .gpio = true },
		{ .rpm = 9001, .echo = 0.5, .echo_delay = 0.02, .gpio = true },
		{ .rpm = 9001, .echo = 1, .echo_delay = 0.4, .gpio = true },
	};

	(void)state;
	followed(trials, ARRAY_SIZE(trials), 0.5);
}

static void jitter_is_smoothed(void **state)
{
	static const struct tach_trial trials[] = {
		{ .rpm = 9001, .jitter = 4e-5, .gpio = true },
		{ .rpm = 24000, .jitter = 4e-5, .gpio = true },
	};

	(void)state;
	followed(trials, ARRAY_SIZE(trials), 0.7 * 4e-5 * 48000);
}

static void ramps_are_followed_from_rest_and_to_rest(void **state)
{
	static const struct tach_trial working[] = {
		{ .rpm = 12000, .final_rpm = 9000, .ramp = 10000 },
		{ .rpm = 3000, .final_rpm = 6000, .ramp = 30000 },
	};
	static const struct tach_trial resting[] = {
		{ .final_rpm = 12000, .ramp = 10000, .noise = 0.003, .highpass = 20 },
		{ .final_rpm = 40000, .ramp = 50000, .per_rev = 4, .uneven = 0.2, .gpio = true },
		{ .rpm = 12000, .ramp = 10000, .seconds = 3, .noise = 0.003 },
	};

	(void)state;
	followed(working, ARRAY_SIZE(working), 0.5);
	followed(resting, ARRAY_SIZE(resting), 5);
	assert_within(tach_trial_run(resting[0]).final_rpm, 12000, 1e-3);
	assert_near(tach_trial_run(resting[2]).final_rpm, 0, 0);
}

static void a_lock_at_half_or_double_speed_is_replaced_and_reported(void **state)
{
	static const struct tach_trial trials[] = {
		{ .rpm = 9001, .halved_until = 0.5 },
		{ .rpm = 9001, .doubled_until = 0.5 },
		{ .rpm = 9001, .halved_until = 0.5, .per_rev = 4 },
		{ .rpm = 9001, .doubled_until = 0.5, .per_rev = 4, .missing = 0.03 },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(trials); i++) {
		struct tach_outcome outcome = tach_trial_run(trials[i]);

		assert_within(outcome.final_rpm, 9001, 1e-3);
		assert_int_equal(outcome.slips, 1);
		assert_between(outcome.covered, 0.68, 0.76);
	}
}

static void random_edges_give_no_lock(void **state)
{
	struct tach_trial trial = {
		.rpm = 9001, .missing = 1, .stray = 0.5, .gpio = true, .seconds = 60
	};

	(void)state;
	assert_int_equal(tach_trial_run(trial).revolutions, 0);
}

static size_t count_edges(double noise, double hum, double hz)
{
	struct tach_edges *finder = tach_edges_create(48000, TACH_EITHER);
	double edges[BLOCK_EDGES_MAX];
	struct rng rng = { 1 };
	size_t count = 0;

	require(finder);
	for (int first = 0; first < 10 * 48000; first += 240) {
		float samples[240];

		for (int i = 0; i < 240; i++)
			samples[i] = (float)(round(32768 *
						   (0.1 + noise * rng_normal(&rng) +
						    hum * sin(TWO_PI * hz * (first + i) / 48000))) /
					     32768);
		count += tach_edges_find(finder, samples, 240, edges);
	}
	tach_edges_destroy(finder);
	return count;
}

static void noise_hum_and_tones_have_no_edges(void **state)
{
	(void)state;
	assert_int_equal(count_edges(0, 0, 0), 0);
	assert_int_equal(count_edges(8e-6, 0, 0), 0); /* the last bit flickers */
	assert_int_equal(count_edges(0.2, 0, 0), 0);
	assert_int_equal(count_edges(0, 0.5, 50), 0);
	assert_int_equal(count_edges(0.001, 0.05, 60), 0);
	assert_int_equal(count_edges(0.001, 0.5, 1070), 0);
}

static void polarity_picks_the_edge_and_a_spike_does_not_blind(void **state)
{
	(void)state;
	for (enum tach_polarity polarity = TACH_RISING; polarity <= TACH_FALLING; polarity++) {
		struct tach_edges *finder = tach_edges_create(48000, polarity);
		double edges[BLOCK_EDGES_MAX];

		require(finder);
		for (int i = 0; i < 200; i++) {
			float samples[240] = { [100] = 0.0075f, 0.01f, 0.01f, 0.01f,
					       0.01f,           0.01f, 0.005f };
			size_t count;

			samples[200] = i == 100 ? 1 : 0;
			count = tach_edges_find(finder, samples, ARRAY_SIZE(samples), edges);
			assert_int_equal(count, i == 100 ? 2 : 1);
			assert_near(edges[0], polarity == TACH_RISING ? 99.75 : 106, 0.05);
		}
		tach_edges_destroy(finder);
	}
}

static struct pulse_tracker tracker;

/* Gives edges of a spindle that turns in 400 frames, and returns how often it slipped. */
static int turn(double *frame, int count, double spacing)
{
	struct revolution revolution;
	int slips = 0;

	for (int i = 0; i < count; i++) {
		pulse_tracker_edge(&tracker, *frame += spacing);
		while (revolution_queue_take(&tracker.revolutions, *frame + 1, &revolution)) {
			assert_near(revolution.length, 400, 0.01);
			slips += revolution.slipped;
		}
	}
	return slips;
}

static void a_jump_in_angle_and_a_dead_tach_are_told(void **state)
{
	double frame = 1e12; /* eight months in */

	(void)state;
	pulse_tracker_init(&tracker, 48000, 1);
	assert_int_equal(turn(&frame, 5, 400), 1);
	assert_int_equal(turn(&frame, 50, 400), 0);
	for (int jump = 60; jump < 400; jump += 70) {
		frame += jump;
		assert_int_equal(turn(&frame, 50, 400), 1);
	}
	assert_within(pulse_tracker_rpm(&tracker), 7200, 1e-6);
	pulse_tracker_advance(&tracker, frame + 8 * 400);
	assert_near(pulse_tracker_rpm(&tracker), 0, 0);
}

static void the_stated_speed_holds_a_lock_that_loses_every_second_pulse(void **state)
{
	double frame = 0;

	(void)state;
	pulse_tracker_init(&tracker, 48000, 1);
	pulse_tracker_expect(&tracker, 7300);
	assert_int_equal(turn(&frame, 4, 400), 1);
	assert_int_equal(turn(&frame, 100, 800), 0);
	assert_within(pulse_tracker_rpm(&tracker), 7200, 1e-6);
}

static void a_gap_drops_the_lock(void **state)
{
	struct tach *tach = tach_create(48000, TACH_GPIO, TACH_EITHER, 1, NULL);
	struct block block = { .frames = 240, .edge_count = 1, .edges = { 10 } };
	struct revolution revolution;
	int slips = 0;

	(void)state;
	require(tach);
	for (int i = 0; i < 40; i++) {
		block.gap = i == 20;
		tach_feed(tach, &block, 0);
		while (tach_next(tach, &revolution))
			slips += revolution.slipped;
	}
	assert_int_equal(slips, 2);
	tach_destroy(tach);
	assert_null(tach_create(48000, TACH_GPIO, TACH_EITHER, 0, NULL));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_kind_of_signal_is_timed_to_a_tenth_of_a_frame),
		cmocka_unit_test(lost_stray_and_echoed_pulses_do_not_move_the_angle),
		cmocka_unit_test(jitter_is_smoothed),
		cmocka_unit_test(ramps_are_followed_from_rest_and_to_rest),
		cmocka_unit_test(a_lock_at_half_or_double_speed_is_replaced_and_reported),
		cmocka_unit_test(random_edges_give_no_lock),
		cmocka_unit_test(noise_hum_and_tones_have_no_edges),
		cmocka_unit_test(polarity_picks_the_edge_and_a_spike_does_not_blind),
		cmocka_unit_test(a_jump_in_angle_and_a_dead_tach_are_told),
		cmocka_unit_test(the_stated_speed_holds_a_lock_that_loses_every_second_pulse),
		cmocka_unit_test(a_gap_drops_the_lock),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
