/* The detector on sounds built from sines, whose right answers are known exactly. */
#include "daemon/detect/detector.h"
#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"

#define HUM 0.004
#define NOISE 0.001

/* A test changes these as it goes. Sizes are amplitudes. */
struct shop {
	struct detector *detector;
	struct detector_hint hint;
	double sample_rate, rpm, rpm_per_s, gain;
	int teeth;
	double cut, resonance, half_order; /* the last at 2.5 times the tooth frequency */
	double overtones;                  /* of the half order, over its size */
	double tone, tone_hz;
	double sidebands;   /* their size over the tone's */
	double stranger_hz; /* their spacing; 0 for our teeth's */
	bool no_pulses, swapped;

	struct rng rng;
	double time_s, turns;
	const struct verdict *verdict;
	double flagged_s; /* in the latest run */
};

static struct shop shop_open(double sample_rate, double rpm, enum tach_source tach)
{
	const struct detector_config config = {
		.sample_rate = sample_rate, .tach = tach, .pulses_per_rev = 1, .sensitivity = 1
	};
	struct shop shop = { .detector = detector_create(&config, NULL),
			     .hint.rpm = tach == TACH_NONE ? 1.02 * rpm : 0,
			     .sample_rate = sample_rate,
			     .rpm = rpm,
			     .gain = 1,
			     .teeth = 2,
			     .tone_hz = 1367,
			     .sidebands = 0.15 };

	require(shop.detector);
	return shop;
}

static double sound(struct shop *shop)
{
	double angle = TWO_PI * shop->turns, tooth = shop->teeth * angle;
	double gate = shop->stranger_hz > 0 ? TWO_PI * shop->stranger_hz * shop->time_s : tooth;
	double value = NOISE * rng_normal(&shop->rng) + HUM * (sin(angle) + 0.4 * sin(5 * angle));

	value += shop->cut * (sin(tooth) + 0.7 * sin(2 * tooth + 1) + 0.5 * sin(3 * tooth + 2));
	value += shop->resonance * sin(3 * tooth);
	if (shop->half_order > 0)
		value += shop->half_order *
			 (sin(2.5 * tooth) * (1 + 0.4 * cos(tooth)) +
			  shop->overtones * (sin(5 * tooth) + 0.5 * sin(7.5 * tooth)));
	if (shop->tone > 0)
		value += shop->tone * sin(TWO_PI * shop->tone_hz * shop->time_s) *
			 (1 + shop->sidebands * (2 * cos(gate) + cos(2 * gate)));
	return clamp(shop->gain * value, -1, 1);
}

static enum cut_state run(struct shop *shop, double seconds)
{
	struct block block = { .frames = (size_t)(BLOCK_SECONDS * shop->sample_rate) };
	float *mic = shop->swapped ? block.tach : block.mic;
	float *tach = shop->swapped ? block.mic : block.tach;

	shop->flagged_s = 0;
	for (long blocks = lrint(seconds / BLOCK_SECONDS); blocks > 0; blocks--) {
		for (size_t i = 0; i < block.frames; i++) {
			double turn_frames = shop->sample_rate * MINUTE / shop->rpm;

			mic[i] = (float)sound(shop);
			/* A square wave whose edges take two frames. */
			tach[i] = (float)(0.4 * !shop->no_pulses *
					  clamp(sin(TWO_PI * shop->turns) * turn_frames / TWO_PI,
						-1, 1));
			shop->turns += 1 / turn_frames;
			shop->time_s += 1 / shop->sample_rate;
			shop->rpm += shop->rpm_per_s / shop->sample_rate;
		}
		shop->verdict = detector_update(shop->detector, &block, &shop->hint);
		shop->flagged_s += shop->verdict->state == CUT_CHATTER ? BLOCK_SECONDS : 0;
	}
	require(shop->verdict);
	return shop->verdict->state;
}

static struct shop shop_cutting(enum tach_source tach)
{
	struct shop shop = shop_open(16000, 12000, tach);

	assert_int_equal(run(&shop, 0.6), CUT_IDLE);
	shop.cut = 0.03;
	assert_int_equal(run(&shop, 0.8), CUT_STABLE);
	assert_near(shop.flagged_s, 0, 0);
	return shop;
}

