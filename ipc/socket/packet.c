#include "ipc/socket/packet.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "ipc/socket/control_socket.h"

#define OWNER_AND_GROUP 0660
#define BACKLOG 16
#define SIGNIFICANT_DIGITS 10

static void close_keeping_errno(int fd)
{
	int cause = errno;

	if (fd >= 0)
		close(fd);
	errno = cause;
}

/*
 * A path too long for sockaddr_un is reached through a descriptor of its folder, which is left open
 * in `folder`.
 */
static bool make_address(struct sockaddr_un *address, const char *path, int *folder)
{
	const char *slash = strrchr(path, '/');
	int room = sizeof(address->sun_path);
	char parent[PATH_MAX];

	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	*folder = -1;
	if (snprintf(address->sun_path, (size_t)room, "%s", path) < room)
		return true;
	if (slash) {
		snprintf(parent, sizeof(parent), "%.*s/", (int)(slash - path), path);
		*folder = open(parent, O_PATH | O_DIRECTORY | O_CLOEXEC);
		if (*folder < 0)
			return false;
		if (snprintf(address->sun_path, (size_t)room, "/proc/self/fd/%d%s", *folder,
			     slash) < room)
			return true;
	}
	errno = ENAMETOOLONG;
	return false;
}

/*
 * The socket file takes its mode from the descriptor, so it is never open to all. chmod() then
 * undoes the umask.
 */
static bool listen_at(int fd, const struct sockaddr_un *address)
{
	return fchmod(fd, OWNER_AND_GROUP) == 0 &&
	       bind(fd, (const struct sockaddr *)address, sizeof(*address)) == 0 &&
	       chmod(address->sun_path, OWNER_AND_GROUP) == 0 && listen(fd, BACKLOG) == 0;
}

static bool connect_to(int fd, const struct sockaddr_un *address)
{
	return connect(fd, (const struct sockaddr *)address, sizeof(*address)) == 0;
}

static int open_socket(const char *path, bool (*attach)(int, const struct sockaddr_un *))
{
	int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), folder = -1;
	struct sockaddr_un address;

	if (fd >= 0 && !(make_address(&address, path, &folder) && attach(fd, &address))) {
		close_keeping_errno(fd);
		fd = -1;
	}
	close_keeping_errno(folder);
	return fd;
}

int packet_listen(const char *path)
{
	return open_socket(path, listen_at);
}

int packet_connect(const char *path)
{
	return open_socket(path, connect_to);
}

bool packet_send(int fd, const json_t *message)
{
	char packet[CONTROL_PACKET_MAX];
	size_t size = json_dumpb(message, packet, sizeof(packet),
				 JSON_COMPACT | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));

	return size > 0 && size <= sizeof(packet) &&
	       send(fd, packet, size, MSG_DONTWAIT | MSG_NOSIGNAL) == (ssize_t)size;
}
