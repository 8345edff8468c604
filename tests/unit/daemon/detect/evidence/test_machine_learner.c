/* Which stretches are trusted to be in the air. */
#include "daemon/detect/evidence/machine_learner.h"
#include "tests/support/check.h"
#include "tests/support/line_window.h"

static const struct air_evidence air = { 1, -4, false }, cut = { 100, 4, false };

struct lesson {
	struct machine_learner learner;
	struct machine_profile profile;
	double time_s;
	double wander; /* The line swings by this share. */
};

/* Returns how many lines are known afterwards. */
static size_t hear(struct lesson *lesson, double seconds, double spindle_hz,
		   struct air_evidence evidence)
{
	for (long i = lround(seconds / LINE_WINDOW_HOP_S); i > 0; i--) {
		double hz = 1234 * (1 + lesson->wander * sin(9 * lesson->time_s));
		struct window window = line_window(lesson->time_s += LINE_WINDOW_HOP_S, spindle_hz,
						   LINES({ hz, 1 }));

		machine_learner_update(&lesson->learner, &window, &evidence, &lesson->profile);
	}
	return lesson->profile.count;
}

static void chatter_from_the_start_is_not_learned_however_idle_it_seems(void **state)
{
	struct lesson lesson = { 0 };

	(void)state;
	assert_int_equal(hear(&lesson, 60, 100, (struct air_evidence){ 1, -9, false }), 0);
	assert_int_equal(hear(&lesson, 10, 110, (struct air_evidence){ 1, -9, true }), 0);
}

static void an_entry_shows_the_stretch_before_it_to_be_air(void **state)
{
	struct lesson lesson = { 0 };

	(void)state;
	assert_int_equal(hear(&lesson, 0.5, 100, air), 0);
	assert_int_equal(hear(&lesson, 0.1, 100, cut), 1);
	assert_near(lesson.profile.line[0].hz, 1234, 0.01);
}

static void a_stretch_that_first_sounds_like_a_cut_keeps_its_lines(void **state)
{
	struct lesson lesson = { 0 };

	(void)state;
	hear(&lesson, 0.18, 100, (struct air_evidence){ 1, 5, false });
	hear(&lesson, 0.6, 100, air);
	assert_int_equal(hear(&lesson, LINE_WINDOW_HOP_S, 100, cut), 0);
	assert_int_equal(hear(&lesson, LINE_WINDOW_HOP_S, 100, cut), 1);
}

static void a_light_cut_before_a_heavy_one_is_not_air(void **state)
{
	static const struct air_evidence doubtful[] = { { 1, 0, false },
							{ 1, -2, true },
							{ 20, -4, false } };

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		struct lesson lesson = { 0 };

		hear(&lesson, 3, 100, doubtful[i]);
		assert_int_equal(hear(&lesson, 3, 100, cut), 0);
	}
}

static void the_air_after_a_spin_up_is_learned_and_so_is_the_next_speed(void **state)
{
	(void)state;
	for (int by_tach = 0; by_tach < 2; by_tach++) {
		struct lesson lesson = { 0 };

		if (!by_tach)
			machine_learner_stop(&lesson.learner);
		for (int hz = 20; by_tach && hz < 100; hz += 10)
			hear(&lesson, LINE_WINDOW_HOP_S, hz, air);
		assert_int_equal(hear(&lesson, 1.5, 100, air), 1);
		assert_int_equal(hear(&lesson, 1.5, 130, air), 1);
		assert_int_equal(lesson.profile.line[0].law, LAW_FIXED);
	}
}

static void clear_air_after_a_spin_up_is_learned_before_a_prompt_entry(void **state)
{
	struct lesson lesson = { 0 };

	(void)state;
	machine_learner_stop(&lesson.learner);
	assert_int_equal(hear(&lesson, 0.3, 100, air), 1);
}

static void a_spin_up_vouches_only_for_the_first_stretch(void **state)
{
	struct lesson lesson = { 0 };

	(void)state;
	machine_learner_stop(&lesson.learner);
	hear(&lesson, 0.5, 100, (struct air_evidence){ 1, -2, false });
	assert_int_equal(hear(&lesson, 10, 100, (struct air_evidence){ 100, -4, true }), 0);
}

static void the_air_after_an_exit_is_learned_unless_the_flag_stands(void **state)
{
	(void)state;
	for (int flagged = 0; flagged < 2; flagged++) {
		struct lesson lesson = { 0 };

		hear(&lesson, 2, 100, cut);
		assert_int_equal(hear(&lesson, 2, 100, (struct air_evidence){ 1, -4, flagged }),
				 !flagged);
	}
}

static void a_line_that_wanders_is_not_learned(void **state)
{
	struct lesson lesson = { .wander = 0.01 };

	(void)state;
	hear(&lesson, 3, 100, air);
	assert_int_equal(hear(&lesson, 1, 100, cut), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(chatter_from_the_start_is_not_learned_however_idle_it_seems),
		cmocka_unit_test(an_entry_shows_the_stretch_before_it_to_be_air),
		cmocka_unit_test(a_stretch_that_first_sounds_like_a_cut_keeps_its_lines),
		cmocka_unit_test(a_light_cut_before_a_heavy_one_is_not_air),
		cmocka_unit_test(the_air_after_a_spin_up_is_learned_and_so_is_the_next_speed),
		cmocka_unit_test(clear_air_after_a_spin_up_is_learned_before_a_prompt_entry),
		cmocka_unit_test(a_spin_up_vouches_only_for_the_first_stretch),
		cmocka_unit_test(the_air_after_an_exit_is_learned_unless_the_flag_stands),
		cmocka_unit_test(a_line_that_wanders_is_not_learned),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