static void the_four_states_are_told_apart(void **state)
{
	(void)state;
	for (enum tach_source tach = TACH_NONE; tach <= TACH_AUDIO; tach++) {
		struct shop shop = shop_cutting(tach);

		assert_int_equal(shop.verdict->teeth, 2);
		assert_within(shop.verdict->rpm, 12000, 1e-3);
		shop.resonance = 0.3;
		assert_int_equal(run(&shop, 0.5), CUT_FORCED);
		assert_near(shop.flagged_s, 0, 0);
		shop.resonance = 0;
		shop.tone = 0.3;
		assert_int_equal(run(&shop, 0.15), CUT_CHATTER);
		assert_near(shop.verdict->chatter_hz, 1367, 1);
		assert_within(shop.verdict->chatter_level, 0.3 / sqrt(2), 0.03);
		shop.tone = 0;
		assert_int_not_equal(run(&shop, 0.09), CUT_CHATTER);
		shop.cut = 0;
		assert_int_equal(run(&shop, 0.5), CUT_IDLE);
		assert_int_equal(shop.verdict->faults, 0);
		detector_destroy(shop.detector);
	}
}

static void the_variance_is_the_power_that_does_not_repeat(void **state)
{
	struct shop shop = shop_cutting(TACH_AUDIO);
	double repeating = square(0.03) * (1 + 0.49 + 0.25) + square(HUM) * 1.16;

	(void)state;
	assert_between(shop.verdict->async_share, 0, 0.005);
	shop.tone = 0.03;
	shop.tone_hz =
		1300; /* half way between harmonics, so that any even count of turns is fair */
	shop.sidebands = 0;
	run(&shop, 0.06);
	assert_within(shop.verdict->async_share, square(0.03) / (square(0.03) + repeating), 0.15);
	assert_between(shop.verdict->variance_ratio, 200, 800);
	detector_destroy(shop.detector);
}

static void a_beeper_and_the_next_machine_are_not_chatter(void **state)
{
	(void)state;
	for (enum tach_source tach = TACH_NONE; tach <= TACH_AUDIO; tach++) {
		struct shop shop = shop_cutting(tach);

		shop.tone = 0.3;
		shop.sidebands = 0;
		run(&shop, 1);
		assert_near(shop.flagged_s, 0, 0);
		shop.tone_hz = 1730;
		shop.sidebands = 0.15;
		shop.stranger_hz = 409; /* our teeth's spacing, had the spindle been as stated */
		run(&shop, 2);
		assert_near(shop.flagged_s, 0, 0);
		detector_destroy(shop.detector);
	}
}

static void the_flag_holds_through_a_ramp_and_drops_at_the_cure(void **state)
{
	struct shop shop = shop_cutting(TACH_AUDIO);

	(void)state;
	shop.tone = 0.3;
	run(&shop, 0.2);
	shop.rpm_per_s = 10000;
	run(&shop, 0.165);
	assert_near(shop.flagged_s, 0.165, 1e-9);
	assert_within(shop.verdict->rpm, shop.rpm, 0.01);
	shop.rpm_per_s = shop.tone = 0;
	shop.resonance = 0.3; /* as loud, and within 2 Hz of the chatter */
	assert_int_not_equal(run(&shop, 0.12), CUT_CHATTER);
	assert_int_equal(run(&shop, 0.5), CUT_FORCED);
	assert_near(shop.flagged_s, 0, 0);
	detector_destroy(shop.detector);
}

static void period_two_is_told_from_runout_by_its_growth(void **state)
{
	struct shop shop = shop_open(16000, 12000, TACH_AUDIO);

	(void)state;
	shop.hint.teeth = 2;
	run(&shop, 0.6);
	shop.cut = shop.half_order = 0.01;
	run(&shop, 0.8);
	shop.cut = shop.half_order = 0.05; /* deeper, with heavy runout */
	run(&shop, 0.8);
	assert_near(shop.flagged_s, 0, 0);
	shop.half_order = 0.3;
	assert_int_equal(run(&shop, 0.15), CUT_CHATTER);
	run(&shop, 2);
	assert_near(shop.flagged_s, 2, 1e-9);
	assert_near(shop.verdict->chatter_hz, 1000, 1);
	assert_true(shop.verdict->period_two);
	detector_destroy(shop.detector);
}

