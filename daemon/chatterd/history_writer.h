/*
 * The state folder, written on a worker. A disk that is full, read-only or slow costs records and
 * a line in the journal, and never holds up the loop.
 */
#ifndef DAEMON_CHATTERD_HISTORY_WRITER_H
#define DAEMON_CHATTERD_HISTORY_WRITER_H

#include "daemon/control/controller.h"
#include "daemon/store/history.h"
#include "ipc/os/worker.h"

struct history_writer;

/* Lessons that are recalled go to `controller`, which must outlive the logbook. */
struct history_writer *history_writer_create(sd_event *loop, struct controller *controller,
					     struct error *err);

/* Finishes what is waiting. */
void history_writer_destroy(struct history_writer *history_writer);

/* Where records go from now on. The folder is made if need be; with "", nothing is kept. */
void history_writer_open(struct history_writer *history_writer, const char *folder);

/* Each copies what it is given. */
void history_writer_episode(struct history_writer *history_writer,
			    const struct history_episode *episode);
void history_writer_event(struct history_writer *history_writer, const struct control_event *event);
void history_writer_save(struct history_writer *history_writer,
			 const struct tool_history *tool_history);
void history_writer_recall(struct history_writer *history_writer,
			   const struct tool_history_key *key);

#endif
