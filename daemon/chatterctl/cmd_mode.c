#include <string.h>

#include "config/service/options.h"
#include "daemon/chatterctl/remote.h"

static int run(const struct args *args, struct error *err)
{
	const char *mode = args_operand(args);
	char path[PATH_MAX];

	if (strcmp(mode, mode_names[MODE_AUTO]) != 0 && strcmp(mode, mode_names[MODE_ADVISE]) != 0)
		return misuse(err, "the mode is auto or advise, not \"%s\"", mode);

	int result = remote_socket(args, path, err);

	return result ? result
		      : remote_show(args, path,
				    json_pack("{ssss}", "command", "mode", "mode", mode), err);
}

static const struct flag flags[] = {
	REMOTE_FLAGS,
	{ "json", .help = "print the new status as one JSON object" },
	{ 0 },
};

const struct command command_mode = {
	.name = "mode",
	.summary = "Switch the running daemon between advising and overriding",
	.operand = "auto|advise",
	.details = "Advise ends any override at once. The switch lasts until the daemon restarts,\n"
		   "or is reloaded with a different mode in its file.",
	.example = "mode advise --config chatterd.ini",
	.flags = flags,
	.run = run,
};
