/* The choice of a speed, and the words for it. */
#include "daemon/control/event.h"
#include "daemon/control/select/speed_choice.h"
#include "rcsa/lobes/lobes.h"
#include "tests/support/check.h"
#include "tests/support/must.h"
#include "tests/support/stand_in.h"

static struct error err;
static const struct cut slot = { .teeth = 2,
				 .diameter = 10 * MM,
				 .kt = 600 * MPA,
				 .kn = 200 * MPA,
				 .immersion = 1,
				 .down = true };

static struct dynamics tool_at(double hz)
{
	struct modes modes = { 1, { { hz, 0.02, 3e6 } } };

	return (struct dynamics){ .modes = { modes, modes } };
}

static struct limit limit_of(const struct dynamics *tool, double rpm)
{
	struct limit limit;

	assert_ok(lobes_limit(&slot, tool, LOBES_PERIODIC, rpm, &limit, &err), err);
	return limit;
}

static struct predicted_lobes *predicted_lobes_of(const struct dynamics *tool, double rpm)
{
	struct predicted_lobes_request request = { 1, 0, rpm, SPEED_LIMITS_DEFAULT, &slot, tool };

	return must_have(predicted_lobes_create(&request, &err), &err);
}

static void follows_the_published_rule(void **state)
{
	(void)state;
	assert_near(published_rule_rpm(1067, 2, 12000, 0, INFINITY), 10670, 1e-9);
	assert_near(published_rule_rpm(1067, 2, 12000, 11000, 17000), 16005, 1e-9);
	assert_near(published_rule_rpm(1067, 2, 12000, 11000, 14400), 0, 0);
	assert_near(published_rule_rpm(1067, 2, 12000, 0, 9000), 8002.5, 1e-9);
	assert_near(published_rule_rpm(1067, 2, 50000, 0, INFINITY), 32010, 1e-9);
}

/* Over many tools, the deepest pocket is where a whole number of vibrations fits between teeth. */
static void has_shapes_with_pockets_at_whole_lobes(void **state)
{
	struct prior_lobes *prior = must_have(prior_lobes_create(&err), &err);

	(void)state;
	for (int lobe = 1; lobe < 40; lobe += 3) {
		double best = 0, best_period = 0;

		for (int step = -20; step < 20; step++) {
			double period = lobe + step / 40.0, height = 0;

			for (int i = 0; i < PRIOR_TOOLS; i++)
				height += lobe_table_at(&prior->tables[i], period).height;
			if (height > best) {
				best = height;
				best_period = period;
			}
		}
		assert_near(best_period, lobe, 0.2);
	}
	free(prior);
}

static void scales_one_forecast_to_a_family_of_tools(void **state)
{
	struct dynamics model = tool_at(1000), stiffer = tool_at(1040);
	struct predicted_lobes *predicted = predicted_lobes_of(&model, 12000);

	(void)state;
	for (int rpm = 8400; rpm <= 14400; rpm += 500) {
		struct lobe_point point =
			lobe_table_at(&predicted->table, 1.04 * MINUTE / (2 * rpm));
		struct limit limit = limit_of(&stiffer, rpm);

		assert_within(predicted->least_depth * exp((double)point.height), limit.depth,
			      0.06);
		assert_within(1.04 * point.hz, limit.hz, 0.005);
	}
	assert_true(predicted_lobes_fits(predicted, 1, 0, 12001));
	assert_false(predicted_lobes_fits(predicted, 2, 0, 12000));
	assert_false(predicted_lobes_fits(predicted, 1, 30 * MM, 12000));
	assert_false(predicted_lobes_fits(predicted, 1, 0, 13000));
	predicted_lobes_destroy(predicted);
}

