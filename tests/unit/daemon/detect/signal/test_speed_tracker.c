/* The spindle speed from spectral peaks, without a tach. */
#include "daemon/detect/signal/speed_tracker.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"
#include "tests/support/partials.h"

static struct speed_track speed_of(const struct partial *partials, size_t count, double stated_hz)
{
	struct speed_tracker tracker = { 0 };
	struct speed_track fit;

	for (uint64_t window = 1; window <= 6; window++) {
		struct spectral_peaks peaks = partials_peaks(partials, count, 0.01, window);

		fit = speed_tracker_update(
			&tracker, &peaks,
			&(struct speed_request){ .time_s = 0.04 * (double)window,
						 .stated_hz = stated_hz,
						 .window = SPEED_WINDOW_MEDIUM });
	}
	return fit;
}

static void noise_and_one_tone_have_no_speed(void **state)
{
	(void)state;
	assert_near(speed_of(NULL, 0, 100).hz, 0, 0);
	assert_near(speed_of(&(struct partial){ 3011, 0.3, 0 }, 1, 100).hz, 0, 0);
}

static void harmonics_give_the_speed_from_three_percent_off(void **state)
{
	const struct partial cut[] = { { 300, 0.1, 0 }, { 600, 0.05, 0 }, { 1500, 0.2, 0 } };

	(void)state;
	assert_within(speed_of(cut, 3, 103).hz, 100, 2e-4);
	assert_within(speed_of(cut, 3, 97).hz, 100, 2e-4);
	assert_true(speed_of(cut, 3, 97).settled);
}

static void chatter_beside_a_harmonic_does_not_capture_the_speed(void **state)
{
	const struct partial cut[] = { { 400, 0.02, 0 },  { 991, 0.5, 0 },  { 591, 0.04, 0 },
				       { 1391, 0.03, 0 }, { 1982, 0.1, 0 }, { 2973, 0.04, 0 } };

	(void)state;
	assert_within(speed_of(cut, 6, 99.1).hz, 100, 5e-4);
}

/* Feeds a window of three tooth harmonics at `hz`, and returns the speed that is then tracked. */
static double track(struct speed_tracker *tracker, uint64_t window, double hz, double stated_hz)
{
	const struct partial cut[] = {
		{ 3 * hz, 0.1, 0 }, { 6 * hz, 0.05, 0 }, { 9 * hz, 0.1, 0 }, { hz, 0.02, 0 }
	};
	struct spectral_peaks peaks = partials_peaks(cut, 4, 0.001, window);

	return speed_tracker_update(tracker, &peaks,
				    &(struct speed_request){ .time_s = 0.05 * (double)window,
							     .stated_hz = stated_hz,
							     .window = SPEED_WINDOW_MEDIUM })
		.hz;
}

static void the_track_is_never_led_away_from_the_stated_speed(void **state)
{
	struct speed_tracker tracker = { 0 };

	(void)state;
	for (uint64_t window = 1; window < 200; window++) {
		double hz = 100 - 0.5 * floor((double)window / 5),
		       tracked = track(&tracker, window, hz, 100);

		if (hz > 96)
			assert_within(tracked, hz, 0.006);
		if (tracked > 0)
			assert_within(tracked, 100, 0.06);
	}
}

static void it_follows_a_ramp_from_afar_to_a_new_stated_speed(void **state)
{
	struct speed_tracker tracker = { 0 };

	(void)state;
	for (uint64_t window = 1; window < 120; window++) {
		double hz = clamp(104 - 2 * floor((double)window / 8), 80, 100);
		double tracked = track(&tracker, window, hz, window < 12 ? 100 : 80);

		if (window % 8 == 7)
			assert_within(tracked, hz, 1e-3);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(noise_and_one_tone_have_no_speed),
		cmocka_unit_test(harmonics_give_the_speed_from_three_percent_off),
		cmocka_unit_test(chatter_beside_a_harmonic_does_not_capture_the_speed),
		cmocka_unit_test(the_track_is_never_led_away_from_the_stated_speed),
		cmocka_unit_test(it_follows_a_ramp_from_afar_to_a_new_stated_speed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
