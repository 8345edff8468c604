/* What a change of speed from 100 to 110 turns a second shows of the flagged line. */
#include "daemon/detect/evidence/machine_experiment.h"
#include "tests/support/check.h"
#include "tests/support/line_window.h"

static struct machine_profile profile;
static struct machine_experiment experiment;

/* The first line is flagged at the first speed. Returns its law, or LAW_UNKNOWN for no proof. */
static enum line_law law_shown(const struct surveyed_line *before,
			       const struct surveyed_line *after)
{
	profile = (struct machine_profile){ 0 };
	experiment = (struct machine_experiment){ 0 };
	for (int i = 0; i < 20; i++) {
		struct window window = line_window(i * LINE_WINDOW_HOP_S, i < 5 ? 100 : 110,
						   i < 5 ? before : after);

		window.teeth = 3;
		machine_experiment_update(&experiment, &window, i < 5 ? window.peaks.at : NULL,
					  &profile);
		if (i == 4 || i == 5)
			assert_int_equal(machine_experiment_is_open(&experiment), i == 5);
	}
	assert_false(machine_experiment_is_open(&experiment));
	assert_int_equal(experiment.proofs, profile.count > 0);
	return experiment.proved.law;
}

static void each_law_is_recognised(void **state)
{
	(void)state;
	assert_int_equal(law_shown(LINES({ 1234, 1 }), LINES({ 1234.1, 1.5 })), LAW_FIXED);
	assert_int_equal(law_shown(LINES({ 731, 1 }), LINES({ 7.31 * 110, 3 })), LAW_ORDER);
	assert_int_equal(law_shown(LINES({ 4010 + 412, 1 }, { 4010 - 412, 0.5 }),
				   LINES({ 4010 + 453, 1 }, { 4010 - 453, 0.3 })),
			 LAW_SIDEBAND);
	assert_near(experiment.proved.carrier_hz, 4010, 0.01);
	assert_near(experiment.proved.order, 4, 0);
}

static void the_other_lines_that_keep_a_law_are_learned_too(void **state)
{
	(void)state;
	law_shown(LINES({ 731, 1 }, { 1462, 0.5 }, { 960, 0.2 }),
		  LINES({ 7.31 * 110, 1 }, { 14.62 * 110, 0.5 }, { 975, 0.2 }));
	assert_int_equal(profile.count, 2);
	assert_near(experiment.proved.order, 7.31, 1e-9);
}

static void chatter_that_goes_moves_or_grows_is_not_the_machine(void **state)
{
	(void)state;
	assert_int_equal(law_shown(LINES({ 1234, 1 }), LINES({ 0, 0 })), LAW_UNKNOWN);
	assert_int_equal(law_shown(LINES({ 1234, 1 }), LINES({ 1236, 1 })), LAW_UNKNOWN);
	assert_int_equal(law_shown(LINES({ 1234, 1 }), LINES({ 1234, 5 })), LAW_UNKNOWN);
	assert_int_equal(law_shown(LINES({ 1234, 1 }), LINES({ 1234, 0.2 })), LAW_UNKNOWN);
	/* It moves as a sideband would, but the middle between it and its twin does not stand
	 * still. */
	assert_int_equal(
		law_shown(LINES({ 3034, 1 }, { 2434, 0.5 }), LINES({ 3064, 1 }, { 2411, 0.5 })),
		LAW_UNKNOWN);
}

static void a_harmonic_that_lands_on_the_chatter_is_not_the_machine(void **state)
{
	(void)state;
	assert_int_equal(law_shown(LINES({ 1320, 1 }), LINES({ 1320, 1 })), LAW_UNKNOWN);
}

static void period_two_chatter_may_keep_its_order(void **state)
{
	(void)state;
	assert_int_equal(law_shown(LINES({ 750, 1 }), LINES({ 825, 1 })), LAW_UNKNOWN);
}

/* At 3345 Hz there are 11.15 waves to a tooth at the first speed, and 10.14 at the second. */
static void chatter_may_keep_its_frequency_on_the_next_lobe(void **state)
{
	(void)state;
	assert_int_equal(
		law_shown(LINES({ 3345, 1 }, { 3645, 0.1 }), LINES({ 3345, 1 }, { 3675, 0.1 })),
		LAW_UNKNOWN);
	assert_int_equal(law_shown(LINES({ 3345, 1 }), LINES({ 3345, 1 })), LAW_FIXED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_law_is_recognised),
		cmocka_unit_test(the_other_lines_that_keep_a_law_are_learned_too),
		cmocka_unit_test(chatter_that_goes_moves_or_grows_is_not_the_machine),
		cmocka_unit_test(a_harmonic_that_lands_on_the_chatter_is_not_the_machine),
		cmocka_unit_test(period_two_chatter_may_keep_its_order),
		cmocka_unit_test(chatter_may_keep_its_frequency_on_the_next_lobe),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
