/* A time as it is typed for the history. */
#include <math.h>
#include <stdlib.h>

#include "daemon/chatterctl/args.h"
#include "daemon/chatterctl/history/calendar.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = fuzz_string(data, size);
	struct args args = { .count = 1, .given = { { "time", text } } };
	struct error err = { 0 };
	double start_s, end_s;

	if (args_time(&args, "time", false, &start_s, &err) == 0) {
		promise(args_time(&args, "time", true, &end_s, &err) == 0);
		promise(start_s > 0 && end_s > 0 && isfinite(start_s) && isfinite(end_s));
		calendar_text(end_s, true);
	} else {
		promise(err.text[0]);
	}
	free(text);
	return 0;
}
