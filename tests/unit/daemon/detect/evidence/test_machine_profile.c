/* How the machine's lines are settled, bounded, contradicted and masked. */
#include "daemon/detect/evidence/machine_mask.h"
#include "daemon/detect/evidence/machine_words.h"
#include "tests/support/check.h"
#include "tests/support/line_window.h"

#define DRIVE(s)                                                                                   \
	{ 4010 + 4 * (s), 1 }, { 4010 - 4 * (s), 0.8 }, { 4010 - 8 * (s), 0.2 },                   \
	{                                                                                          \
		4010 + 8 * (s), 0.1                                                                \
	}

static bool masks(struct machine_mask *mask, double spindle_hz, const struct surveyed_line *lines)
{
	struct window window = line_window(0, spindle_hz, lines);

	machine_mask_apply(mask, &window);
	return window.origin[0] == ORIGIN_MACHINE;
}

static void a_line_counts_at_its_own_speed_until_a_second_settles_it(void **state)
{
	struct machine_mask mask = { 0 };

	(void)state;
	line_survey(&mask.profile, 100, LINES({ 731, 1 }, { 1234, 1 }));
	assert_true(masks(&mask, 100, LINES({ 731, 1 })));
	assert_false(masks(&mask, 120, LINES({ 731, 1 })));
	assert_false(masks(&mask, 120, LINES({ 7.31 * 120, 1 })));

	line_survey(&mask.profile, 150, LINES({ 7.31 * 150, 1 }, { 1234, 1 }));
	assert_int_equal(mask.profile.count, 2);
	assert_true(masks(&mask, 120, LINES({ 7.31 * 120, 1 })));
	assert_true(masks(&mask, 120, LINES({ 1234, 1 })));
	assert_false(masks(&mask, 120, LINES({ 731, 1 })));
	assert_string_equal(machine_line_words(&mask.profile.line[0]).text,
			    "a bearing or gear at 7.310 times the speed");
}

static void a_mask_is_narrow_and_hides_nothing_far_louder(void **state)
{
	struct machine_mask mask = { 0 };

	(void)state;
	line_survey(&mask.profile, 100, LINES({ 1234, 1 }, { 1545, 1 }, { 1856, 1 }, { 2167, 1 }));
	assert_false(masks(&mask, 100, LINES({ 1234 * 1.005, 1 })));
	assert_true(masks(&mask, 100, LINES({ 1234, 9 })));
	assert_true(masks(&mask, 100, LINES({ 1237, 1 })));
	assert_false(masks(&mask, 100, LINES({ 1237, 1 }, { 1234, 1 })));
	assert_false(masks(&mask, 100, LINES({ 1234, 40 }, { 1545, 1 }, { 1856, 1 }, { 2167, 1 })));
	assert_true(
		masks(&mask, 100, LINES({ 1234, 40 }, { 1545, 20 }, { 1856, 20 }, { 2167, 20 })));
	assert_false(masks(&mask, 100, LINES({ 1234, 200 }, { 1545, 200 }, { 1856, 200 })));
}

static void a_symmetric_family_is_carried_to_other_speeds_and_through_slip(void **state)
{
	const struct machine_line *ranked[4];
	struct machine_mask mask = { 0 };

	(void)state;
	line_survey(&mask.profile, 100, LINES(DRIVE(100)));
	assert_int_equal(machine_profile_rank(&mask.profile, true, 4, ranked), 1);
	assert_string_equal(machine_line_words(ranked[0]).text,
			    "the spindle drive's whine at 4010 Hz plus 4 times the speed");
	assert_true(masks(&mask, 170, LINES(DRIVE(170))));
	assert_false(masks(&mask, 170, LINES({ 4010 + 4 * 170 * 1.04, 1 })));
	assert_true(masks(&mask, 170, LINES(DRIVE(170 * 1.04))));
}

static void a_mask_widens_in_a_ramp(void **state)
{
	struct window window = line_window(0, 100, LINES({ 1234 * 1.01, 1 }));
	struct machine_mask mask = { 0 };

	(void)state;
	line_survey(&mask.profile, 100, LINES({ 1234, 1 }));
	window.ramp = 0.05;
	machine_mask_apply(&mask, &window);
	assert_int_equal(window.origin[0], ORIGIN_MACHINE);
}

static void a_line_is_masked_where_it_passes_for_a_harmonic(void **state)
{
	struct machine_mask mask = { 0 };

	(void)state;
	machine_profile_dismiss(&mask.profile, 1, 1200.5, 6000, 1);
	assert_int_equal(line_window(0, 100, LINES({ 1200.5, 1 })).origin[0], ORIGIN_SPINDLE);
	assert_true(masks(&mask, 100, LINES({ 1200.5, 1 })));
	assert_false(masks(&mask, 100, LINES({ 1200.5, 20 })));
}

