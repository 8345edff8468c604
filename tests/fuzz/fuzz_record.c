/*
 * An accelerometer's record as columns or UFF, read and then played. The first line holds the
 * options: the axes, a bar, and a digit each for the rate in kHz, the time and the tach.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/record/playback.h"
#include "tests/fuzz/fuzz.h"

#define BLOCKS_MAX 20

static int next_digit(char **rest)
{
	return *rest && **rest ? *(*rest)++ & 7 : 0;
}

static void check(const struct record *record)
{
	struct playback *playback = playback_create(record, NULL);
	struct block block;
	size_t frame = 0;

	promise(record->axes >= 1 && record->axes <= SENSOR_AXES_MAX && record->taken.text[0]);
	promise(record->rate > 0.9 * RECORD_RATE_MIN && record->rate <= SAMPLE_RATE_MAX);
	for (size_t i = 0; i < record->gap_count; i++) {
		promise(record->gaps[i].from >= frame);
		frame = record->gaps[i].from + record->gaps[i].count;
	}
	promise(frame < record->frames);
	for (int i = 0; playback && i < BLOCKS_MAX && playback_read(playback, &block); i++) {
		fuzz_check_block(&block);
		for (size_t axis = 0; axis < record->axes; axis++)
			for (size_t j = 0; j < block.frames; j++)
				promise(isfinite(block_axis(&block, axis)[j]));
	}
	playback_destroy(playback);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const uint8_t *end = memchr(data, '\n', size);

	if (!end)
		return 0;

	size_t length = (size_t)(end - data);
	char *line = fuzz_string(data, length), *rest = line, *axes = strsep(&rest, "|");
	struct record_options options = { .axes = *axes ? axes : NULL };
	struct error err = { 0 };
	struct record record;

	options.rate = RECORD_RATE_MIN * next_digit(&rest);
	options.time = next_digit(&rest);
	options.tach = next_digit(&rest);
	if (record_decode("input", end + 1, size - length - 1, &options, &record, &err) == 0)
		check(&record);
	else
		promise(err.text[0]);
	record_release(&record);
	free(line);
	return 0;
}
