/* chatterctl history: the episodes that the daemon heard, and its moves with their outcomes. */
#include <stdlib.h>
#include <string.h>

#include "config/tool/tool.h"
#include "daemon/chatterctl/history/calendar.h"
#include "daemon/chatterctl/history/dismissal.h"
#include "daemon/chatterctl/history/listing.h"
#include "daemon/chatterctl/report/history_page.h"
#include "rcsa/base/units.h"

/* --tool is a number, as 7 or T7, or else a tool file, which is then read into `tool`. */
static int read_tool(const struct args *args, int *number, struct tool **tool, struct error *err)
{
	const char *text = args_text(args, "tool");

	if (!text)
		return 0;

	const char *digits = text + (*text == 'T' || *text == 't');

	if (*digits && !digits[strspn(digits, "0123456789")]) {
		long long value = strtoll(digits, NULL, 10);

		if (value > INT_MAX)
			return misuse(err, "--tool %s is too large for a tool's number", text);
		*number = (int)value;
		return 0;
	}
	*tool = tool_read(text, err);
	if (!*tool)
		return fail_within(err, "--tool takes a number or a tool file");
	*number = (*tool)->number;
	return *number < 0 ? fail(err, "%s: [tool] lacks number; add it", text) : 0;
}

static int read_flags(const struct args *args, struct history_filter *filter, struct error *err)
{
	if (args_time(args, "since", false, &filter->from_s, err) ||
	    args_time(args, "until", true, &filter->to_s, err))
		return COMMAND_MISUSED;
	if (filter->to_s > 0 && filter->from_s > filter->to_s)
		return misuse(err, "--since is later than --until");
	if (args_has(args, "csv") && args_has(args, "json"))
		return misuse(err, "choose --csv or --json, not both");
	if (args_has(args, "moves") && !args_has(args, "csv"))
		return misuse(err, "--moves chooses the rows of --csv; add --csv");
	return report_check(args, err);
}

static int print(const struct args *args, const struct records *records, struct error *err)
{
	if (args_has(args, "json"))
		return list_json(records, err);
	if (args_has(args, "moves"))
		list_moves_csv(records);
	else if (args_has(args, "csv"))
		list_episodes_csv(records);
	else
		list_for_people(records);
	return 0;
}

static int list(const struct args *args, struct error *err)
{
	struct history_filter filter = { .tool = -1 };
	struct records records = { 0 };
	struct tool *tool = NULL;
	int status = read_flags(args, &filter, err);

	if (!status)
		status = read_tool(args, &filter.tool, &tool, err);
	if (!status)
		status = records_read(&records, args, &filter, err);
	if (!status)
		status = print(args, &records, err);
	if (!status && args_has(args, "report"))
		status = report_history(args_text(args, "report"), &records, &filter, tool, err);
	records_release(&records);
	tool_destroy(tool);
	return status;
}

static int run(const struct args *args, struct error *err)
{
	static const char *const listing[] = { "tool",  "since", "until", "csv",
					       "moves", "json",  "report" };
	bool undo = args_has(args, "undo");
	int episode = 0;

	if (!undo && !args_has(args, "dismiss"))
		return list(args, err);
	if (undo && args_has(args, "dismiss"))
		return misuse(err, "choose --dismiss or --undo, not both");
	for (size_t i = 0; i < ARRAY_SIZE(listing); i++)
		if (args_has(args, listing[i]))
			return misuse(err, "--%s is for listing; leave it out with --%s",
				      listing[i], undo ? "undo" : "dismiss");
	if (args_integer(args, undo ? "undo" : "dismiss", 1, INT_MAX, &episode, err))
		return COMMAND_MISUSED;
	return undo ? dismissal_undo(args, episode, err) : dismissal_make(args, episode, err);
}

static const struct flag flags[] = {
	RECORDS_FLAGS,
	{ "tool", "N|FILE", .help = "only this tool, by its number or its file" },
	{ "since", "TIME", .help = "such as 2026-03-01, \"2026-03-01 14:30\", today, 8h or 7d" },
	{ "until", "TIME", .help = "the same; a day counts to its end" },
	{ "csv", .help = "print a row for each episode" },
	{ "moves", .help = "with --csv, a row for each move instead" },
	{ "json", .help = "print episodes and moves for a program" },
	REPORT_FLAG,
	{ "dismiss", "EPISODE",
	  .help = "that episode was no chatter: never answer its tone again" },
	{ "undo", "EPISODE", .help = "take a dismissal back" },
	{ 0 },
};

const struct command command_history = {
	.name = "history",
	.summary = "List the chatter that the daemon heard, and what its moves achieved",
	.details =
		"Without --config or --state it reads the installed daemon's history. The daemon\n"
		"need not be running. Times are local.",
	.example = "history --tool 7 --since 7d",
	.flags = flags,
	.run = run,
};
