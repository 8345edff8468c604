/* chatterctl's end of the control socket. */
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "ipc/os/clock.h"
#include "ipc/socket/control_socket.h"
#include "ipc/socket/packet.h"

#define ANSWER_TIMEOUT_S 5.0

bool control_socket_in_use(const char *path)
{
	int fd = packet_connect(path);

	if (fd < 0)
		return errno == EAGAIN;
	close(fd);
	return true;
}

static json_t *exchange(int fd, const json_t *request, struct error *err)
{
	char packet[CONTROL_PACKET_MAX];
	ssize_t size = 0;

	if (packet_send(fd, request) && readable_before(fd, monotonic_s() + ANSWER_TIMEOUT_S))
		size = recv(fd, packet, sizeof(packet), 0);

	json_t *answer = size > 0 ? json_loadb(packet, (size_t)size, 0, NULL) : NULL;
	const char *refusal = json_string_value(json_object_get(answer, "error"));

	if (json_is_object(answer) && !refusal)
		return answer;
	error_write(err, "%s", refusal ? refusal : "the daemon does not answer; see its journal");
	json_decref(answer);
	return NULL;
}

json_t *control_ask(const char *path, json_t *request, struct error *err)
{
	int fd = packet_connect(path);
	json_t *answer = NULL;

	if (fd >= 0) {
		answer = exchange(fd, request, err);
		close(fd);
	} else {
		error_write(err, "%s: %s; %s", path, strerror(errno),
			    errno == EACCES
				    ? "join the socket's group, and log in again"
				    : "start chatterd, or name its configuration with --config");
	}
	json_decref(request);
	return answer;
}