/* At the sixth lobe 4 % is a quarter of the way from one pocket to the next. */
static void corrects_a_model_by_what_it_hears(void **state)
{
	struct dynamics model = tool_at(1000), truth = tool_at(1040);
	struct limit heard = limit_of(&truth, 5600);
	struct prior_lobes *prior = must_have(prior_lobes_create(&err), &err);
	struct predicted_lobes *predicted = predicted_lobes_of(&model, 5600);
	struct tool_history tool_history = { .trial_count = 1,
					     .trials = { { 5600, 0, heard.hz, true } } };
	struct speed_choice_request request = { .knowledge = { prior, predicted, &tool_history, 2,
							       0, 0 },
						.limits = SPEED_LIMITS_DEFAULT,
						.programmed_rpm = 5600,
						.speed_ratio = 1,
						.percent = 100,
						.chatter_hz = heard.hz };
	struct speed_choice choice;

	(void)state;
	speed_choice_make(&request, &choice);
	assert_near(choice.frequency_scale, 1.04,
		    0.01); /* half the damping: one pitch says no more */
	assert_true(limit_of(&truth, choice.next.rpm).depth > 2 * heard.depth);
	assert_within(choice.next.limit, limit_of(&truth, choice.next.rpm).depth, 0.25);
	predicted_lobes_destroy(predicted);
	free(prior);
}

static void advises_well_with_a_right_model_a_wrong_one_and_none(void **state)
{
	struct dynamics truth = tool_at(1000), wrong = tool_at(1300), rigid = { 0 };
	const struct dynamics *models[] = { &truth, &wrong, &rigid, NULL };
	struct limit heard = limit_of(&truth, 11500);

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(models); i++) {
		struct advice_request request = { heard.hz, 11500,     0, SPEED_LIMITS_DEFAULT,
						  &slot,    models[i], 0 };
		struct advice advice;

		assert_ok(advise_speed(&request, &advice, &err), err);
		assert_true(limit_of(&truth, advice.rpm).depth > 2.5 * heard.depth);
		assert_int_equal(advice.limit > 0, i == 0);
	}
}

/* Just past a whole lobe the models see the wall of a pocket, a hair's breadth away. */
static void advises_no_token_change(void **state)
{
	(void)state;
	for (int teeth = 0; teeth <= 4; teeth += 2) {
		for (int twentieths = 10; twentieths < 130; twentieths += 3) {
			struct advice_request request = {
				.chatter_hz = twentieths / 20.0 * fmax(teeth, 2) * 11000 / MINUTE,
				.rpm = 11000,
				.teeth = teeth,
				.limits = SPEED_LIMITS_DEFAULT,
			};
			struct advice advice;

			assert_ok(advise_speed(&request, &advice, &err), err);
			assert_between(fabs(advice.percent - 100), twentieths < 60 ? 3 : 2, 30);
		}
	}
}

/* The model may be wrong in the height of its pockets, which only a known depth would show. */
static void tries_every_move_when_the_depth_is_unknown(void **state)
{
	static struct stand_in rig;
	struct dynamics tool = tool_at(1000);
	struct predicted_lobes *predicted = predicted_lobes_of(&tool, 12000);

	(void)state;
	stand_in_start(&rig);
	rig.input.predicted = predicted;
	rig.pocket_high_rpm = 0;
	rig.cutting = true;
	while (rig.output->state != CONTROL_GAVE_UP && rig.input.now_s < 30) {
		rig.chatter_hz = limit_of(&tool, rig.rpm).hz;
		stand_in_run(&rig, 0.05);
	}
	assert_int_equal(stand_in_last(&rig, CONTROL_INCURABLE)->moves, rig.config.max_moves);
	stand_in_stop(&rig);
	predicted_lobes_destroy(predicted);
}

