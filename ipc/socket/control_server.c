/* The daemon's end of the control socket. It never waits for a client. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ipc/socket/control_socket.h"
#include "ipc/socket/packet.h"

/* Clients take slots in rotation, so a new one evicts the one that came this many before it. */
#define CLIENTS_MAX 32

struct control_server {
	char path[PATH_MAX];
	control_handler *handler;
	void *context;
	sd_event_source *listener;
	sd_event_source *clients[CLIENTS_MAX];
	unsigned next;
};

json_t *control_dispatch(const char *packet, size_t size, control_handler *handler, void *context)
{
	struct error err = {
		.text = "a request is a JSON object such as {\"command\": \"status\"}"
	};
	json_t *request = json_loadb(packet, size, 0, NULL), *answer = NULL;
	const char *command = json_string_value(json_object_get(request, "command"));

	if (command)
		answer = handler(command, request, context, &err);
	json_decref(request);
	return answer ? answer : json_pack("{ss}", "error", err.text);
}

/*
 * Hands `fd` to the event loop, which closes it with the source. On failure it is closed at once.
 */
static sd_event_source *watch(sd_event *loop, int fd, sd_event_io_handler_t ready, void *context)
{
	sd_event_source *source = NULL;

	if (sd_event_add_io(loop, &source, fd, EPOLLIN, ready, context) < 0) {
		close(fd);
		return NULL;
	}
	sd_event_source_set_io_fd_own(source, true);
	return source;
}

static int on_request(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct control_server *server = context;
	char packet[CONTROL_PACKET_MAX];
	ssize_t size = recv(fd, packet, sizeof(packet), 0);
	json_t *answer = NULL;

	(void)events;
	if (size > 0)
		answer = control_dispatch(packet, (size_t)size, server->handler, server->context);

	bool answered = answer && packet_send(fd, answer);

	json_decref(answer);
	for (int i = 0; !answered && i < CLIENTS_MAX; i++) {
		if (server->clients[i] == source)
			server->clients[i] = sd_event_source_disable_unref(source);
	}
	return 0;
}

static int on_connection(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct control_server *server = context;
	int client = accept4(fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	sd_event_source **place = &server->clients[server->next++ % CLIENTS_MAX];

	(void)events;
	if (client >= 0) {
		sd_event_source_disable_unref(*place);
		*place = watch(sd_event_source_get_event(source), client, on_request, server);
	}
	return 0;
}

struct control_server *control_server_create(sd_event *loop, const char *path,
					     control_handler *handler, void *context,
					     struct error *err)
{
	struct stat info;

	if (lstat(path, &info) == 0 && S_ISSOCK(info.st_mode) && !control_socket_in_use(path))
		unlink(path);

	struct control_server *server = calloc(1, sizeof(*server));
	int fd = server ? packet_listen(path) : -1;

	if (fd >= 0)
		server->listener = watch(loop, fd, on_connection, server);
	if (fd < 0 || !server->listener) {
		error_write(err, "cannot listen on %s: %s", path, strerror(errno));
		free(server);
		return NULL;
	}
	snprintf(server->path, sizeof(server->path), "%s", path);
	server->handler = handler;
	server->context = context;
	return server;
}

void control_server_destroy(struct control_server *server)
{
	if (!server)
		return;
	unlink(server->path);
	sd_event_source_disable_unref(server->listener);
	for (int i = 0; i < CLIENTS_MAX; i++)
		sd_event_source_disable_unref(server->clients[i]);
	free(server);
}
