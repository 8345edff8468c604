#include "tests/support/check.h"
#include "tests/support/disturbance.h"
#include "tests/support/random_cut.h"

static void every_kind_comes_up_with_a_consistent_truth(void **state)
{
	int seen[CUT_KINDS] = { 0 };

	(void)state;
	for (uint64_t seed = 0; seed < SEEDS_FOR_EVERY_KIND; seed++) {
		struct random_cut *cut = random_cut_create(seed);
		const struct cut_truth *truth = &cut->truth;
		struct block block;
		size_t frames = 0;

		seen[truth->kind] |= 1 << truth->chatter;
		assert_int_equal(truth->chatter, seed % 2);
		assert_int_equal(truth->chatter, truth->limit_share > 1);
		assert_int_equal(truth->chatter, isfinite(truth->unstable_from_s) != 0);
		if (truth->chatter) {
			assert_between(truth->half_size_s, truth->unstable_from_s,
				       truth->seconds - 0.5);
			assert_between(truth->chatter_hz, 100, 7000);
		}
		for (; random_cut_read(cut, &block); frames += block.frames)
			assert_between(block.mic[0] * block.tach[0], -1, 1);
		assert_near((double)frames, truth->seconds * truth->sample_rate, 1);
		assert_near(random_cut_stated_rpm(cut), truth->rpm, 0);
		random_cut_destroy(cut);
	}
	for (int kind = 0; kind < CUT_KINDS; kind++)
		assert_int_equal(seen[kind], kind < KIND_RESONANT ? 3 : kind < KIND_MILD ? 1 : 2);
}

static void a_seed_gives_the_same_cut_again(void **state)
{
	struct random_cut *first = random_cut_create(19), *again = random_cut_create(19);

	(void)state;
	assert_int_equal(first->frames, again->frames);
	assert_memory_equal(first->mic, again->mic, first->frames * sizeof(float));
	assert_memory_equal(first->tach, again->tach, first->frames * sizeof(float));
	random_cut_destroy(first);
	random_cut_destroy(again);
}

static void a_disturbance_waits_for_its_time_and_is_about_as_loud_as_asked(void **state)
{
	(void)state;
	for (enum disturbance_kind kind = 0; kind < DISTURBANCE_KINDS; kind++) {
		struct disturbance *disturbance = disturbance_create(kind, 32000, 0.1, 0.5, kind);
		double loudest = 0;

		for (int block = 0; block < 200; block++) {
			float sound[640] = { 0 };
			double power = 0;

			disturbance_add(disturbance, sound, 640);
			for (int i = 0; i < 640; i++)
				power += (double)sound[i] * sound[i] / 640;
			assert_true(block >= 25 || power == 0);
			loudest = fmax(loudest, sqrt(power));
		}
		assert_between(loudest, 0.06, 0.3);
		disturbance_destroy(disturbance);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_kind_comes_up_with_a_consistent_truth),
		cmocka_unit_test(a_seed_gives_the_same_cut_again),
		cmocka_unit_test(a_disturbance_waits_for_its_time_and_is_about_as_loud_as_asked),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
