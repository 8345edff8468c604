/*
 * Tap tests and hammer hits in every form. The first line holds the options, between bars: the
 * unit, the columns, both sensitivities, and a digit each for the function and the two channels.
 */
#include <stdlib.h>
#include <string.h>

#include "config/tap/tap.h"
#include "tests/fuzz/fuzz.h"

static int next_digit(char **rest)
{
	return *rest && **rest ? *(*rest)++ & 7 : 0;
}

static struct tap_options read_options(char *line)
{
	struct tap_options options = { 0 };

	options.unit = strsep(&line, "|");
	options.columns = strsep(&line, "|");
	options.force_sensitivity = strsep(&line, "|");
	options.response_sensitivity = strsep(&line, "|");
	options.function = next_digit(&line);
	options.force_channel = next_digit(&line);
	options.response_channel = next_digit(&line);
	return options;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const uint8_t *end = memchr(data, '\n', size);

	if (!end)
		return 0;

	size_t length = (size_t)(end - data);
	char *line = fuzz_string(data, length);
	struct tap_options options = read_options(line);
	struct error err = { 0 };
	struct tap tap;

	if (tap_decode("input", end + 1, size - length - 1, &options, &tap, &err) == 0) {
		promise(tap.frf.count >= 2 && tap.note_count <= TAP_MAX_NOTES);
		fuzz_check_response(&tap.frf);
		for (size_t i = 0; tap.coherence && i < tap.frf.count; i++)
			promise(tap.coherence[i] >= 0 && tap.coherence[i] <= 1);
		tap_release(&tap);
	} else {
		promise(err.text[0]);
	}
	free(line);
	return 0;
}
