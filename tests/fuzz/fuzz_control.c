/* A packet on the control socket. Whatever it holds, one object comes back. */
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "ipc/socket/control_socket.h"
#include "ipc/socket/packet.h"
#include "tests/fuzz/fuzz.h"

static json_t *handle(const char *command, const json_t *request, void *context, struct error *err)
{
	const char *mode = json_string_value(json_object_get(request, "mode"));

	(void)context;
	if (strcmp(command, "status") == 0)
		return json_pack("{sb}", "has_mode", mode != NULL);
	error_write(err, "there is no such command");
	return NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	json_t *answer = control_dispatch((const char *)data, size, handle, NULL);
	char packet[CONTROL_PACKET_MAX];
	int ends[2];

	promise(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) == 0);
	promise(json_is_object(answer) && packet_send(ends[0], answer));

	ssize_t length = recv(ends[1], packet, sizeof(packet), 0);
	json_t *received = json_loadb(packet, length > 0 ? (size_t)length : 0, 0, NULL);

	promise(json_equal(answer, received));
	json_decref(received);
	json_decref(answer);
	close(ends[0]);
	close(ends[1]);
	return 0;
}
