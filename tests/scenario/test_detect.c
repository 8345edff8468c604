/* The listener on the simulated mill: every kind of cut once or twice. `make study` has the rates.
 */
#include "rcsa/base/quantile.h"
#include "tests/support/check.h"
#include "tests/support/detection.h"

#define CUTS 76

static void every_kind_of_cut(void **state)
{
	static struct tally tach, alone;

	(void)state;
	for (uint64_t seed = 0; seed < CUTS; seed++) {
		struct random_cut *cut = random_cut_create(seed);
		struct detection result = hear(cut, &(struct detection_setup){ .tach = true });

		tally_add(&tach, &cut->truth, &result);
		assert_within(result.last.rpm, cut->truth.rpm, 0.03);
		assert_int_equal(result.faults & ~(unsigned)FAULT_MIC_CLIPPED, 0);
		result = hear(cut, &(struct detection_setup){ .stated = 1.02 });
		tally_add(&alone, &cut->truth, &result);
		random_cut_destroy(cut);
	}
	assert_int_equal(tach.false_alarms, 0);
	assert_in_range(tach.found, tach.chattering - 1, tach.chattering);
	assert_in_range(tach.right_frequency, tach.found - 3, tach.found);
	assert_between(quantile(tach.delay, tach.delays, 0.5), -0.05, 0.08);
	assert_in_range(alone.false_alarms, 0, 1);
	assert_in_range(alone.found, alone.chattering - 3, alone.chattering);
}

static void a_higher_sensitivity_flags_sooner(void **state)
{
	double sooner = 0;

	(void)state;
	for (uint64_t seed = 0; seed < 4; seed++) {
		struct random_cut *cut = random_cut_of_kind(seed, KIND_DEEPENING, true, 0);
		struct detection keen =
			hear(cut, &(struct detection_setup){ .tach = true, .sensitivity = 4 });
		struct detection usual = hear(cut, &(struct detection_setup){ .tach = true });

		assert_between(keen.first.detected_s, cut->truth.cut_from_s,
			       usual.first.detected_s);
		sooner += usual.first.detected_s - keen.first.detected_s;
		random_cut_destroy(cut);
	}
	assert_true(sooner > 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_kind_of_cut),
		cmocka_unit_test(a_higher_sensitivity_flags_sooner),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
