/* The daemon's history, found by a command's flags and read into memory. */
#ifndef DAEMON_CHATTERCTL_HISTORY_RECORDS_H
#define DAEMON_CHATTERCTL_HISTORY_RECORDS_H

#include <limits.h>

#include "daemon/chatterctl/command.h"
#include "daemon/store/history.h"

/* clang-format off */
#define RECORDS_FLAGS \
	{ "config", "FILE", .help = "the daemon's configuration, which names its state folder" }, \
	{ "state", "DIR", .help = "or that folder itself, which holds the history" }
/* clang-format on */

/* Where a daemon keeps its state. The other two are empty unless its configuration was read. */
struct state_place {
	char folder[PATH_MAX], tools[PATH_MAX], socket[PATH_MAX];
};

/* Finds what RECORDS_FLAGS point to, or else the installed daemon's. Returns as a command does. */
int state_locate(struct state_place *place, const struct args *args, struct error *err);

struct tool_tally {
	int tool;         /* -1 if unknown */
	const char *name; /* the latest; may be empty */
	double overhang;  /* m, the latest; 0 if unknown */
	size_t episodes, moves, cures;
	double chatter_s;
};

/* Rows are oldest first. Their text is printable, and never NULL. */
struct records {
	char path[PATH_MAX + sizeof(HISTORY_FILE)];
	char tools[PATH_MAX]; /* the folder of tool files; empty if unknown */

	size_t episode_count, move_count, tally_count;
	struct history_episode *episodes;
	struct history_move *moves;
	struct tool_tally *tallies; /* the tool with the most episodes first */
	bool lacked_memory;
};

/*
 * Reads what RECORDS_FLAGS point to, or else the installed daemon's history. Returns as a command
 * does. Release the records in any case.
 */
int records_read(struct records *records, const struct args *args,
		 const struct history_filter *filter, struct error *err);
void records_release(struct records *records);

bool move_cured(const struct history_move *move);

struct tool_label {
	char text[16];
};

/* "T7", or "-" for an unknown tool. */
struct tool_label tool_label(int tool);

#endif
