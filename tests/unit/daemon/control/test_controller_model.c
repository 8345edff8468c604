/* The controller with predicted lobes. */
#include "daemon/control/select/predicted_lobes.h"
#include "tests/support/check.h"
#include "tests/support/slot.h"
#include "tests/support/stand_in.h"

/* The model may be wrong in the depth of its stable zones, which only a known depth would show. */
static void tries_every_move_when_the_depth_is_unknown(void **state)
{
	static struct stand_in rig;
	struct dynamics tool = slot_tool(1000);
	struct predicted_lobes *predicted = slot_lobes(&tool, 12000);

	(void)state;
	stand_in_start(&rig);
	rig.input.predicted = predicted;
	rig.stable_high_rpm = 0;
	rig.cutting = true;
	while (rig.output->state != CONTROL_GAVE_UP && rig.input.now_s < 30) {
		rig.chatter_hz = slot_limit(&tool, rig.rpm).hz;
		stand_in_run(&rig, 0.05);
	}
	assert_int_equal(stand_in_last(&rig, CONTROL_INCURABLE)->moves, rig.config.max_moves);
	stand_in_stop(&rig);
	predicted_lobes_destroy(predicted);
}

static void warns_once_before_a_cut_that_is_too_deep(void **state)
{
	static struct stand_in rig;
	struct dynamics tool = slot_tool(1000);
	struct predicted_lobes *predicted = slot_lobes(&tool, 12000);
	double limit = slot_limit(&tool, 12000).depth;

	(void)state;
	stand_in_start(&rig);
	rig.input.predicted = predicted;
	for (int tenths = 1; tenths <= 30; tenths++) {
		rig.input.cnc.depth = limit * tenths / 10;
		stand_in_run(&rig, 0.1);
		if (tenths <= 10 || tenths >= 16)
			assert_int_equal(rig.event_count, tenths > 10);
	}

	const struct control_event *warning = stand_in_last(&rig, CONTROL_PREDICTED);

	assert_within(warning->limit, limit, 0.2);
	assert_true(slot_limit(&tool, warning->advice.rpm).depth > warning->depth);
	assert_near(rig.output->command.spindle_percent, 100, 0);
	stand_in_stop(&rig);
	predicted_lobes_destroy(predicted);
}

static void stops_warning_of_a_cut_that_proved_stable(void **state)
{
	static struct stand_in rig;
	struct dynamics tool = slot_tool(1000);
	struct predicted_lobes *predicted = slot_lobes(&tool, 12000);

	(void)state;
	stand_in_start(&rig);
	rig.input.predicted = predicted;
	rig.input.cnc.depth = 1.5 * slot_limit(&tool, 12000).depth;
	rig.stable_high_rpm = INFINITY;
	for (int part = 0; part < 3; part++) {
		rig.cutting = rig.input.cnc.spindle_on = true;
		stand_in_run(&rig, 5);
		rig.cutting = rig.input.cnc.spindle_on = false;
		stand_in_run(&rig, 2);
	}
	assert_int_equal(stand_in_count(&rig, CONTROL_PREDICTED), 1);
	stand_in_stop(&rig);
	predicted_lobes_destroy(predicted);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(tries_every_move_when_the_depth_is_unknown),
		cmocka_unit_test(warns_once_before_a_cut_that_is_too_deep),
		cmocka_unit_test(stops_warning_of_a_cut_that_proved_stable),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
