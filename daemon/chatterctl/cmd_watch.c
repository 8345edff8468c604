#include <stdio.h>
#include <unistd.h>

#include "daemon/chatterctl/remote.h"
#include "ipc/os/clock.h"

#define CLEAR_SCREEN "\033[H\033[J"

static int run(const struct args *args, struct error *err)
{
	bool as_json = args_has(args, "json"), redraw = !as_json && isatty(STDOUT_FILENO);
	double interval_s = 0.25;
	int count = INT_MAX;
	char path[PATH_MAX];

	if (args_number(args, "interval", 0.01, 3600, &interval_s, err) ||
	    args_integer(args, "count", 1, INT_MAX, &count, err))
		return COMMAND_MISUSED;

	int result = remote_socket(args, path, err);

	/* Write whole screens at once, so that a terminal does not flicker. */
	setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
	for (int shown = 0; result == 0 && shown < count && !ferror(stdout); shown++) {
		if (shown)
			readable_before(-1, monotonic_s() + interval_s);
		fputs(redraw ? CLEAR_SCREEN : shown && !as_json ? "\n" : "", stdout);
		result = remote_show(args, path, json_pack("{ss}", "command", "status"), err);
		fflush(stdout);
	}
	return result;
}

static const struct flag flags[] = {
	REMOTE_FLAGS,
	{ "interval", "SECONDS", .help = "time between updates (0.25)" },
	{ "count", "N", .help = "end after this many, and not at Ctrl-C" },
	{ "json", .help = "print one JSON object a line" },
	{ 0 },
};

const struct command command_watch = {
	.name = "watch",
	.summary = "Show the running daemon's status, and keep it up to date",
	.example = "watch --config chatterd.ini",
	.flags = flags,
	.run = run,
};
