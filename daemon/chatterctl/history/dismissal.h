/*
 * Edits of what is known of the machine. A running daemon is asked to make them; otherwise they are
 * made in the state folder. Each takes RECORDS_FLAGS, prints what it did, and returns as a command
 * does.
 */
#ifndef DAEMON_CHATTERCTL_HISTORY_DISMISSAL_H
#define DAEMON_CHATTERCTL_HISTORY_DISMISSAL_H

#include "daemon/chatterctl/command.h"

int dismissal_make(const struct args *args, int episode, struct error *err);
int dismissal_undo(const struct args *args, int episode, struct error *err);

/* A line of 0 stands for all of them. */
int dismissal_forget_line(const struct args *args, int line, struct error *err);

#endif