static void always_advises_a_speed(void **state)
{
	static const struct advice_request requests[] = {
		{ .chatter_hz = 1070, .rpm = 6460, .limits = { 70, 120, 1, 0 } },
		{ .chatter_hz = 9000, .rpm = 300, .teeth = 1, .limits = { 70, 120, 1, 0 } },
		{ .chatter_hz = 80, .rpm = 60000, .teeth = 12, .limits = { 70, 120, 1, 0 } },
		{ .chatter_hz = 1070, .rpm = 6460, .teeth = 4, .limits = { 100, 100, 1, 0 } },
		{ .chatter_hz = 1070, .rpm = 6460, .teeth = 4, .limits = { 70, 120, 1, 3000 } },
	};
	struct advice advice;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		assert_ok(advise_speed(&requests[i], &advice, &err), err);
		assert_between(advice.rpm, 1, lower_top_speed(72000, requests[i].limits.max_rpm));
		assert_true(advice.rpm != requests[i].rpm);
	}
	assert_int_equal(advise_speed(&(struct advice_request){ .rpm = NAN }, &advice, &err), -1);
}

static void warns_once_before_a_cut_that_is_too_deep(void **state)
{
	static struct stand_in rig;
	struct dynamics tool = tool_at(1000);
	struct predicted_lobes *predicted = predicted_lobes_of(&tool, 12000);
	double limit = limit_of(&tool, 12000).depth;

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
	assert_true(limit_of(&tool, warning->advice.rpm).depth > warning->depth);
	assert_near(rig.output->command.spindle_percent, 100, 0);
	stand_in_stop(&rig);
	predicted_lobes_destroy(predicted);
}

static void stops_warning_of_a_cut_that_proved_stable(void **state)
{
	static struct stand_in rig;
	struct dynamics tool = tool_at(1000);
	struct predicted_lobes *predicted = predicted_lobes_of(&tool, 12000);

	(void)state;
	stand_in_start(&rig);
	rig.input.predicted = predicted;
	rig.input.cnc.depth = 1.5 * limit_of(&tool, 12000).depth;
	rig.pocket_high_rpm = INFINITY;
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

static void words_events_for_the_journal(void **state)
{
	struct control_event event = { .kind = CONTROL_MOVE,
				       .tool = 7,
				       .rpm = 12000,
				       .chatter_hz = 1067,
				       .variance_ratio = 18,
				       .advice = { 12960, 108, 0.9, 2, 1.9 * MM },
				       .seconds = 0.31,
				       .moves = 2 };
	char text[CONTROL_SENTENCE_MAX];

	(void)state;
	assert_string_equal(control_event_text(&event, text, sizeof(text)),
			    "T7 chatter at 1067 Hz, 12000 rpm: variance 18x stable; "
			    "override 108 % to 12960 rpm (lobe 2, limit 1.9 mm)");
	assert_string_equal(control_event_text(&event, text, 11), "T7 chatter");
	event.kind = CONTROL_CURED;
	assert_string_equal(control_event_text(&event, text, sizeof(text)),
			    "T7 stable again after 0.31 s");
	event.kind = CONTROL_INCURABLE;
	assert_mentions(control_event_text(&event, text, sizeof(text)),
			"a depth of 1.9 mm should be stable at 12960 rpm");
	event.tool = -1;
	for (int kind = 0; kind < CONTROL_EVENT_KINDS; kind++) {
		event.kind = (enum control_event_kind)kind;
		assert_non_null(control_event_name(event.kind));
		assert_between((double)strlen(control_event_text(&event, text, sizeof(text))), 20,
			       200);
		assert_true(text[0] != 'T');
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(follows_the_published_rule),
		cmocka_unit_test(has_shapes_with_pockets_at_whole_lobes),
		cmocka_unit_test(scales_one_forecast_to_a_family_of_tools),
		cmocka_unit_test(corrects_a_model_by_what_it_hears),
		cmocka_unit_test(advises_well_with_a_right_model_a_wrong_one_and_none),
		cmocka_unit_test(advises_no_token_change),
		cmocka_unit_test(tries_every_move_when_the_depth_is_unknown),
		cmocka_unit_test(always_advises_a_speed),
		cmocka_unit_test(warns_once_before_a_cut_that_is_too_deep),
		cmocka_unit_test(stops_warning_of_a_cut_that_proved_stable),
		cmocka_unit_test(words_events_for_the_journal),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
