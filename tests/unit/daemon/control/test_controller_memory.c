/* What the controller carries from one part to the next. */
#include "tests/support/rig.h"

static void starts_the_next_part_at_the_cure(void **state)
{
	(void)state;
	rig_cure(2);

	struct tool_history tool_history = rig.tool_history;
	double kept = rig_percent();

	for (int variant = 0; variant < 4; variant++) {
		rig_restart();
		rig.config.remember = variant != 1;
		rig.input.tool.hash = variant == 2 ? 2 : 1;
		rig.config.limits.min_percent = variant == 3 ? 95 : 70;
		stand_in_run(&rig, 0);
		controller_import(rig.controller, &tool_history);
		stand_in_run(&rig, 1);
		assert_near(rig_percent(), variant == 0 ? kept : 100, 0);
	}
}

static void forgets_a_cure_that_fails(void **state)
{
	(void)state;
	rig_cure(2);
	assert_near(tool_history_cure(&rig.tool_history, 12000), rig_percent(), 0);
	rig.stable_high_rpm = 0;
	stand_in_run(&rig, 3);
	assert_near(tool_history_cure(&rig.tool_history, 12000), 0, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(starts_the_next_part_at_the_cure),
		RIG_TEST(forgets_a_cure_that_fails),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
