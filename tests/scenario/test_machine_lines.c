/* The machine's own lines, learned and tested on the simulated mill. */
#include "daemon/detect/evidence/machine_words.h"
#include "tests/support/check.h"
#include "tests/support/closed_loop.h"
#include "tests/support/shift.h"
#include "tests/support/shop.h"
#include "tests/support/speed_change.h"

static void a_short_shift_learns_the_drive_and_never_moves(void **state)
{
	const struct shift_setup setup = { .seed = 1, .seconds = 60, .journal = stdout };
	struct shift_result result = shift_run(&setup);
	const struct machine_line *loudest;

	(void)state;
	assert_true(result.speeds >= 2 && result.passes >= 4);
	assert_int_equal(result.moves, 0);
	assert_int_equal(machine_profile_rank(&result.profile, true, 1, &loudest), 1);
	assert_near(loudest->carrier_hz, shop_loud_machine(setup.seed).carrier_hz, 2);
}

static void a_change_of_speed_tells_the_machine_from_chatter(void **state)
{
	int drives = 0, bearings = 0;
	struct machine_line line;

	(void)state;
	for (uint64_t seed = 0; seed < 8; seed++) {
		assert_false(speed_change_blames_machine(seed, SUSPECT_CHATTER, true, &line));
		drives += speed_change_blames_machine(seed, SUSPECT_DRIVE, true, &line) &&
			  line.law != LAW_ORDER;
		bearings += speed_change_blames_machine(seed, SUSPECT_BEARING, true, &line) &&
			    line.law == LAW_ORDER;
	}
	assert_between(drives, 4, 8);
	assert_between(bearings, 4, 8);
}

static void chatter_is_still_cured_on_a_loud_machine(void **state)
{
	struct loop_setup setup = loop_setup_usual();
	int cured = 0;

	(void)state;
	for (uint64_t seed = 0; seed < 4; seed++) {
		struct loop_case cut = loop_case_draw(seed, &setup.config.limits, MODEL_NONE, true);
		struct machine_config machine = shop_loud_machine(seed);
		struct loop_result result;

		setup.machine = &machine;
		result = closed_loop_run(&cut, &setup);
		assert_between(result.flagged_s, 0, 1);
		cured += result.cured;
	}
	assert_between(cured, 3, 4);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_short_shift_learns_the_drive_and_never_moves),
		cmocka_unit_test(a_change_of_speed_tells_the_machine_from_chatter),
		cmocka_unit_test(chatter_is_still_cured_on_a_loud_machine),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
