/* A slow record, raised to the detector's rate, and the spectrum that the peak finder makes of it.
 */
#include "config/record/playback.h"
#include "daemon/detect/signal/peaks.h"
#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "tests/support/check.h"

#define RATE 1650.0
#define FRAMES 4000
#define POINTS 4096
#define SKIPPED 3000 /* The raised samples before this one feel the record's start. */

static float samples[2][FRAMES], raised[2][FRAMES * 15];
static struct record record = {
	.rate = RATE, .frames = FRAMES, .axes = 2, .axis = { samples[0], samples[1] }
};
static double raised_rate, edge_hz;

/* The two axes have the tone in opposite phases. Returns how many blocks had a gap. */
static int play(double hz, double amplitude, double noise)
{
	struct playback *playback = playback_create(&record, NULL);
	struct rng rng = { 1 };
	struct block block;
	size_t frames = 0;
	int gaps = 0;

	require(playback);
	for (int i = 0; i < FRAMES; i++)
		for (int axis = 0; axis < 2; axis++)
			samples[axis][i] =
				(float)((axis ? -1 : 1) * amplitude * sin(TWO_PI * hz * i / RATE) +
					noise * rng_normal(&rng));
	for (; playback_read(playback, &block); frames += block.frames) {
		for (size_t axis = 0; axis < 2; axis++)
			memcpy(raised[axis] + frames, block_axis(&block, axis),
			       block.frames * sizeof(float));
		gaps += block.gap;
	}
	assert_int_equal(frames, ARRAY_SIZE(raised[0]));
	raised_rate = playback_rate(playback);
	edge_hz = playback_edge_hz(playback);
	playback_destroy(playback);
	return gaps;
}

static void find(struct peak_finder *finder, size_t from, size_t points,
		 struct spectral_peaks *peaks)
{
	for (size_t axis = 0; axis < 2; axis++)
		memcpy(peak_finder_window(finder) + axis * WINDOW_POINTS_MAX, raised[axis] + from,
		       points * sizeof(float));
	peak_finder_run(finder, points, (double)points / raised_rate, 9600, peaks);
}

static void a_tone_at_the_edge_is_raised_whole_and_on_time(void **state)
{
	(void)state;
	assert_int_equal(play(800, 1, 0), 0);
	for (int i = SKIPPED; i < 2 * SKIPPED; i++)
		assert_near(raised[0][i], sin(TWO_PI * 800 * i / raised_rate), 2e-3);
}

static void opposite_phases_add_their_powers(void **state)
{
	struct spectral_peaks peaks;

	(void)state;
	play(795, 1, 0.01);

	struct peak_finder *finder = peak_finder_create_for_axes(2, edge_hz, NULL);

	require(finder);
	find(finder, SKIPPED, POINTS, &peaks);
	assert_int_equal(peaks.count, 1);
	assert_near(peaks.at[0].hz, 795, 0.1);
	assert_within(peaks.at[0].power, 1, 0.03);
	peak_finder_destroy(finder);
}

static void the_edge_makes_no_peaks_of_noise(void **state)
{
	size_t found = 0;

	(void)state;
	play(0, 0, 1);

	struct peak_finder *finder = peak_finder_create_for_axes(2, edge_hz, NULL);

	require(finder);
	for (size_t points = WINDOW_POINTS_MIN; points <= POINTS; points *= 2) {
		for (size_t from = SKIPPED; from < ARRAY_SIZE(raised[0]) - POINTS - SKIPPED;
		     from += POINTS) {
			struct spectral_peaks peaks;

			find(finder, from, points, &peaks);
			found += peaks.count;

			struct power_spectrum spectrum = peak_finder_spectrum(finder);

			assert_between(spectrum_floor(&spectrum, edge_hz) /
					       spectrum_floor(&spectrum, 200),
				       0.2, 5);
		}
	}
	assert_int_equal(found, 0);
	peak_finder_destroy(finder);
}

static void every_block_of_a_gap_says_so(void **state)
{
	static struct record_gap gap = { 1000, 33 };

	(void)state;
	record.gaps = &gap;
	record.gap_count = 1;
	assert_in_range(play(100, 1, 0), 5, 6);
	record.gap_count = 0;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_tone_at_the_edge_is_raised_whole_and_on_time),
		cmocka_unit_test(opposite_phases_add_their_powers),
		cmocka_unit_test(the_edge_makes_no_peaks_of_noise),
		cmocka_unit_test(every_block_of_a_gap_says_so),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
