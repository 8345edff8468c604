#include "daemon/detect/speed_check.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"
#include "tests/support/partials.h"

#define RPM 6000.0
#define SPINDLE_HZ (RPM / MINUTE)
#define HOP_S 0.05
#define NOISE 0.002

struct sound {
	size_t count;
	struct partial at[48];
};

struct bench {
	struct speed_check check;
	struct detector_hint hint;
	double tach; /* This is the tach's speed over the true one, or 0 for no tach. */
	struct window window;
};

static void add(struct sound *sound, double order, double amplitude)
{
	sound->at[sound->count++] = (struct partial){ order * SPINDLE_HZ, amplitude, 0 };
}

/* The second tooth harmonic is the loudest, and the orders between have the given amplitude. */
static struct sound cut_of(int teeth, double runout)
{
	struct sound sound = { 0 };

	for (int harmonic = 1; harmonic <= 8; harmonic++)
		add(&sound, teeth * harmonic, 0.1 / (1 + abs(harmonic - 2)));
	for (int order = 1; runout > 0 && order < 12; order++)
		if (order % teeth)
			add(&sound, order, runout);
	return sound;
}

static void show(struct bench *bench, const struct sound *sound)
{
	struct window *window = &bench->window;

	window->peaks = partials_peaks(sound->at, sound->count, NOISE, 1);
	window->hop_s = HOP_S;
	window->exact = bench->tach > 0;
	window->spindle_hz = bench->tach * SPINDLE_HZ;
	window->teeth = bench->hint.teeth;
}

static const struct misfit *hear(struct bench *bench, struct sound sound, bool cutting)
{
	show(bench, &sound);
	for (int i = 0; i < 40; i++) {
		bench->window.time_s += HOP_S;
		speed_check_update(&bench->check, &bench->window, &bench->hint, cutting);
	}
	return &bench->check.misfit;
}

static const struct misfit *enter(struct bench *bench, struct sound sound)
{
	hear(bench, (struct sound){ 0 }, false);
	return hear(bench, sound, true);
}

static void right_statements_stand(void **state)
{
	(void)state;
	for (int teeth = 1; teeth <= 8; teeth++) {
		struct bench by_ear = { .hint = { .rpm = 1.02 * RPM, .teeth = teeth } };
		struct bench by_tach = { .tach = 1 };

		assert_int_equal(enter(&by_ear, cut_of(teeth, 0.01))->fault, 0);
		assert_int_equal(enter(&by_tach, cut_of(teeth, 0))->fault, 0);
	}
}

static void a_wrong_speed_is_named_until_it_is_put_right(void **state)
{
	struct bench bench = { .hint = { .rpm = 1.1 * RPM, .teeth = 4 } };
	const struct misfit *misfit = enter(&bench, cut_of(4, 0));

	(void)state;
	assert_int_equal(misfit->fault, FAULT_SPEED_MISFIT);
	assert_string_equal(
		misfit_describe(misfit).text,
		"the sound does not fit 6600 rpm with 4 teeth; it fits 6000 rpm with 4 teeth");
	assert_string_equal(misfit_flags(misfit).text, "give --rpm 6000 --teeth 4");
	assert_int_equal(hear(&bench, (struct sound){ 0 }, false)->fault, FAULT_SPEED_MISFIT);
	bench.hint.rpm = RPM;
	assert_int_equal(hear(&bench, cut_of(4, 0), true)->fault, 0);
}

static void only_runout_tells_a_wrong_count_from_a_wrong_speed(void **state)
{
	struct bench even = { .hint = { .rpm = RPM, .teeth = 3 } }, uneven = even;
	struct bench faster = { .hint = { .rpm = 8000, .teeth = 3 } }, faster_uneven = faster;

	(void)state;
	assert_string_equal(misfit_flags(enter(&even, cut_of(4, 0))).text,
			    "give --rpm 6000 --teeth 4, or --rpm 8000 --teeth 3");
	assert_string_equal(misfit_flags(enter(&uneven, cut_of(4, 0.006))).text,
			    "give --rpm 6000 --teeth 4");
	assert_int_equal(uneven.check.misfit.fault, FAULT_TEETH_MISFIT);
	assert_int_equal(enter(&faster, cut_of(4, 0))->fault, 0);
	/* The runout could also be chatter, locked to a quarter of the tooth frequency. */
	assert_int_equal(enter(&faster_uneven, cut_of(4, 0.006))->fault, 0);
}

static void a_fraction_of_the_tooth_frequency_contradicts_nothing(void **state)
{
	(void)state;
	for (int fraction = 2; fraction <= 5; fraction++) {
		struct bench bench = { .tach = 1, .hint = { .teeth = 4 } };
		struct sound locked = { 0 };

		for (int line = 1; line <= 20; line++)
			add(&locked, 4.0 * line / fraction,
			    0.3 / (1 + abs(line - 2 * fraction - 1)));
		show(&bench, &locked);
		assert_false(speed_check_doubts(&bench.check, &bench.window));
		assert_int_equal(enter(&bench, locked)->fault, 0);
	}
}

