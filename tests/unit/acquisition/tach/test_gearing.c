#include "acquisition/tach/gearing.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"

#define SHAFT_TURNS 5000

/* The shaft slows down steadily, and has made so many turns at the returned frame. */
static double frame_at(double turns)
{
	return 400 * turns + 0.01 * turns * turns;
}

static struct revolution shaft_turn(int index)
{
	return (struct revolution){ .start = frame_at(index),
				    .length = frame_at(index + 1) - frame_at(index),
				    .bend = 0.01,
				    .slipped = index == 0 };
}

static void any_ratio_gives_exact_angles_for_good(void **state)
{
	static const double ratios[] = { 40.0 / 32, 32.0 / 40, 37.0 / 53, 0.2, 0.5, 3, 4.7 };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(ratios); i++) {
		struct gearing gearing = { .ratio = ratios[i] };
		struct revolution turn;
		int turns = 0;

		for (int index = 0; index < SHAFT_TURNS; index++) {
			struct revolution shaft = shaft_turn(index);

			gearing_add(&gearing, &shaft);
			for (; gearing_take(&gearing, &turn); turns++) {
				assert_int_equal(turn.slipped, turns == 0);
				assert_near(turn.start, frame_at(turns / ratios[i]), 1e-4);
				if (turns)
					assert_near(revolution_frame(&turn, 0.3),
						    frame_at((turns + 0.3) / ratios[i]), 1e-4);
			}
		}
		assert_int_equal(turns, (int)(SHAFT_TURNS * ratios[i] + 1e-6));
	}
}

static void a_slip_starts_afresh_and_a_guess_marks_each_turn_that_it_touches(void **state)
{
	struct gearing gearing = { .ratio = 0.8 };
	struct revolution turn[8];
	size_t count = 0;

	(void)state;
	for (int index = 0; index < 8; index++) {
		struct revolution shaft = shaft_turn(index);

		shaft.estimated = index == 1;
		shaft.slipped |= index == 6;
		gearing_add(&gearing, &shaft);
		while (gearing_take(&gearing, &turn[count]))
			count++;
	}
	assert_int_equal(count, 5);
	for (size_t i = 0; i < count; i++) {
		assert_int_equal(turn[i].estimated, i < 2);
		assert_int_equal(turn[i].slipped, i == 0 || i == 4);
	}
	assert_near(turn[4].start, frame_at(6), 1e-9);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_ratio_gives_exact_angles_for_good),
		cmocka_unit_test(a_slip_starts_afresh_and_a_guess_marks_each_turn_that_it_touches),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
