#include "daemon/chatterd/history_writer.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/chatterd/journal.h"
#include "ipc/os/clock.h"
#include "ipc/os/folder.h"
#include "rcsa/base/memory.h"

struct history_writer {
	struct worker *worker;
	struct controller *controller;
	struct error overflow;

	/* The worker's own. */
	char folder[PATH_MAX];
	struct history *history;
	struct error complaint;
};

enum errand_kind {
	ERRAND_OPEN,
	ERRAND_EPISODE,
	ERRAND_EVENT,
	ERRAND_SAVE,
	ERRAND_RECALL,
};

struct errand {
	struct job job;
	struct history_writer *history_writer;
	enum errand_kind kind;
	bool succeeded;
	double time_s;
	char path[PATH_MAX];
	char tool_name[128];
	union {
		struct history_episode episode;
		struct control_event event;
		struct tool_history tool_history;
	};
};

static int perform(struct history *history, struct errand *errand, struct error *err)
{
	struct tool_history_key key = errand->tool_history.key;

	switch (errand->kind) {
	case ERRAND_EPISODE:
		return history_add_episode(history, &errand->episode, err);
	case ERRAND_EVENT:
		return history_add_event(history, errand->time_s, &errand->event, err);
	case ERRAND_SAVE:
		return history_save_tool(history, &errand->tool_history, err);
	case ERRAND_RECALL:
		return history_load_tool(history, &key, &errand->tool_history, err);
	default:
		return history_open(history, err);
	}
}

static void change_folder(struct history_writer *history_writer, const char *folder)
{
	char path[PATH_MAX + sizeof(HISTORY_FILE)];

	history_destroy(history_writer->history);
	snprintf(history_writer->folder, sizeof(history_writer->folder), "%s", folder);
	snprintf(path, sizeof(path), "%s/" HISTORY_FILE, folder);
	history_writer->history = folder[0] ? history_create(path, NULL) : NULL;
}

static void run_errand(struct job *job)
{
	struct errand *errand = (struct errand *)job;
	struct history_writer *history_writer = errand->history_writer;
	struct error err;

	if (errand->kind == ERRAND_OPEN)
		change_folder(history_writer, errand->path);
	if (!history_writer->history)
		return;
	errand->succeeded = folder_make(history_writer->folder, &err) == 0 &&
			    perform(history_writer->history, errand, &err) == 0;

	const char *aside = history_set_aside(history_writer->history);

	if (aside)
		journal_say(
			MESSAGE_STORE_FAILED, NULL,
			"the history was corrupt; it is set aside as %s, and a new one is begun",
			aside);
	if (!errand->succeeded) {
		journal_complain(&history_writer->complaint, MESSAGE_STORE_FAILED,
				 "the history cannot be kept, but monitoring goes on: %s",
				 err.text);
	} else if (history_writer->complaint.text[0] && errand->kind == ERRAND_EPISODE) {
		/* Other errands can succeed without writing. */
		journal_say(MESSAGE_STORE_WELL, NULL, "the history is being kept again");
		history_writer->complaint.text[0] = '\0';
	}
}

static void finish_errand(struct job *job)
{
	struct errand *errand = (struct errand *)job;

	if (errand->kind == ERRAND_RECALL && errand->succeeded)
		controller_import(errand->history_writer->controller, &errand->tool_history);
	free(errand);
}

static void dispatch(struct history_writer *history_writer, const struct errand *draft)
{
	struct errand *errand = malloc(sizeof(*errand));

	if (errand) {
		*errand = *draft;
		errand->job = (struct job){ run_errand, finish_errand };
		errand->history_writer = history_writer;
		if (errand->kind == ERRAND_EPISODE) {
			errand->episode.tool_name = errand->tool_name[0] ? errand->tool_name : NULL;
			errand->episode.sound_path = errand->path[0] ? errand->path : NULL;
		}
		if (worker_submit(history_writer->worker, &errand->job))
			return;
	}
	free(errand);
	journal_complain(&history_writer->overflow, MESSAGE_STORE_FAILED,
			 "the disk is too slow, so records are being left out of the history");
}

struct history_writer *history_writer_create(sd_event *loop, struct controller *controller,
					     struct error *err)
{
	struct history_writer *history_writer = allocate(1, sizeof(*history_writer), err);

	if (!history_writer)
		return NULL;
	history_writer->controller = controller;
	history_writer->worker = worker_create(loop, "history", err);
	if (history_writer->worker)
		return history_writer;
	free(history_writer);
	return NULL;
}

void history_writer_destroy(struct history_writer *history_writer)
{
	if (!history_writer)
		return;
	worker_destroy(history_writer->worker);
	history_destroy(history_writer->history);
	free(history_writer);
}

void history_writer_open(struct history_writer *history_writer, const char *folder)
{
	struct errand errand = { .kind = ERRAND_OPEN };

	snprintf(errand.path, sizeof(errand.path), "%s", folder);
	dispatch(history_writer, &errand);
}

void history_writer_episode(struct history_writer *history_writer,
			    const struct history_episode *episode)
{
	struct errand errand = { .kind = ERRAND_EPISODE, .episode = *episode };

	if (episode->tool_name)
		snprintf(errand.tool_name, sizeof(errand.tool_name), "%s", episode->tool_name);
	if (episode->sound_path)
		snprintf(errand.path, sizeof(errand.path), "%s", episode->sound_path);
	dispatch(history_writer, &errand);
}

void history_writer_event(struct history_writer *history_writer, const struct control_event *event)
{
	dispatch(history_writer,
		 &(struct errand){ .kind = ERRAND_EVENT, .time_s = calendar_s(), .event = *event });
}

void history_writer_save(struct history_writer *history_writer,
			 const struct tool_history *tool_history)
{
	dispatch(history_writer,
		 &(struct errand){ .kind = ERRAND_SAVE, .tool_history = *tool_history });
}

void history_writer_recall(struct history_writer *history_writer,
			   const struct tool_history_key *key)
{
	dispatch(history_writer,
		 &(struct errand){ .kind = ERRAND_RECALL, .tool_history.key = *key });
}
