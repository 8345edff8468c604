/*
 * The daemon's control socket: a Unix SOCK_SEQPACKET socket that carries one JSON object a packet.
 * Each request gets one answer, which has "error" in it if the request failed. Only the daemon's
 * user and group may connect.
 */
#ifndef IPC_SOCKET_CONTROL_SOCKET_H
#define IPC_SOCKET_CONTROL_SOCKET_H

#include <jansson.h>
#include <stdbool.h>
#include <systemd/sd-event.h>

#include "rcsa/base/error.h"

#define CONTROL_SOCKET_DEFAULT_PATH "/run/chatterd/chatterd.sock"
#define CONTROL_PACKET_MAX 8192

/* Returns a new answer, or NULL with `err` filled. */
typedef json_t *control_handler(const char *command, const json_t *request, void *context,
				struct error *err);

struct control_server;

/* Replaces a socket that a dead daemon left, and fails if a live one is there. */
struct control_server *control_server_create(sd_event *loop, const char *path,
					     control_handler *handler, void *context,
					     struct error *err);
void control_server_destroy(struct control_server *server);

/* The answer to one packet, whatever is in it. */
json_t *control_dispatch(const char *packet, size_t size, control_handler *handler, void *context);

/* Whether a daemon listens at `path`. */
bool control_socket_in_use(const char *path);

/* Sends `request`, whose reference it steals, and returns the answer, or NULL for any failure. */
json_t *control_ask(const char *path, json_t *request, struct error *err);

#endif
