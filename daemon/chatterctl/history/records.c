#include "daemon/chatterctl/history/records.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/service/options.h"
#include "daemon/chatterctl/printable.h"
#include "rcsa/base/memory.h"

#define INSTALLED_STATE "/var/lib/chatterd"

/* A folder that is not there is a mistake. One without a history has only had no chatter yet. */
static int check_folder(const char *folder, const char *path, struct error *err)
{
	struct stat status;

	if (stat(folder, &status) && errno != EACCES)
		return fail(err, "%s: %s; give the daemon's --config FILE or --state DIR", folder,
			    strerror(errno));
	if (access(path, R_OK) == 0 || errno == ENOENT)
		return 0;
	if (errno == ENOTDIR)
		return fail(err, "%s is not a folder; give the one that holds " HISTORY_FILE,
			    folder);
	return fail(err, "%s: %s; join the group that owns it, or use sudo", path, strerror(errno));
}

int state_locate(struct state_place *place, const struct args *args, struct error *err)
{
	const char *config = args_text(args, "config"), *state = args_text(args, "state");
	char path[PATH_MAX + sizeof(HISTORY_FILE)];
	struct options options;

	place->tools[0] = place->socket[0] = '\0';
	if (config && state)
		return misuse(err, "give --config or --state, not both");
	if (!config && !state && access(OPTIONS_DEFAULT_PATH, R_OK) == 0)
		config = OPTIONS_DEFAULT_PATH;
	if (config) {
		if (options_read(&options, config, err))
			return COMMAND_FAILED;
		if (!options.state[0])
			return fail(err, "%s: no history is kept; give state in [paths]", config);
		state = options.state;
		memcpy(place->tools, options.tools, sizeof(place->tools));
		snprintf(place->socket, sizeof(place->socket), "%s", options.socket);
	}
	if (!state)
		state = INSTALLED_STATE;
	snprintf(place->folder, sizeof(place->folder), "%s", state);
	snprintf(path, sizeof(path), "%s/" HISTORY_FILE, place->folder);
	return check_folder(state, path, err);
}

static const char *keep_text(struct records *records, const char *text)
{
	char *copy = printable(text ? text : "");

	records->lacked_memory |= !copy;
	return copy;
}

static void keep_episode(const struct history_episode *episode, void *context)
{
	struct records *records = context;

	if (records->episode_count == HISTORY_ROWS_MAX)
		return;

	struct history_episode *kept = &records->episodes[records->episode_count++];

	*kept = *episode;
	kept->tool_name = keep_text(records, episode->tool_name);
	kept->sound_path = keep_text(records, episode->sound_path);
	kept->outcome = keep_text(records, episode->outcome);
}

static void keep_move(const struct history_move *move, void *context)
{
	struct records *records = context;

	if (records->move_count == HISTORY_ROWS_MAX)
		return;

	struct history_move *kept = &records->moves[records->move_count++];

	*kept = *move;
	kept->outcome = keep_text(records, move->outcome);
}

bool move_cured(const struct history_move *move)
{
	return strcmp(move->outcome, control_event_name(CONTROL_CURED)) == 0;
}

static int by_tool(const void *left, const void *right)
{
	const struct tool_tally *a = left, *b = right;

	return (a->tool > b->tool) - (a->tool < b->tool);
}

static int by_episodes(const void *left, const void *right)
{
	const struct tool_tally *a = left, *b = right;

	return a->episodes == b->episodes ? by_tool(a, b) : a->episodes < b->episodes ? 1 : -1;
}

static struct tool_tally *tally_of(const struct records *records, int tool)
{
	return bsearch(&(struct tool_tally){ .tool = tool }, records->tallies, records->tally_count,
		       sizeof(*records->tallies), by_tool);
}

/* One empty tally for each tool, in the order of their numbers. */
static int list_tools(struct records *records, struct error *err)
{
	size_t rows = records->episode_count + records->move_count;
	struct tool_tally *tallies = records->tallies = allocate(rows + 1, sizeof(*tallies), err);

	if (!tallies)
		return -1;
	for (size_t i = 0; i < records->episode_count; i++)
		tallies[i].tool = records->episodes[i].tool;
	for (size_t i = 0; i < records->move_count; i++)
		tallies[records->episode_count + i].tool = records->moves[i].tool;
	qsort(tallies, rows, sizeof(*tallies), by_tool);
	for (size_t i = 0; i < rows; i++)
		if (i + 1 == rows || tallies[i + 1].tool != tallies[i].tool)
			tallies[records->tally_count++] =
				(struct tool_tally){ .tool = tallies[i].tool, .name = "" };
	return 0;
}

static void count_rows(struct records *records)
{
	for (size_t i = 0; i < records->move_count; i++) {
		const struct history_move *move = &records->moves[i];
		struct tool_tally *tally = tally_of(records, move->tool);

		tally->moves++;
		tally->cures += move_cured(move);
		tally->overhang = move->overhang;
	}
	for (size_t i = 0; i < records->episode_count; i++) {
		const struct history_episode *episode = &records->episodes[i];
		struct tool_tally *tally = tally_of(records, episode->tool);

		if (!*episode->outcome) {
			tally->episodes++;
			tally->chatter_s += episode->duration_s;
		}
		tally->overhang = episode->overhang;
		if (*episode->tool_name)
			tally->name = episode->tool_name;
	}
	qsort(records->tallies, records->tally_count, sizeof(*records->tallies), by_episodes);
}

int records_read(struct records *records, const struct args *args,
		 const struct history_filter *filter, struct error *err)
{
	*records = (struct records){ 0 };

	struct state_place place;
	int status = state_locate(&place, args, err);

	if (status)
		return status;
	snprintf(records->path, sizeof(records->path), "%s/" HISTORY_FILE, place.folder);
	memcpy(records->tools, place.tools, sizeof(records->tools));
	/* Room for all that the daemon keeps. Pages that stay untouched cost nothing. */
	records->episodes = allocate(HISTORY_ROWS_MAX, sizeof(*records->episodes), err);
	records->moves = allocate(HISTORY_ROWS_MAX, sizeof(*records->moves), err);
	if (!records->episodes || !records->moves)
		return -1;
	if (history_list_episodes(records->path, filter, keep_episode, records, err) ||
	    history_list_moves(records->path, filter, keep_move, records, err))
		return COMMAND_FAILED;
	if (records->lacked_memory)
		return fail_memory(err);
	if (list_tools(records, err))
		return COMMAND_FAILED;
	count_rows(records);
	return 0;
}

void records_release(struct records *records)
{
	for (size_t i = 0; i < records->episode_count; i++) {
		free((char *)records->episodes[i].tool_name);
		free((char *)records->episodes[i].sound_path);
		free((char *)records->episodes[i].outcome);
	}
	for (size_t i = 0; i < records->move_count; i++)
		free((char *)records->moves[i].outcome);
	free(records->episodes);
	free(records->moves);
	free(records->tallies);
}

struct tool_label tool_label(int tool)
{
	struct tool_label label = { "-" };

	if (tool >= 0)
		snprintf(label.text, sizeof(label.text), "T%d", tool);
	return label;
}
