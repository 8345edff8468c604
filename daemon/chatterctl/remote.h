/* What the commands that talk to a running daemon share. */
#ifndef DAEMON_CHATTERCTL_REMOTE_H
#define DAEMON_CHATTERCTL_REMOTE_H

#include <jansson.h>
#include <limits.h>

#include "daemon/chatterctl/command.h"

/* clang-format off */
#define REMOTE_FLAGS \
	{ "config", "FILE", .help = "the daemon's configuration, which names its socket" }, \
	{ "socket", "PATH", .help = "or the socket itself; by default the installed daemon's" }
/* clang-format on */

/* The socket that REMOTE_FLAGS point to. */
int remote_socket(const struct args *args, char path[PATH_MAX], struct error *err);

/*
 * Sends `request`, whose reference it steals, and prints the status that comes back, as JSON with
 * --json.
 */
int remote_show(const struct args *args, const char *path, json_t *request, struct error *err);

#endif
