/* Lines against closed forms, and the speed that they give. */
#include "daemon/detect/signal/peaks.h"
#include "daemon/detect/signal/speed_tracker.h"
#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"

#define POINTS 4096
#define SECONDS 0.17

struct partial {
	double hz, amplitude, growth;
};

/* An amplitude is that at the middle of the window. */
static struct spectral_peaks listen(const struct partial *partials, size_t count, double noise,
				    uint64_t seed)
{
	struct peak_finder *finder = peak_finder_create(NULL);
	struct rng rng = { seed };
	struct spectral_peaks peaks;
	float *window;

	require(finder);
	window = peak_finder_window(finder);
	for (size_t i = 0; i < POINTS; i++) {
		double time = SECONDS * ((double)i / POINTS - 0.5),
		       value = noise * rng_normal(&rng);

		for (const struct partial *each = partials; each < partials + count; each++)
			value += each->amplitude * exp(each->growth * time) *
				 cos(TWO_PI * each->hz * time + each->hz);
		window[i] = (float)value;
	}
	peak_finder_run(finder, POINTS, SECONDS, 9600, &peaks);
	peak_finder_destroy(finder);
	return peaks;
}

static void a_tone_between_bins_is_measured_exactly(void **state)
{
	(void)state;
	for (int step = 0; step < 10; step++) {
		const struct partial peak = { (200 + step / 10.0) / SECONDS, 0.5, 0 };
		struct spectral_peaks peaks = listen(&peak, 1, 1e-3, 1);

		assert_near(peaks.at[0].hz, peak.hz, 0.01);
		assert_within(peaks.at[0].power, square(0.5) / 2, 0.01);
		assert_within(peaks.power, square(0.5) / 2, 0.01);
	}
}

static void growth_does_not_move_a_tone_and_the_strongest_comes_first(void **state)
{
	const struct partial partials[] = { { 731.3, 0.01, -20 }, { 2500.9, 0.3, 15 } };
	struct spectral_peaks peaks = listen(partials, 2, 1e-5, 1);

	(void)state;
	assert_near(peaks.at[0].hz, 2500.9, 0.01);
	assert_near(peaks.at[1].hz, 731.3, 0.01);
}

static void the_stated_error_is_the_real_scatter(void **state)
{
	const struct partial peak = { 1234.5, 0.03, 0 };
	double squares = 0;

	(void)state;
	for (uint64_t seed = 0; seed < 40; seed++) {
		struct spectral_peaks peaks = listen(&peak, 1, 0.05, seed);

		squares += square((peaks.at[0].hz - peak.hz) / peaks.at[0].error_hz);
	}
	assert_between(sqrt(squares / 40), 0.5, 1.5);
}

static struct speed_track speed_of(const struct partial *partials, size_t count, double stated_hz)
{
	struct speed_tracker tracker = { 0 };
	struct speed_track fit;

	for (uint64_t window = 1; window <= 6; window++) {
		struct spectral_peaks peaks = listen(partials, count, 0.01, window);

		fit = speed_tracker_update(
			&tracker, &peaks,
			&(struct speed_request){ .time_s = 0.04 * (double)window,
						 .stated_hz = stated_hz,
						 .window = SPEED_WINDOW_MEDIUM });
	}
	return fit;
}

static void silence_noise_and_one_tone_have_no_speed(void **state)
{
	(void)state;
	assert_int_equal(listen(NULL, 0, 0, 1).count, 0);
	assert_between((double)listen(NULL, 0, 1, 1).count, 0, 8);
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

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_tone_between_bins_is_measured_exactly),
		cmocka_unit_test(growth_does_not_move_a_tone_and_the_strongest_comes_first),
		cmocka_unit_test(the_stated_error_is_the_real_scatter),
		cmocka_unit_test(silence_noise_and_one_tone_have_no_speed),
		cmocka_unit_test(harmonics_give_the_speed_from_three_percent_off),
		cmocka_unit_test(chatter_beside_a_harmonic_does_not_capture_the_speed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
