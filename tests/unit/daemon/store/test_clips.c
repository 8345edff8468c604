#include <unistd.h>

#include "daemon/store/clips.h"
#include "tests/support/check.h"
#include "tests/support/scratch.h"

#define RATE 16000
#define FRAMES 80

/* Frames whose microphone holds their own number, and whose tach holds its negative. */
static void feed(struct pretrigger *pretrigger, int from, int to, bool gap)
{
	for (int first = from; first < to; first += FRAMES) {
		struct block block = { .frames = FRAMES, .gap = gap && first == from };

		for (int i = 0; i < FRAMES; i++) {
			block.mic[i] = (float)(first + i);
			block.tach[i] = -block.mic[i];
		}
		pretrigger_feed(pretrigger, &block);
	}
}

static void expect_clip(const struct pretrigger *pretrigger, double seconds, int from, int to)
{
	struct clip *clip = pretrigger_cut(pretrigger, seconds);

	require(clip && clip->channels == 2);
	assert_int_equal(clip->frames, to - from);
	for (size_t i = 0; i < clip->frames; i++) {
		assert_near(clip->samples[2 * i], from + (double)i, 0);
		assert_near(clip->samples[2 * i + 1], -from - (double)i, 0);
	}
	free(clip);
}

static void a_clip_is_the_newest_sound_since_a_gap(void **state)
{
	struct pretrigger *pretrigger = pretrigger_create(RATE, TACH_AUDIO, 1);

	(void)state;
	feed(pretrigger, 0, 8000, false);
	expect_clip(pretrigger, 9, 0, 8000);
	feed(pretrigger, 8000, 36000, false);
	expect_clip(pretrigger, 9, 20000, 36000);
	expect_clip(pretrigger, 0.5, 28000, 36000);
	feed(pretrigger, 36000, 36800, true);
	expect_clip(pretrigger, 9, 36000, 36800);
	pretrigger_destroy(pretrigger);
}

static void drawn_pulses_keep_their_spacing_between_samples(void **state)
{
	struct pretrigger *pretrigger = pretrigger_create(RATE, TACH_GPIO, 1);
	double moment[2] = { 0 }, mass[2] = { 0 };

	(void)state;
	pretrigger_feed(pretrigger,
			&(struct block){ .frames = FRAMES, .edge_count = 1, .edges = { 20.25 } });
	pretrigger_feed(pretrigger,
			&(struct block){ .frames = FRAMES, .edge_count = 1, .edges = { -2.4 } });

	struct clip *clip = pretrigger_cut(pretrigger, 1);

	require(clip);
	for (size_t i = 0; i < clip->frames; i++) {
		mass[i > 40] += clip->samples[2 * i + 1];
		moment[i > 40] += clip->samples[2 * i + 1] * (double)i;
	}
	assert_near(moment[1] / mass[1] - moment[0] / mass[0], FRAMES - 2.4 - 20.25, 0.01);
	free(clip);
	pretrigger_destroy(pretrigger);
}

static void the_oldest_clips_go_and_other_files_stay(void **state)
{
	struct pretrigger *pretrigger = pretrigger_create(RATE, TACH_AUDIO, 1);
	const char *folder = scratch_path("state");
	char paths[4][PATH_MAX];
	struct error err;

	(void)state;
	feed(pretrigger, 0, RATE, false);

	struct clip *clip = pretrigger_cut(pretrigger, 1); /* 128 kB */
	const char *kept = NULL;

	for (int i = 0; i < 4; i++) {
		clip_path(paths[i], folder, 1773476102.25 + 40000 * i, 7);
		assert_ok(clip_save(clip, paths[i], 300e3, &err), err);
		if (!kept)
			kept = scratch_text("state/sound/0-worth-keeping.wav", "mine");
	}
	assert_mentions(paths[0], "state/sound/20260314T081502.250Z-T7.wav");
	for (int i = 0; i < 4; i++)
		assert_int_equal(access(paths[i], F_OK) == 0, i >= 2);
	assert_int_equal(access(kept, F_OK), 0);
	assert_int_equal(clip_save(clip, paths[0], 100e3, &err), -1);
	assert_int_equal(access(paths[3], F_OK), 0);
	free(clip);
	pretrigger_destroy(pretrigger);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_clip_is_the_newest_sound_since_a_gap),
		cmocka_unit_test(drawn_pulses_keep_their_spacing_between_samples),
		cmocka_unit_test(the_oldest_clips_go_and_other_files_stay),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
