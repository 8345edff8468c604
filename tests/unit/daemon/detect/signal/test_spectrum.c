/* The cheap arithmetic against the library's, and what a stored spectrum keeps. */
#include "daemon/detect/signal/arithmetic.h"
#include "daemon/detect/signal/spectrum.h"
#include "rcsa/base/rng.h"
#include "tests/support/check.h"

static void the_cheap_arithmetic_agrees_with_the_library(void **state)
{
	struct rng rng = { 1 };

	(void)state;
	for (int i = 0; i < 10000; i++) {
		double ratio = rng_log_uniform(&rng, 1e-25, 1e25), x = rng_uniform(&rng, -1e5, 1e5);

		assert_near(octaves(ratio), log2(ratio), 0.001);
		assert_near(decibels(ratio, -300, 300), 10 * log10(ratio), 0.004);
		assert_near(nearest_whole(x), rint(x), 0);
	}
	assert_near(decibels(0, -40, 40), -40, 0);
	assert_near(decibels(INFINITY, -40, 40), 40, 0);
	assert_between(decibels(NAN, -40, 40), -40, 40);
}

static void a_long_spectrum_keeps_every_line_when_it_is_stored(void **state)
{
	static float power[3 * STORED_BINS_MAX], noise[3 * STORED_BINS_MAX / FLOOR_BINS];
	static struct stored_spectrum stored;

	(void)state;
	for (size_t block = 0; block < sizeof(noise) / sizeof(*noise); block++)
		noise[block] = 0.5F;
	for (size_t bins = STORED_BINS_MAX; bins <= (size_t)3 * STORED_BINS_MAX;
	     bins += STORED_BINS_MAX) {
		for (size_t line = 1000; line < 1006; line++) {
			struct power_spectrum kept;

			memset(power, 0, sizeof(power));
			power[line] = 7;
			spectrum_store(&stored,
				       &(struct power_spectrum){ 0.5, bins, power, noise });
			kept = spectrum_of(&stored);
			assert_near(kept.bin_hz * (double)kept.bins, 0.5 * (double)bins, 0);
			assert_near(spectrum_highest(&kept, 0.5 * (double)line, kept.bin_hz / 2), 7,
				    0);
			assert_near(
				spectrum_highest(&kept, 0.5 * (double)line + 4, kept.bin_hz / 2), 0,
				1e-20);
			assert_near(spectrum_highest(&kept, 1e5, 10), 0, 1e-20);
			assert_near(spectrum_floor(&kept, 1e5), 0.5, 0);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_cheap_arithmetic_agrees_with_the_library),
		cmocka_unit_test(a_long_spectrum_keeps_every_line_when_it_is_stored),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
