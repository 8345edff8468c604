/*
 * The Modbus server on TCP. It frames requests itself on non-blocking sockets, because
 * modbus_receive() lets one slow client hold up the rest. An idle client is never dropped, as some
 * never reconnect; keep-alives find the dead ones.
 */
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "ipc/modbus/bus_private.h"
#include "ipc/modbus/request.h"
#include "ipc/os/clock.h"

/* A silent client gets keep-alive probes, so that one that was switched off frees its slot. */
#define KEEPALIVE_IDLE_S 5
#define KEEPALIVE_INTERVAL_S 1

/* An answer unacknowledged for this long is stale, and must not arrive when an outage ends. */
#define ANSWER_LIFE_MS 1000

struct connection {
	int fd;
	bool proven; /* it has sent a whole request */
	int filled;
	uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
};

struct server {
	struct bus bus;
	int listener;
	int count; /* oldest first */
	int turn;
	struct connection connections[BUS_CLIENTS_MAX];
};

static void set_option(int fd, int level, int name, int value)
{
	setsockopt(fd, level, name, &value, sizeof(value));
}

static int server_start(struct bus *bus, struct error *err)
{
	struct server *server = (struct server *)bus;
	struct addrinfo hints = { .ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV }, *found;
	char port[16];

	snprintf(port, sizeof(port), "%d", bus->config.port);

	int failure = getaddrinfo(bus->config.host, port, &hints, &found);

	if (failure)
		return fail(err, "cannot find %s: %s", bus->config.host, gai_strerror(failure));

	int fd = socket(found->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
	if (fd < 0 || bind(fd, found->ai_addr, found->ai_addrlen) || listen(fd, BUS_CLIENTS_MAX))
		failure = fail(err, "cannot listen on %s:%s: %s", bus->config.host, port,
			       strerror(errno));
	freeaddrinfo(found);
	if (failure && fd >= 0)
		close(fd);
	server->listener = fd;
	return failure;
}

static void drop(struct server *server, int index)
{
	struct connection *connection = &server->connections[index];

	close(connection->fd);
	server->count--;
	memmove(connection, connection + 1, (size_t)(server->count - index) * sizeof(*connection));
}

static void server_stop(struct bus *bus)
{
	struct server *server = (struct server *)bus;

	while (server->count)
		drop(server, server->count - 1);
	close(server->listener);
}

/* When all slots are taken, drops the oldest client that has never sent a request. */
static bool make_room(struct server *server)
{
	for (int i = 0; i < server->count && server->count == server->bus.config.max_clients; i++) {
		if (!server->connections[i].proven)
			drop(server, i);
	}
	return server->count < server->bus.config.max_clients;
}

static void admit(struct server *server)
{
	struct sockaddr_storage peer = { 0 };
	socklen_t size = sizeof(peer);
	int fd = accept4(server->listener, (struct sockaddr *)&peer, &size,
			 SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd < 0)
		return;

	bool allowed = allow_admits(&server->bus.config.allow, &peer);

	if (!allowed || !make_room(server)) {
		char name[INET6_ADDRSTRLEN] = "?";

		getnameinfo((struct sockaddr *)&peer, size, name, sizeof(name), NULL, 0,
			    NI_NUMERICHOST);
		error_write(&server->bus.refusal, "a client at %s, %s", name,
			    allowed ? "as max_clients are connected"
				    : "which is not in the allow list");
		close(fd);
		return;
	}
	set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	set_option(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, ANSWER_LIFE_MS);
	set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_IDLE_S);
	set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_INTERVAL_S);
	set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
	server->connections[server->count++] = (struct connection){ .fd = fd };
}

/* Reads no further than the end of one request. Returns its size, 0 until it is whole, or -1. */
static int receive(struct bus *bus, struct connection *connection)
{
	for (;;) {
		int size = connection->filled < MBAP_SIZE ? MBAP_SIZE
							  : request_size(connection->request);

		if (size < 0)
			return fail(&bus->refusal, "a client that does not speak Modbus TCP");
		if (connection->filled == size)
			return size;

		ssize_t got = recv(connection->fd, connection->request + connection->filled,
				   (size_t)(size - connection->filled), 0);

		if (got <= 0)
			return got < 0 && (errno == EAGAIN || errno == EINTR) ? 0 : -1;
		connection->filled += (int)got;
	}
}

/* Returns whether registers may have been written. */
static bool serve(struct server *server, int index)
{
	struct connection *connection = &server->connections[index];
	int size = receive(&server->bus, connection), result = size;

	if (size > 0) {
		connection->filled = 0;
		connection->proven = true;
		modbus_set_socket(server->bus.modbus, connection->fd);
		result = bus_answer(&server->bus, connection->request, size, size - MBAP_SIZE);
	}
	if (result < 0)
		drop(server, index);
	return size > 0 && result != 0;
}

static int server_fetch(struct bus *bus, int wake_fd, struct error *err)
{
	struct server *server = (struct server *)bus;
	struct pollfd fds[BUS_CLIENTS_MAX + 2];
	int count = server->count;
	bool written = false;

	for (int i = 0; i < count; i++)
		fds[i] = (struct pollfd){ .fd = server->connections[i].fd, .events = POLLIN };
	fds[count] = (struct pollfd){ .fd = server->listener, .events = POLLIN };
	fds[count + 1] = (struct pollfd){ .fd = wake_fd, .events = POLLIN };
	if (poll_until(fds, (nfds_t)count + 2, monotonic_s() + bus->config.poll_s) < 0)
		return fail(err, "cannot wait for clients: %s", strerror(errno));

	/* Clients are served round-robin, so that one that floods gets no more than its share. */
	for (int i = 0; i < count; i++) {
		server->turn = (server->turn + 1) % count;
		if (fds[server->turn].revents) {
			written = serve(server, server->turn);
			break;
		}
	}
	if (fds[count].revents)
		admit(server);
	return written;
}

const struct bus_kind bus_tcp_server = {
	.size = sizeof(struct server),
	.start = server_start,
	.stop = server_stop,
	.fetch = server_fetch,
};