static void violent_chatter_with_overtones_is_no_other_cut(void **state)
{
	struct bench by_tach = { .tach = 1 }, by_ear = { .hint = { .rpm = RPM, .teeth = 4 } };
	struct sound chatter = { 0 };

	(void)state;
	for (int multiple = 1; multiple <= 8; multiple++)
		add(&chatter, 3.37 * multiple, 0.6 / (multiple * multiple));
	add(&chatter, 3.37 + 4, 0.05);
	assert_int_equal(enter(&by_tach, chatter)->fault, 0);
	assert_int_equal(enter(&by_ear, chatter)->fault, 0);
}

static void a_drive_or_a_pump_is_no_cut(void **state)
{
	struct bench idle = { .hint = { .rpm = RPM, .teeth = 3 } };
	struct bench belted = { .tach = 1, .hint = { .rpm = RPM, .teeth = 4 } };
	struct sound drive = { 0 }, pump = { 0 };

	(void)state;
	for (int line = -3; line <= 3; line++)
		add(&drive, 30.7 + 4.08 * line, 0.1 / (1 + abs(line)));
	for (int line = 1; line <= 6; line++)
		add(&pump, 4.07 * line, 0.1 / line);
	assert_int_equal(enter(&idle, drive)->fault, 0);
	assert_int_equal(hear(&belted, pump, false)->fault, 0);
}

static void a_fast_tach_is_doubted_at_once_and_then_named(void **state)
{
	static const double errors[] = { 1.002, 1.01, 0.95 };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
		struct bench bench = { .tach = errors[i], .hint = { .rpm = RPM, .teeth = 3 } };
		struct sound cut = cut_of(3, 0.006);
		struct misfit misfit;

		show(&bench, &cut);
		assert_true(speed_check_doubts(&bench.check, &bench.window));
		misfit = *enter(&bench, cut);
		misfit.tach_ratio = misfit.pulses_per_rev = 1;
		assert_int_equal(misfit.fault, FAULT_TACH_MISFIT);
		assert_within(misfit_tach_ratio(&misfit), 1 / errors[i], 2e-4);
		assert_mentions(misfit_settings(&misfit).text, "set ratio = ");

		bench.tach = 1;
		assert_int_equal(hear(&bench, cut, true)->fault, 0);
	}
}

static void chatter_beside_a_harmonic_is_not_doubted(void **state)
{
	struct bench bench = { .tach = 1, .hint = { .rpm = RPM, .teeth = 3 } };
	struct sound chatter = { 0 };

	(void)state;
	for (int line = -2; line <= 4; line++)
		add(&chatter, 9.09 + 3 * line, 0.3 / (1 + abs(line)));
	show(&bench, &chatter);
	assert_false(speed_check_doubts(&bench.check, &bench.window));
	assert_int_equal(enter(&bench, chatter)->fault, 0);
}

static void an_echo_is_taken_out_while_the_stated_speed_bears_that_out(void **state)
{
	struct bench bench = { .tach = 2, .hint = { .rpm = RPM, .teeth = 3 } };
	struct bench unstated = { .tach = 2, .hint = { .teeth = 3 } };
	struct sound idle = { 0 };
	struct misfit misfit;

	(void)state;
	enter(&bench, cut_of(3, 0.006));
	assert_true(bench.check.tach_echo);
	bench.tach = 1;
	assert_int_equal(hear(&bench, cut_of(3, 0.006), true)->fault, 0);
	assert_true(bench.check.tach_echo);
	bench.tach = 0.5;
	hear(&bench, cut_of(3, 0.006), true);
	assert_false(bench.check.tach_echo);

	for (int order = 1; order <= 9; order++)
		add(&idle, order, 0.004);
	hear(&unstated, idle, false);
	misfit = *hear(&unstated, cut_of(3, 0.006), true);
	misfit.tach_ratio = misfit.pulses_per_rev = 1;
	assert_int_equal(misfit.fault, FAULT_TACH_MISFIT);
	assert_string_equal(misfit_flags(&misfit).text, "give --pulses-per-rev 2");
}

static void period_two_chatter_is_allowed_for_in_the_names(void **state)
{
	struct heard_series series = { .hz = 2 * SPINDLE_HZ, .may_be_halved = true };
	struct misfit misfit = misfit_name(&series, 0, 1.1 * RPM, 4);

	(void)state;
	assert_near(misfit.best.rpm, RPM, 1e-6);
	assert_int_equal(misfit.best.teeth, 4);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(right_statements_stand),
		cmocka_unit_test(a_wrong_speed_is_named_until_it_is_put_right),
		cmocka_unit_test(only_runout_tells_a_wrong_count_from_a_wrong_speed),
		cmocka_unit_test(a_fraction_of_the_tooth_frequency_contradicts_nothing),
		cmocka_unit_test(violent_chatter_with_overtones_is_no_other_cut),
		cmocka_unit_test(a_drive_or_a_pump_is_no_cut),
		cmocka_unit_test(a_fast_tach_is_doubted_at_once_and_then_named),
		cmocka_unit_test(chatter_beside_a_harmonic_is_not_doubted),
		cmocka_unit_test(an_echo_is_taken_out_while_the_stated_speed_bears_that_out),
		cmocka_unit_test(period_two_chatter_is_allowed_for_in_the_names),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