static void a_dismissed_line_takes_its_weaker_sidebands_along(void **state)
{
	struct window window = line_window(
		0, 100, LINES({ 1334, 2 }, { 1034, 1 }, { 734, 0.3 }, { 166, 0.2 }, { 750, 0.1 }));
	struct machine_mask mask = { 0 };

	(void)state;
	machine_profile_dismiss(&mask.profile, 1, 1034, 6000, 1);
	machine_mask_apply(&mask, &window);
	for (size_t i = 0; i < window.peaks.count; i++)
		assert_int_equal(window.origin[i],
				 i >= 1 && i <= 3 ? ORIGIN_MACHINE : ORIGIN_UNKNOWN);
	assert_false(masks(&mask, 100, LINES({ 734, 0.3 })));
}

static void a_bearings_sidebands_are_no_carrier(void **state)
{
	struct machine_profile profile = { 0 };

	(void)state;
	for (int i = 0; i < 2; i++) {
		double s = i ? 130 : 100;

		line_survey(&profile, s,
			    LINES({ 21.3 * s, 1 }, { 20.3 * s, 0.5 }, { 22.3 * s, 0.5 },
				  { 19.3 * s, 0.2 }, { 23.3 * s, 0.2 }));
		assert_int_equal(profile.count, 5);
		for (size_t line = 0; line < profile.count; line++)
			assert_int_equal(profile.line[line].law, i ? LAW_ORDER : LAW_UNKNOWN);
	}
}

static void a_second_speed_corrects_a_wrong_centre(void **state)
{
	struct machine_profile profile = { 0 };

	(void)state;
	line_survey(&profile, 100, LINES({ 4210, 1 }, { 4610, 1 }, { 3810, 0.3 }, { 5010, 0.3 }));
	assert_near(profile.line[0].carrier_hz, 4410, 1);
	line_survey(&profile, 137,
		    LINES({ 4010 + 2 * 137, 1 }, { 4010 + 6 * 137, 1 }, { 4010 - 2 * 137, 0.3 },
			  { 4010 + 10 * 137, 0.3 }));
	assert_int_equal(profile.count, 4);
	for (size_t line = 0; line < profile.count; line++)
		assert_near(profile.line[line].carrier_hz, 4010, 1);
}

static void the_air_contradicts_only_what_it_taught(void **state)
{
	struct machine_profile profile = { 0 };

	(void)state;
	machine_profile_dismiss(&profile, 42, 555, 6000, 0.1);
	line_survey(&profile, 100, LINES({ 731, 1 }, { 1234, 1 }));
	line_survey(&profile, 100, LINES({ 731, 1 }));
	assert_int_equal(profile.count, 2);
	line_survey(&profile, 100, LINES({ 0, 0 }));
	assert_int_equal(profile.count, 2);
	line_survey(&profile, 100, LINES({ 0, 0 }));
	assert_int_equal(profile.count, 1);
	assert_int_equal(machine_profile_undo(&profile, 41), 0);
	assert_int_equal(machine_profile_undo(&profile, 42), 1);
}

static void silent_lines_lapse_unless_dismissed(void **state)
{
	struct machine_profile profile = { 0 };

	(void)state;
	line_survey(&profile, 100, LINES({ 731, 1 }));
	machine_profile_dismiss(&profile, 42, 555, 6000, 0);
	machine_profile_age(&profile, 190 * 3600);
	assert_int_equal(profile.count, 2);
	machine_profile_age(&profile, 20 * 3600);
	assert_int_equal(profile.count, 1);
	assert_int_equal(profile.line[0].episode, 42);
}

static void a_full_profile_makes_room_for_new_speeds_and_dismissals(void **state)
{
	struct machine_mask mask = { 0 };
	struct machine_profile *profile = &mask.profile;

	(void)state;
	for (int i = 1; i <= 3 * MACHINE_LINES_MAX; i++) {
		const struct machine_line line = { .hz = 1010 + 200 * i,
						   .spindle_hz = 100,
						   .power = 1 };

		machine_profile_age(profile, 1);
		assert_true(machine_profile_add(profile, &line) > 0);
		assert_true(machine_profile_dismiss(profile, i, 150 + 200 * i, 6000, 1) > 0);
		assert_true(profile->count <= MACHINE_LINES_MAX);
		assert_true(masks(&mask, 100, LINES({ 150 + 200 * i, 1 })));
	}
	assert_int_equal(machine_profile_dismiss(profile, 1, 1000, 0, 1), 0);
	assert_int_equal(machine_profile_forget(profile, 0), MACHINE_LINES_MAX);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_line_counts_at_its_own_speed_until_a_second_settles_it),
		cmocka_unit_test(a_mask_is_narrow_and_hides_nothing_far_louder),
		cmocka_unit_test(a_symmetric_family_is_carried_to_other_speeds_and_through_slip),
		cmocka_unit_test(a_mask_widens_in_a_ramp),
		cmocka_unit_test(a_line_is_masked_where_it_passes_for_a_harmonic),
		cmocka_unit_test(a_dismissed_line_takes_its_weaker_sidebands_along),
		cmocka_unit_test(a_bearings_sidebands_are_no_carrier),
		cmocka_unit_test(a_second_speed_corrects_a_wrong_centre),
		cmocka_unit_test(the_air_contradicts_only_what_it_taught),
		cmocka_unit_test(silent_lines_lapse_unless_dismissed),
		cmocka_unit_test(a_full_profile_makes_room_for_new_speeds_and_dismissals),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
