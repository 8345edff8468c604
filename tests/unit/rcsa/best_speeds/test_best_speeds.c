#include "tests/support/check.h"
#include "tests/support/plucked.h"

static struct best_speeds find(const struct plucked *plucked)
{
	struct rng rng = { 1 };
	struct best_speeds found;
	struct error err;

	assert_ok(plucked_find(plucked, &rng, &found, &err), err);
	return found;
}

static void assert_refused(const struct plucked *plucked, const char *why)
{
	struct rng rng = { 1 };
	struct best_speeds found;
	struct error err;

	assert_int_equal(plucked_find(plucked, &rng, &found, &err), -1);
	assert_mentions(err.text, why);
}

/* The envelope of so fast a ramp peaks late, so by it, going up and going down would differ. */
static void the_papers_case_up_and_down(void **state)
{
	static const double rpm[] = { 11460, 7640, 5730 };
	struct plucked plucked = plucked_paper();

	(void)state;
	for (int down = 0; down < 2; down++) {
		plucked.from_rpm = down ? 15000 : 0;
		plucked.to_rpm = down ? 0 : 15000;

		struct best_speeds found = find(&plucked);

		assert_int_equal(found.count, 1);
		assert_within(found.mode[0].hz, 764, 0.002);
		assert_within(found.mode[0].damping, 0.02, 0.15);
		for (int i = 0; i < 3; i++) {
			assert_int_equal(found.mode[0].resonance[i].harmonic, i + 2);
			assert_within(found.mode[0].resonance[i].rpm, rpm[i], 0.003);
			assert_within(best_speeds_rpm(&found, i + 2), rpm[i], 0.002);
		}
	}
}

/* The higher mode is the louder, and a third as flexible. Echoes can halve or double that. */
static void a_microphone_names_the_most_flexible_mode(void **state)
{
	struct plucked plucked = plucked_paper();

	(void)state;
	plucked.sensor = RAMP_MICROPHONE;
	plucked.modes.mode[plucked.modes.count++] = (struct mode){ 2100, 0.02, 12e5 };

	struct best_speeds found = find(&plucked);

	assert_int_equal(found.count, 2);
	assert_within(found.mode[0].hz, 764, 0.01);
	assert_within(found.mode[1].hz, 2100, 0.02);
	assert_between(found.mode[1].flexibility, 0.12, 0.7);
}

static void random_ramps(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 8; seed++) {
		struct rng rng = { seed };
		struct plucked plucked = plucked_random(&rng);

		assert_within(find(&plucked).mode[0].hz, plucked.modes.mode[0].hz,
			      plucked.sensor == RAMP_MICROPHONE ? 0.02 : 0.006);
	}
}

static void a_steady_tone_is_no_resonance(void **state)
{
	struct plucked plucked = plucked_paper();

	(void)state;
	plucked.tone = 1;
	plucked.tone_hz = 900;

	struct best_speeds found = find(&plucked);

	assert_int_equal(found.count, 1);
	assert_within(found.mode[0].hz, 764, 0.003);
	plucked.modes.count = 0;
	assert_refused(&plucked, "no resonance");
}

static void a_mode_out_of_reach_is_not_invented(void **state)
{
	struct plucked plucked = plucked_paper();

	(void)state;
	plucked.modes.mode[0].hz = 20;
	assert_refused(&plucked, "no resonance");
	plucked.noise = 0;
	plucked.modes.count = 0;
	assert_refused(&plucked, "no resonance");
}

static void what_is_no_ramp_is_refused(void **state)
{
	struct plucked plucked = plucked_paper();

	(void)state;
	plucked.seconds = 0.2;
	assert_refused(&plucked, "too fast");
	plucked.from_rpm = 14000;
	assert_refused(&plucked, "no speed ramp");
	plucked.from_rpm = plucked.to_rpm = 0;
	assert_refused(&plucked, "no rotation");
}

/* With one mode, each lobe's lowest point is at f sqrt(1 + 2 damping), three quarters of a wave. */
static void lobes_touch_the_critical_depth(void **state)
{
	struct best_speeds found = { .teeth = 2, .count = 1, .mode = { { 764, 0.02, 1 } } };
	double hz = 764 * sqrt(1.04), wave = 1 - atan(1 / sqrt(1.04)) / PI;
	double rpms[] = { MINUTE * hz / 2 / (1 + wave), best_speeds_rpm(&found, 2) };
	struct limit limits[2];
	struct error err;

	(void)state;
	assert_ok(best_speeds_lobes(&found, rpms, 2, limits, &err), err);
	assert_within(limits[0].depth, 1, 0.005);
	assert_within(limits[0].hz, hz, 0.002);
	assert_between(limits[1].depth, 5, 20);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_papers_case_up_and_down),
		cmocka_unit_test(a_microphone_names_the_most_flexible_mode),
		cmocka_unit_test(random_ramps),
		cmocka_unit_test(a_steady_tone_is_no_resonance),
		cmocka_unit_test(a_mode_out_of_reach_is_not_invented),
		cmocka_unit_test(what_is_no_ramp_is_refused),
		cmocka_unit_test(lobes_touch_the_critical_depth),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