static void period_two_from_the_start_is_told_from_runout_by_its_overtones(void **state)
{
	(void)state;
	for (int given = 0; given <= 4; given += 4) {
		struct shop shop = shop_open(16000, 6000, given ? TACH_AUDIO : TACH_NONE);

		shop.teeth = 4;
		shop.hint.teeth = given;
		shop.cut = 0.03;
		shop.half_order = 0.2;
		run(&shop, 1.5);
		assert_near(shop.flagged_s, 0, 0);
		shop.overtones = 0.2;
		assert_int_equal(run(&shop, 0.4), CUT_CHATTER);
		run(&shop, 2);
		assert_near(shop.flagged_s, 2, 1e-9);
		assert_near(shop.verdict->chatter_hz, 1000, 1);
		detector_destroy(shop.detector);
	}
}

static void the_sound_stands_in_for_a_dead_tach(void **state)
{
	struct shop shop = shop_cutting(TACH_AUDIO);

	(void)state;
	shop.no_pulses = true;
	assert_int_equal(run(&shop, 1.5), CUT_STABLE);
	assert_near(shop.flagged_s, 0, 0);
	assert_int_equal(shop.verdict->faults, FAULT_TACH_DEAD);
	assert_int_equal(shop.verdict->angle, TACH_NONE);
	shop.tone = 0.3;
	assert_int_equal(run(&shop, 0.3), CUT_CHATTER);
	shop.no_pulses = false;
	assert_int_equal(run(&shop, 0.5), CUT_CHATTER);
	assert_int_equal(shop.verdict->faults, 0);
	assert_int_equal(shop.verdict->angle, TACH_AUDIO);

	shop.no_pulses = shop.hint.spindle_off = true;
	assert_int_equal(run(&shop, 1.5), CUT_UNKNOWN);
	assert_int_equal(shop.verdict->faults, 0);
	detector_destroy(shop.detector);
}

static void each_fault_comes_and_goes(void **state)
{
	struct shop shop = shop_cutting(TACH_AUDIO);

	(void)state;
	shop.hint.rpm = 12000;
	shop.no_pulses = true;
	run(&shop, 0.18);
	assert_int_equal(shop.verdict->faults, FAULT_TACH_DEAD);
	shop.no_pulses = false;
	shop.hint.rpm = 6000;
	run(&shop, 2.4);
	assert_int_equal(shop.verdict->faults, FAULT_TACH_DISAGREES);
	shop.hint.rpm = 12000;
	shop.gain = 40;
	run(&shop, 0.5);
	assert_int_equal(shop.verdict->faults, FAULT_MIC_CLIPPED);
	shop.gain = 0;
	assert_int_equal(run(&shop, 0.15), CUT_UNKNOWN);
	run(&shop, 2);
	assert_int_equal(shop.verdict->faults, FAULT_MIC_SILENT);
	shop.gain = 1;
	run(&shop, 0.2);
	assert_int_equal(shop.verdict->faults, 0);
	shop.swapped = true;
	run(&shop, 2);
	assert_true(shop.verdict->faults & FAULT_SWAPPED);
	assert_int_equal(shop.verdict->state, CUT_UNKNOWN);
	detector_destroy(shop.detector);
}

static void settings_out_of_range_are_refused(void **state)
{
	struct detector_config config = { .sample_rate = 4000, .sensitivity = 1 };
	struct error err;

	(void)state;
	assert_null(detector_create(&config, &err));
	assert_mentions(err.text, "4000 Hz");
	config = (struct detector_config){ .sample_rate = 48000, .sensitivity = NAN };
	assert_null(detector_create(&config, &err));
	assert_mentions(err.text, "sensitivity");
	detector_destroy(NULL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_four_states_are_told_apart),
		cmocka_unit_test(the_variance_is_the_power_that_does_not_repeat),
		cmocka_unit_test(a_beeper_and_the_next_machine_are_not_chatter),
		cmocka_unit_test(the_flag_holds_through_a_ramp_and_drops_at_the_cure),
		cmocka_unit_test(period_two_is_told_from_runout_by_its_growth),
		cmocka_unit_test(period_two_from_the_start_is_told_from_runout_by_its_overtones),
		cmocka_unit_test(the_sound_stands_in_for_a_dead_tach),
		cmocka_unit_test(each_fault_comes_and_goes),
		cmocka_unit_test(settings_out_of_range_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
