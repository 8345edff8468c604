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

	/* Only the worker thread uses the rest. */
	char folder[PATH_MAX];
	struct history *history;
	struct error complaint;
};

enum task_kind {
	TASK_OPEN,
	TASK_EPISODE,
	TASK_EVENT,
	TASK_SAVE,
	TASK_RECALL,
	TASK_DISMISS,
	TASK_UNDO,
};

struct task {
	struct job job;
	struct history_writer *writer;
	enum task_kind kind;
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

static int perform(struct history *history, struct task *task, struct error *err)
{
	struct tool_history_key key = task->tool_history.key;

	switch (task->kind) {
	case TASK_EPISODE:
		return history_add_episode(history, &task->episode, err);
	case TASK_EVENT:
		return history_add_event(history, task->time_s, &task->event, err);
	case TASK_SAVE:
		return history_save_tool(history, &task->tool_history, err);
	case TASK_RECALL:
		return history_load_tool(history, &key, &task->tool_history, err);
	case TASK_DISMISS:
		return history_dismiss(history, task->episode.id, err);
	case TASK_UNDO:
		return history_undo_dismissal(history, task->episode.id, err);
	default:
		return history_open(history, err);
	}
}

static void change_folder(struct history_writer *writer, const char *folder)
{
	char path[PATH_MAX + sizeof(HISTORY_FILE)];

	history_destroy(writer->history);
	snprintf(writer->folder, sizeof(writer->folder), "%s", folder);
	snprintf(path, sizeof(path), "%s/" HISTORY_FILE, folder);
	writer->history = folder[0] ? history_create(path, NULL) : NULL;
}

static void run_task(struct job *job)
{
	struct task *task = (struct task *)job;
	struct history_writer *writer = task->writer;
	struct error err;

	if (task->kind == TASK_OPEN)
		change_folder(writer, task->path);
	if (!writer->history)
		return;
	task->succeeded =
		folder_make(writer->folder, &err) == 0 && perform(writer->history, task, &err) == 0;

	const char *aside = history_set_aside(writer->history);

	if (aside)
		journal_say(
			MESSAGE_STORE_FAILED, NULL,
			"the history was corrupt; it is set aside as %s, and a new one is begun",
			aside);
	if (!task->succeeded) {
		journal_complain(&writer->complaint, MESSAGE_STORE_FAILED,
				 "the history cannot be kept, but monitoring goes on: %s",
				 err.text);
	} else if (writer->complaint.text[0] && task->kind == TASK_EPISODE) {
		/* Other tasks can succeed without writing. */
		journal_say(MESSAGE_STORE_WELL, NULL, "the history is being kept again");
		writer->complaint.text[0] = '\0';
	}
}

static void finish_task(struct job *job)
{
	struct task *task = (struct task *)job;

	if (task->kind == TASK_RECALL && task->succeeded)
		controller_import(task->writer->controller, &task->tool_history);
	free(task);
}

static void submit(struct history_writer *writer, const struct task *draft)
{
	struct task *task = malloc(sizeof(*task));

	if (task) {
		*task = *draft;
		task->job = (struct job){ run_task, finish_task };
		task->writer = writer;
		if (task->kind == TASK_EPISODE) {
			task->episode.tool_name = task->tool_name[0] ? task->tool_name : NULL;
			task->episode.sound_path = task->path[0] ? task->path : NULL;
		}
		if (worker_submit(writer->worker, &task->job))
			return;
	}
	free(task);
	journal_complain(&writer->overflow, MESSAGE_STORE_FAILED,
			 "the disk is too slow, so records are being left out of the history");
}

struct history_writer *history_writer_create(sd_event *loop, struct controller *controller,
					     struct error *err)
{
	struct history_writer *writer = allocate(1, sizeof(*writer), err);

	if (!writer)
		return NULL;
	writer->controller = controller;
	writer->worker = worker_create(loop, "history", err);
	if (writer->worker)
		return writer;
	free(writer);
	return NULL;
}

void history_writer_destroy(struct history_writer *writer)
{
	if (!writer)
		return;
	worker_destroy(writer->worker);
	history_destroy(writer->history);
	free(writer);
}

void history_writer_open(struct history_writer *writer, const char *folder)
{
	struct task task = { .kind = TASK_OPEN };

	snprintf(task.path, sizeof(task.path), "%s", folder);
	submit(writer, &task);
}

void history_writer_episode(struct history_writer *writer, const struct history_episode *episode)
{
	struct task task = { .kind = TASK_EPISODE, .episode = *episode };

	if (episode->tool_name)
		snprintf(task.tool_name, sizeof(task.tool_name), "%s", episode->tool_name);
	if (episode->sound_path)
		snprintf(task.path, sizeof(task.path), "%s", episode->sound_path);
	submit(writer, &task);
}

void history_writer_event(struct history_writer *writer, const struct control_event *event)
{
	submit(writer,
	       &(struct task){ .kind = TASK_EVENT, .time_s = calendar_s(), .event = *event });
}

void history_writer_save(struct history_writer *writer, const struct tool_history *tool_history)
{
	submit(writer, &(struct task){ .kind = TASK_SAVE, .tool_history = *tool_history });
}

void history_writer_recall(struct history_writer *writer, const struct tool_history_key *key)
{
	submit(writer, &(struct task){ .kind = TASK_RECALL, .tool_history.key = *key });
}

void history_writer_dismiss(struct history_writer *writer, int64_t episode, bool dismissed)
{
	submit(writer, &(struct task){ .kind = dismissed ? TASK_DISMISS : TASK_UNDO,
				       .episode.id = episode });
}
